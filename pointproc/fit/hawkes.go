package fit

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
)

// A HawkesFit is a Hawkes process fitted to a pattern.
type HawkesFit struct {
	Model simulate.Branching
	Outcome

	// StandardErrors are from the observed information, with any smoothed background
	// taken as known. That of a parameter at a bound is NaN.
	StandardErrors struct{ Mu, Kappa, Sigma, SigmaT float64 }

	// Triggered is each event's chance of being an offspring, and not background.
	Triggered []float64
}

// Hawkes fits [simulate.Branching]. The likelihood allows for the offspring that
// fall outside the window or region, and no event triggers a simultaneous one.
//
// The cost is that of the pairs of events within the kernel's reach.
func Hawkes(ctx context.Context, p pointproc.Pattern, o Options) (*HawkesFit, error) {
	d, err := newData(p, o)
	if err != nil {
		return nil, err
	}
	h := newHawkes(d)
	lo, hi := d.scaleBounds(1/(2*math.Pi), h.peak)
	likelihood := problem{
		lo: vector{math.Log(1e-3 / d.volume), math.Log(1e-7), lo[0], lo[1]}, hi: vector{math.Log(10 * d.rate()), math.Log(100), hi[0], hi[1]},
		evaluate: func(at vector) (location, error) { return h.evaluate(ctx, at) },
	}
	var starts []vector
	for _, s := range d.starts(false) {
		starts = append(starts, vector{math.Log(d.rate() * (1 - s.share)), math.Log(s.share), math.Log(s.space / 3), math.Log(0.6 * s.time)})
	}
	optimum, outcome, err := likelihood.multistart(d, starts)
	if err != nil {
		return nil, err
	}
	nan := math.NaN()
	f := &HawkesFit{Outcome: outcome, Triggered: make([]float64, d.n)}
	m, se := &f.Model, &f.StandardErrors
	*m = simulate.Branching{Mu: d.rate(), Sigma: nan, SigmaT: nan, Exponential: o.Exponential, Background: d.surface()}
	se.Mu, se.Kappa, se.Sigma, se.SigmaT = m.Mu/math.Sqrt(float64(d.n)), nan, nan, nan
	if optimum == nil {
		return f, nil
	}
	m.Mu, m.Kappa, m.Sigma, m.SigmaT = optimum.at.exp()
	relative := likelihood.standardErrors(optimum)
	se.Mu, se.Kappa, se.Sigma, se.SigmaT = m.Mu*relative[0], m.Kappa*relative[1], m.Sigma*relative[2], m.SigmaT*relative[3]
	h.triggered = f.Triggered
	_, err = h.evaluate(ctx, optimum.at)
	return f, err
}

// standardErrors returns those of the logarithms, holding fixed any at a bound.
func (pr problem) standardErrors(optimum *location) vector {
	var free []int
	errs := vector{math.NaN(), math.NaN(), math.NaN(), math.NaN()}
	for i, v := range optimum.at {
		if v > pr.lo[i] && v < pr.hi[i] {
			free = append(free, i)
		}
	}
	if free == nil {
		return errs
	}
	observed := mat.NewSymDense(len(free), nil)
	for a, i := range free {
		for b, j := range free {
			observed.SetSym(a, b, optimum.information[i][j])
		}
	}
	var factor mat.Cholesky
	inverted := factor.Factorize(observed) && factor.InverseTo(observed) == nil
	if inverted {
		for a, i := range free {
			errs[i] = math.Sqrt(observed.At(a, a))
		}
	}
	return errs
}

type hawkes struct {
	*data
	sweep
	power     float64   // the time kernel is peak * exp(-z^power / power) / sigma_t
	peak      float64   // at z = delay / sigma_t
	triggered []float64 // filled in, if not nil
}

func newHawkes(d *data) *hawkes {
	if d.Exponential {
		return &hawkes{data: d, power: 1, peak: 1}
	}
	return &hawkes{data: d, power: 2, peak: math.Sqrt(2 / math.Pi)}
}

