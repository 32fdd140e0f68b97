package etas

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// An Estimate is the result of [Fit].
type Estimate struct {
	// Problem says why the fit failed, or is "". If it failed, the rest is empty.
	Problem string

	Model *Model

	// LogLikelihood leaves out the density of the magnitudes. With a smoothed background
	// it is cross-validated, as far as that goes.
	LogLikelihood float64

	// Events were fitted, and follow the history. Triggered has each one's chance of being an offspring.
	Events    int
	Triggered []float64

	// Bounds names the parameters that ended at a bound, as in "tau high". The standard
	// errors take those as known.
	Bounds []string

	// Supercritical is 0, or the branching ratio at the likelihood's maximum if that is 1 or
	// more. Model is then the best whose ratio is at most [MaxBranching], and only its
	// Beta has a standard error.
	Supercritical float64

	// Bandwidth is the geometric mean of those in a smoothed background's kernel.
	Bandwidth float64

	search     *search // without its events
	at         vector
	covariance matrix
	betaSE     float64
}

func (s *search) estimate(ctx context.Context, start vector, background *smoother, o Options) (*Estimate, error) {
	best, converged, err := s.run(ctx, start, background)
	if err != nil {
		return nil, err
	}
	p, _ := s.parameters(best.at)
	m := &Model{Parameters: p, Mc: Round(o.Mc), M0: o.m0(), MaxMagnitude: o.MaxMagnitude, WholePlane: o.WholePlane}
	e := &Estimate{Model: m, Events: len(s.shape), search: &search{span: s.span, stable: s.stable}, at: best.at}
	e.LogLikelihood, err = s.precisely(ctx, p)
	if err != nil {
		return nil, err
	}
	n := float64(e.Events)
	steps, poisson := 0.0, n*math.Log(n/s.area/s.period.Length())-n
	for i, v := range s.triggered {
		e.Triggered = append(e.Triggered, v/(v+p.Mu*s.shape[i]))
		steps += (s.sizes[s.events[s.first+i].size]/MagnitudeStep - 0.5) / n
		poisson += math.Log(s.shape[i])
	}
	m.Beta, e.betaSE = estimateBeta(e.Events, steps, m.bins())

	var held [dimensions]bool
	for i, v := range best.at {
		name, low := parameterNames[i], v <= s.low[i]
		if i == iA {
			name = "alpha"
		} else if i == iK && s.stable != nil {
			name = "branching_ratio"
		}
		held[i] = low || v >= s.high[i]
		if held[i] && low != (i == iTau) { // its coordinate falls as Tau grows
			e.Bounds = append(e.Bounds, name+" low")
		} else if held[i] {
			e.Bounds = append(e.Bounds, name+" high")
		}
	}
	var identified bool
	e.covariance, identified = best.information.inverse(held, 0)
	switch {
	case 2*(e.LogLikelihood-poisson) < distuv.ChiSquared{K: dimensions - 1}.Quantile(0.999):
		return &Estimate{Problem: "the events show too little triggering to estimate it, since the background alone fits about as well; check that they have not been declustered, or lower mc"}, nil
	case !converged || math.IsNaN(e.LogLikelihood):
		return &Estimate{Problem: "the search stopped short of a maximum; try a higher mc or a longer period"}, nil
	case !identified && s.stable == nil:
		return &Estimate{Problem: "the events do not determine all nine parameters; lower mc, or use a longer period or a larger area"}, nil
	}
	return e, nil
}

// An Uncertain is an estimate with its standard error and 95% interval. Those are NaN
// if it rests on parameters at their bounds alone.
type Uncertain struct{ Value, SE, Low, High float64 }

// Of returns a smooth function of the model, by the delta method. If it is positive, the
// interval is symmetric in its logarithm. A smoothed background is taken as known. All
// is NaN if the fit failed.
func (e *Estimate) Of(f func(*Model) float64, positive bool) Uncertain {
	if e.Problem != "" {
		return Uncertain{math.NaN(), math.NaN(), math.NaN(), math.NaN()}
	}
	const h = 1e-5
	moved := func(direction vector, beta, by float64) float64 {
		m, at := *e.Model, e.at
		at.add(by, &direction)
		m.Parameters, _ = e.search.parameters(at)
		m.Beta += by * beta
		return f(&m)
	}
	slope := func(direction vector, beta float64) float64 {
		return (moved(direction, beta, h) - moved(direction, beta, -h)) / (2 * h)
	}
	var gradient vector
	for i := range gradient {
		var direction vector
		direction[i] = 1
		gradient[i] = slope(direction, 0)
	}
	variance := math.Pow(slope(vector{}, e.betaSE), 2)
	for i := range gradient {
		variance += gradient[i] * e.covariance[i].dot(&gradient)
	}
	u := Uncertain{Value: f(e.Model), SE: math.Sqrt(variance)}
	if !(u.SE > 1e-9*math.Abs(u.Value)+1e-300) || u.Value == 0 || e.Supercritical > 0 && gradient != (vector{}) {
		u.SE = math.NaN()
	}
	reach := distuv.UnitNormal.Quantile(0.975) * u.SE
	u.Low, u.High = u.Value-reach, u.Value+reach
	if positive {
		u.Low, u.High = u.Value*math.Exp(-reach/u.Value), u.Value*math.Exp(reach/u.Value)
	}
	return u
}
