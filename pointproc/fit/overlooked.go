package fit

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc/modulation"
)

// Overlooked tests whether a fitted background should vary by more terms than it does. It
// takes the fitted events' times, their chances of being triggered (nil for a Poisson
// process), the fit's curve (nil if steady), and terms that include the curve's, with the
// fitted period.
//
// It refits the terms and the amounts of background and of triggering, but not the kernel's
// shape, which needs no pairs. So the gain in log-likelihood is less than a full refit's, and
// p, of the likelihood ratio test, errs on the high side. The curve is that of the refit.
func Overlooked(times, triggered []float64, fitted *modulation.Curve, more modulation.Terms) (curve *modulation.Estimate, gain, p float64, err error) {
	added := more.Len()
	if fitted != nil {
		added -= fitted.Len()
	}
	if triggered == nil {
		triggered = make([]float64, len(times))
	}
	if added < 1 || len(times) == 0 || len(triggered) != len(times) {
		return nil, 0, 0, errors.New("the test needs more terms than the fit has, some events, and a chance for each")
	}
	t, err := newTiming(more, more.From, more.Until)
	if err != nil {
		return nil, 0, 0, err
	}
	// Intensities are in units of the fit's. At its maximum, each part's integral is its share of the events.
	n, offspring := float64(len(times)), floats.Sum(triggered)
	since, background := make([]float64, len(times)), make([]float64, len(times))
	for i, at := range times {
		since[i], background[i] = at-more.From, (1-triggered[i])/fitted.At(at)
	}
	m := newMixture(t, since, background, n-offspring)
	pr := problem{lo: vector{-20, -20}, hi: vector{20, 20}, evaluate: func(at vector) (location, error) {
		scale := math.Exp(at[iKappa])
		for i, chance := range triggered {
			m.sums[i].sum = scale * chance
		}
		m.offspring.sum = scale * offspring
		return m.profile(at), nil
	}}
	best, _ := pr.maximise(vector{}, nil) // short of the maximum, the gain is still a lower bound
	gain = max(0, best.value+n)
	return t.estimate(m.warm, nil), gain, distuv.ChiSquared{K: float64(added)}.Survival(2 * gain), nil
}
