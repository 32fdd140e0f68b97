package fit

import (
	"context"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/modulation"
	"knoxflow/pointproc/simulate"
)

// A HawkesFit is a Hawkes process fitted to a pattern.
type HawkesFit struct {
	Model simulate.Branching
	Outcome

	// StandardErrors are from the observed information, with any smoothed background
	// taken as known. That of a parameter at a bound is NaN.
	StandardErrors struct{ Mu, Kappa, Sigma, SigmaT float64 }

	// Triggered is each event's chance of being an offspring, and not background. It is
	// NaN for those before From.
	Triggered []float64

	// Gain is the log-likelihood less that of the Poisson process with the same options.
	Gain float64

	// Modulation is nil without Terms. Model.Mu is the background's mean over the fitted period.
	Modulation *modulation.Estimate

	// Integrated says that the likelihood was integrated over the times within their Step,
	// and MonteCarloError is then its standard error. Otherwise, one uniform draw stood for
	// those times: either SigmaT is at least [ManySteps] steps, or the pairs were too many.
	Integrated      bool
	MonteCarloError float64
}

// Hawkes fits [simulate.Branching]. The likelihood allows for the offspring that
// fall outside the window or region. Without a Step, no event triggers a simultaneous one.
//
// The cost is that of the pairs of events within the kernel's reach.
func Hawkes(ctx context.Context, p pointproc.Pattern, o Options) (*HawkesFit, error) {
	d, err := newData(p, o)
	if err != nil {
		return nil, err
	}
	var hidden *hiddenTimes
	exact := d
	if o.Step > 0 {
		exact, hidden = d.spread()
	}
	h := newHawkes(exact)
	likelihood := h.problem(ctx)
	optimum, outcome, err := likelihood.multistart(d, h.starts())
	if err != nil {
		return nil, err
	}
	outcome.Bounds = h.boundsAt(likelihood, optimum)
	f := h.withoutClusters(d, outcome)
	if optimum == nil {
		return f, nil
	}
	if _, err := h.evaluate(ctx, optimum.at); err != nil {
		return nil, err
	}
	top := h.mixture.maximum(optimum.at)
	if hidden != nil && outcome.Converged && math.Exp(optimum.at[iSigmaT]) < ManySteps*o.Step {
		if err := hidden.integrate(ctx, h, likelihood, &top, f); err != nil {
			return nil, err
		}
		if f.Converged && f.LogLikelihood <= d.poisson().LogLikelihood {
			return h.withoutClusters(d, d.poisson()), nil
		}
		f.Bounds = h.boundsAt(likelihood, &top.location)
	}
	f.Gain = f.LogLikelihood - d.poisson().LogLikelihood
	m, se := &f.Model, &f.StandardErrors
	m.Mu, m.Kappa, m.Sigma, m.SigmaT = top.at.exp()
	relative, covariance := top.standardErrors(likelihood)
	se.Mu, se.Kappa, se.Sigma, se.SigmaT = m.Mu*relative[0], m.Kappa*relative[1], m.Sigma*relative[2], m.SigmaT*relative[3]
	if o.TimeAlone {
		m.Sigma = math.NaN()
	}
	f.Modulation = d.timing.estimate(top.coefficients, covariance)
	for i, chance := range top.triggered {
		f.Triggered[hidden.original(h.first+i)] = chance
	}
	return f, nil
}

// withoutClusters returns the Poisson fit.
func (h *hawkes) withoutClusters(d *data, outcome Outcome) *HawkesFit {
	nan := math.NaN()
	f := &HawkesFit{Outcome: outcome, Triggered: make([]float64, h.all.n), Modulation: d.timing.poisson()}
	for i := range h.first {
		f.Triggered[i] = nan
	}
	f.Model = simulate.Branching{Mu: d.rate(), Sigma: nan, SigmaT: nan, Exponential: d.Exponential, Background: d.surface()}
	se := &f.StandardErrors
	se.Mu, se.Kappa, se.Sigma, se.SigmaT = d.rate()/math.Sqrt(float64(d.n)), nan, nan, nan
	return f
}

// problem bounds the parameters. In time alone, sigma is held at 1.
func (h *hawkes) problem(ctx context.Context) problem {
	lo, hi := h.scaleBounds(1/(2*math.Pi), h.peak)
	if h.TimeAlone {
		lo[0], hi[0] = 0, 0
	}
	if h.Step > 0 {
		lo[1] = math.Log(briefest * h.Step)
	}
	return problem{
		lo: vector{math.Log(1e-3 / h.volume), math.Log(1e-7), lo[0], lo[1]}, hi: vector{math.Log(10 * h.rate()), math.Log(100), hi[0], hi[1]},
		evaluate: func(at vector) (location, error) { return h.evaluate(ctx, at) },
	}
}

func (h *hawkes) starts() (starts []vector) {
	found := h.data.starts(false)
	if h.TimeAlone {
		// Gaps between neighbours cannot show clusters that last for many such gaps.
		for _, gaps := range []float64{5, 50} {
			found = append(found, start{space: 1, time: min(gaps/h.rate(), h.size[2]/10), share: 0.5})
		}
	}
	for _, s := range found {
		starts = append(starts, vector{math.Log(h.rate() * (1 - s.share)), math.Log(s.share), math.Log(s.space / 3), math.Log(0.6 * s.time)})
	}
	return starts
}

// boundsAt returns [Outcome.Bounds] for an optimum, which may be nil.
func (h *hawkes) boundsAt(pr problem, optimum *location) []string {
	bounds := append(h.poisson().Bounds, pr.reached(optimum)...)
	return slices.DeleteFunc(bounds, func(bound string) bool { return h.TimeAlone && bound == "sigma low" })
}
