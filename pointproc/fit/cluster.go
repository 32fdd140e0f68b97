package fit

import "math"

// A weight is a positive number, as its logarithm and the gradient of that.
type weight struct {
	log      float64
	gradient vector
}

func (w weight) times(v weight) weight { return weight{w.log + v.log, w.gradient.plus(1, v.gradient)} }

func (w weight) over(v weight) weight { return weight{w.log - v.log, w.gradient.plus(-1, v.gradient)} }

func (w weight) plus(v weight) weight {
	if v.log > w.log {
		w, v = v, w
	}
	if !(v.log > w.log-30) {
		return w
	}
	ratio := math.Exp(v.log - w.log)
	return weight{w.log + math.Log(1+ratio), w.gradient.plus(ratio/(1+ratio), v.gradient.plus(-1, w.gradient))}
}

// A cluster sums up some events, in units of sigma and sigma_t.
type cluster struct {
	m           float64 // how many
	mean        [3]float64
	space, time float64 // the sums of squares about the mean
	background  float64 // its sum over the events
}

// scatterWith returns what one more event, e, would add to the sums of squares.
func (c *cluster) scatterWith(e *cluster) (space, time float64) {
	dx, dy, dt, share := e.mean[0]-c.mean[0], e.mean[1]-c.mean[1], e.mean[2]-c.mean[2], c.m/(c.m+1)
	return share * (dx*dx + dy*dy), share * dt * dt
}

func (c *cluster) with(e *cluster) cluster {
	space, time := c.scatterWith(e)
	grown := cluster{m: c.m + 1, space: c.space + space, time: c.time + time, background: c.background + e.background}
	for a, mean := range c.mean {
		grown.mean[a] = mean + (e.mean[a]-mean)/grown.m
	}
	return grown
}

// leastOdds are those of joining a cluster below which an event never does.
const leastOdds = 1e-6

// A kernel is a Neyman-Scott model, ready to weigh clusters.
type kernel struct {
	rate, kappa, sigma, sigmaT float64
	size                       [3]float64 // of the window, in units of sigma and sigma_t
	logRate, logSibling        float64
	border                     *border // nil without a region

	// reach is the added scatter beyond which an event is a million times likelier
	// to be on its own than to join a cluster.
	reach float64

	clusters float64 // expected to have an event in the window; set by emptiness
}

func newKernel(d *data, at vector) *kernel {
	k := &kernel{logRate: at[iRate], logSibling: at[iKappa] - 1.5*math.Log(2*math.Pi) - 2*at[iSigma] - at[iSigmaT]}
	k.rate, k.kappa, k.sigma, k.sigmaT = at.exp()
	k.size = [3]float64{d.size[0] / k.sigma, d.size[1] / k.sigma, d.size[2] / k.sigmaT}
	if d.area != nil {
		k.border = newBorder(d.area, k.sigma)
	}
	seen := min(k.size[0]/2.5, 1) * min(k.size[1]/2.5, 1) * min(k.size[2]/2.5, 1) // at most this share of a cluster
	k.reach = 2 * (max(k.logSibling-k.logRate+k.kappa*seen, 0) + math.Log(1/leastOdds))
	return k
}

// weigh returns the density with which a centre gives just these events in the window:
//
//	(rate / kappa) kappa^m ∫ exp(-kappa inside(c)) ∏ N(event; c) dc
//
// where inside(c) is the share of a cluster at c that falls in the window. The
// product of Gaussians is a constant times one Gaussian in c, so away from the
// edges the integral has a closed form.
func (k *kernel) weigh(c *cluster) weight {
	siblings := c.m - 1
	w := weight{k.logRate + siblings*k.logSibling - (c.space+c.time)/2, vector{1, siblings, c.space - 2*siblings, c.time - siblings}}
	if siblings > 0 || c.background != 1 {
		w.log += math.Log(c.background / (c.m * c.m * math.Sqrt(c.m)))
	}
	return w.times(k.noOthers(c))
}
