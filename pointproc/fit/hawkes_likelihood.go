package fit

import (
	"context"
	"math"
	"slices"
)

// hawkes is the likelihood of a Hawkes process, for events whose times are exact.
type hawkes struct {
	*data
	sweeps scratch[sweep]
	all    data    // the history, and then the fitted events
	first  int     // the index of the first fitted event in all
	power  float64 // the time kernel is peak * exp(-z^power / power) / sigma_t
	peak   float64 // at z = delay / sigma_t

	// These are as of the last evaluation.
	mixture mixture
	inside  [][2]mass // by event, its offspring in the area and in the period
}

func newHawkes(d *data) *hawkes {
	h := &hawkes{data: d, all: *d, first: len(d.history[2]), power: 2, peak: math.Sqrt(2 / math.Pi)}
	if d.Exponential {
		h.power, h.peak = 1, 1
	}
	h.all.n += h.first
	for a := range d.at {
		h.all.at[a] = slices.Concat(d.history[a], d.at[a])
	}
	h.inside = make([][2]mass, h.all.n)
	h.mixture = newMixture(d.timing, d.at[2], d.background, d.volume)
	return h
}

// A triggering is a sum of terms that are proportional to kappa, with its first and
// second derivatives in the logarithms of sigma (s) and sigma_t (t).
type triggering struct{ sum, s, t, ss, st, tt float64 }

// withPair adds the term w of two events, for which far is (distance / sigma)², and
// late is (delay / sigma_t)^power.
func (h *hawkes) withPair(g triggering, w, far, late float64) triggering {
	s, t := far-2, late-1
	if h.TimeAlone {
		s = 0
	}
	return triggering{g.sum + w, g.s + w*s, g.t + w*t, g.ss + w*(s*s-2*far), g.st + w*s*t, g.tt + w*(t*t-h.power*late)}
}

// late returns z^power.
func (h *hawkes) late(z float64) float64 {
	if h.Exponential {
		return z
	}
	return z * z
}

// height returns what an event adds to the intensity at its own place and time.
func (h *hawkes) height(kappa, sigma, sigmaT float64) float64 {
	if h.TimeAlone {
		return kappa * h.peak / sigmaT
	}
	return kappa * h.peak / (2 * math.Pi * sigma * sigma * sigmaT)
}

// within returns the distance and the delay at which the kernel is exp(-reach) of its height.
func (h *hawkes) within(reach, sigma, sigmaT float64) (radius, gap float64) {
	return sigma * math.Sqrt(2*reach), sigmaT * math.Pow(h.power*reach, 1/h.power)
}

// evaluate returns the log-likelihood, with its exact derivatives. A background that
// varies in time is at its best for these parameters.
func (h *hawkes) evaluate(ctx context.Context, at vector) (location, error) {
	mu, kappa, sigma, sigmaT := at.exp()
	height := h.height(kappa, sigma, sigmaT)
	// A pair is left out where it adds less than 1e-7 of the background.
	reach := 16 + max(0, math.Log(height/mu))
	radius, gap := h.within(reach, sigma, sigmaT)
	xs, ys, ts := h.all.at[0], h.all.at[1], h.all.at[2]
	perArea, perTime, perPower := 1/(sigma*sigma), 1/sigmaT, 1/h.power
	visit := func(i int, near []int32) {
		in, in1, in2 := h.inSpace(i, kappa, sigma)
		h.inside[i] = [2]mass{{in, in1, in2}, h.inTime(ts[i], sigmaT)}
		if i < h.first {
			return
		}
		var g triggering
		for _, j := range near {
			dx, dy, z := xs[i]-xs[j], ys[i]-ys[j], (ts[i]-ts[j])*perTime
			far, late := (dx*dx+dy*dy)*perArea, h.late(z)
			if exponent := far/2 + late*perPower; z != 0 && exponent <= reach {
				g = h.withPair(g, height*math.Exp(-exponent), far, late)
			}
		}
		h.mixture.sums[i-h.first] = g
	}
	stretches, left := 1, workFor(&h.all)
	if h.loop() != nil {
		stretches = 16
	}
	err := h.loop().Run(ctx, "likelihood", stretches, func(k int) error {
		s := h.sweeps.get()
		defer h.sweeps.put(s)
		return s.stretch(ctx, &h.all, radius, gap, k*h.all.n/stretches, (k+1)*h.all.n/stretches, left, visit)
	})
	if err != nil {
		return location{at: at}, err
	}
	h.mixture.offspring = triggering{}
	for _, in := range h.inside {
		h.mixture.offspring = h.mixture.offspring.withOffspring(in[0], in[1])
	}
	return h.mixture.profile(at), nil
}

// withOffspring adds the expected number of an event's offspring in the window.
func (g triggering) withOffspring(in, f mass) triggering {
	return triggering{g.sum + in[0]*f[0], g.s + in[1]*f[0], g.t + in[0]*f[1], g.ss + in[2]*f[0], g.st + in[1]*f[1], g.tt + in[0]*f[2]}
}

// inTime returns the [mass] in the fitted period of the kernel of an event at t.
func (h *hawkes) inTime(t, sigmaT float64) mass {
	upTo := func(z float64) mass {
		if !h.Exponential {
			return halfNormal(z)
		} else if z > 45 {
			return mass{1}
		}
		beyond := math.Exp(-z)
		return mass{1 - beyond, -z * beyond, z * beyond * (1 - z)}
	}
	f := upTo((h.size[2] - t) / sigmaT)
	if t < 0 {
		early := upTo(-t / sigmaT)
		return mass{f[0] - early[0], f[1] - early[1], f[2] - early[2]}
	}
	return f
}

// inSpace returns kappa times the [mass] of event i's kernel in the box or region.
func (h *hawkes) inSpace(i int, kappa, sigma float64) (in, in1, in2 float64) {
	if h.TimeAlone {
		return kappa, 0, 0
	}
	if h.area != nil {
		const step = 1e-5 // in the logarithm, for the second derivative
		share, slope := h.area.gaussianMass(h.all.at[0][i], h.all.at[1][i], sigma)
		further := slope
		if math.Abs(slope) > 1e-9 {
			_, further = h.area.gaussianMass(h.all.at[0][i], h.all.at[1][i], sigma*(1+step))
		}
		return kappa * share, kappa * slope, kappa * (further - slope) / step
	}
	x, y := h.all.at[0][i]/sigma, h.all.at[1][i]/sigma
	gx, gy := halfNormal(x).mean(halfNormal(h.size[0]/sigma-x)), halfNormal(y).mean(halfNormal(h.size[1]/sigma-y))
	return kappa * gx[0] * gy[0], kappa * (gx[1]*gy[0] + gx[0]*gy[1]), kappa * (gx[2]*gy[0] + 2*gx[1]*gy[1] + gx[0]*gy[2])
}

// A mass is the share of a kernel within a distance, and its first and second
// derivatives in the logarithm of the kernel's scale.
type mass [3]float64

func halfNormal(z float64) mass {
	if z > 7 {
		return mass{1}
	}
	slope := z * math.Sqrt(2/math.Pi) * math.Exp(-z*z/2)
	return mass{math.Erf(z / math.Sqrt2), -slope, slope * (1 - z*z)}
}

func (a mass) mean(b mass) mass { return mass{(a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2} }