// A triggering is a sum of terms that are proportional to kappa, with its first and
// second derivatives in the logarithms of sigma (s) and sigma_t (t).
type triggering struct{ sum, s, t, ss, st, tt float64 }

// add adds k times the derivatives of background + g.sum, and returns its gradient.
func (p *location) add(k, background float64, g triggering) vector {
	first := vector{background, g.sum, g.s, g.t}
	p.gradient = p.gradient.plus(k, first)
	for i, second := range [4]vector{{background}, {0, g.sum, g.s, g.t}, {0, g.s, g.ss, g.st}, {0, g.t, g.st, g.tt}} {
		p.information[i] = p.information[i].plus(-k, second)
	}
	return first
}

// evaluate returns the log-likelihood, with its exact derivatives.
func (h *hawkes) evaluate(ctx context.Context, at vector) (location, error) {
	mu, kappa, sigma, sigmaT := at.exp()
	peak := kappa * h.peak / (2 * math.Pi * sigma * sigma * sigmaT)
	// A pair is left out where it adds less than 1e-7 of the background.
	reach := 16 + max(0, math.Log(peak/mu))
	xs, ys, ts := h.at[0], h.at[1], h.at[2]
	perArea, perTime, p := 1/(sigma*sigma), 1/sigmaT, location{at: at}
	err := h.each(ctx, h.data, sigma*math.Sqrt(2*reach), sigmaT*math.Pow(h.power*reach, 1/h.power), func(i int, near []int32) {
		var g triggering
		for _, j := range near {
			dx, dy, z := xs[i]-xs[j], ys[i]-ys[j], (ts[i]-ts[j])*perTime
			far, late := (dx*dx+dy*dy)*perArea, z
			exponent := far/2 + z
			if !h.Exponential {
				late, exponent = z*z, (far+z*z)/2
			}
			if z == 0 || exponent > reach {
				continue
			}
			w, s, t := peak*math.Exp(-exponent), far-2, late-1
			g = triggering{g.sum + w, g.s + w*s, g.t + w*t, g.ss + w*(s*s-2*far), g.st + w*s*t, g.tt + w*(t*t-h.power*late)}
		}
		background := mu * h.background[i]
		intensity := background + g.sum
		p.value += math.Log(intensity)
		first := p.add(1/intensity, background, g)
		for k := range p.information {
			p.information[k] = p.information[k].plus(first[k]/(intensity*intensity), first)
		}
		if h.triggered != nil {
			h.triggered[i] = g.sum / intensity
		}
	})
	offspring := h.offspring(kappa, sigma, sigmaT)
	p.value -= mu*h.volume + offspring.sum
	p.add(-1, mu*h.volume, offspring)
	return p, err
}

// offspring returns the expected number of the events' offspring in the window.
func (h *hawkes) offspring(kappa, sigma, sigmaT float64) (g triggering) {
	for i := range h.n {
		in, in1, in2 := h.inSpace(i, kappa, sigma)
		z := (h.size[2] - h.at[2][i]) / sigmaT
		var f mass
		if h.Exponential {
			beyond := math.Exp(-z)
			f = mass{1 - beyond, -z * beyond, z * beyond * (1 - z)}
		} else {
			f = halfNormal(z)
		}
		g = triggering{g.sum + in*f[0], g.s + in1*f[0], g.t + in*f[1], g.ss + in2*f[0], g.st + in1*f[1], g.tt + in*f[2]}
	}
	return g
}

// inSpace returns kappa times the [mass] of event i's kernel in the box or region.
func (h *hawkes) inSpace(i int, kappa, sigma float64) (in, in1, in2 float64) {
	if h.area != nil {
		const step = 1e-5 // in the logarithm, for the second derivative
		share, slope := h.area.gaussianMass(h.at[0][i], h.at[1][i], sigma)
		further := slope
		if math.Abs(slope) > 1e-9 {
			_, further = h.area.gaussianMass(h.at[0][i], h.at[1][i], sigma*(1+step))
		}
		return kappa * share, kappa * slope, kappa * (further - slope) / step
	}
	x, y := h.at[0][i]/sigma, h.at[1][i]/sigma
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
