package simulate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"knoxflow/pointproc"
)

// A HotSpot is a Gaussian bump in the intensity.
type HotSpot struct {
	X, Y, Sigma float64 // its centre, and its standard deviation along each axis
	T, SigmaT   float64 // the same in time; with a SigmaT of 0 it lasts the whole period
	Events      float64 // the mean number that it adds, counting any outside the window
}

// Inhomogeneous is the Poisson process whose intensity is a constant plus some hot
// spots. Its events gather, but none makes another more likely.
type Inhomogeneous struct {
	Mu       float64 // events per unit area per unit time, apart from the hot spots; may be 0
	HotSpots []HotSpot
}

// Validate reports a negative Mu, and a hot spot without a place, a width or events.
func (m Inhomogeneous) Validate() error {
	var errs []error
	if m.Mu != 0 || len(m.HotSpots) == 0 {
		errs = append(errs, checkPositive("mu", m.Mu))
	}
	for i, h := range m.HotSpots {
		if sum := h.X + h.Y + h.T + h.Sigma + h.SigmaT; math.IsNaN(sum) || math.IsInf(sum, 0) || h.Sigma <= 0 || h.SigmaT < 0 || !(h.Events > 0) {
			errs = append(errs, parameterErrorf(fmt.Sprintf("hot_spots[%d]", i), "needs a finite centre, and a sigma and events above 0"))
		}
	}
	return errors.Join(errs...)
}

// Simulate draws a pattern in w, whose expected size may not exceed [MaxEvents].
func (m Inhomogeneous) Simulate(ctx context.Context, w pointproc.Window, rng *rand.Rand) (pointproc.Pattern, error) {
	return m.simulate(ctx, domain{Window: w}, rng)
}

func (m Inhomogeneous) simulate(ctx context.Context, w domain, rng *rand.Rand) (pointproc.Pattern, error) {
	expected := m.Mu * volume(w)
	for _, h := range m.HotSpots {
		expected += h.Events
	}
	if err := errors.Join(m.Validate(), checkSetting(w, rng), checkExpected(expected)); err != nil {
		return pointproc.Pattern{}, err
	}
	events, err := Poisson{m.Mu}.draw(ctx, w, rng)
	if err != nil {
		return pointproc.Pattern{}, err
	}
	for _, h := range m.HotSpots {
		more, err := scatter(ctx, h.Events, func() event {
			e := event{gaussian(h.X, h.Sigma, rng), gaussian(h.Y, h.Sigma, rng), uniform(w.T, rng)}
			if h.SigmaT > 0 {
				e.t = gaussian(h.T, h.SigmaT, rng)
			}
			return e
		}, rng)
		if err != nil {
			return pointproc.Pattern{}, err
		}
		events = append(events, slices.DeleteFunc(more, func(e event) bool { return !e.in(w) })...)
	}
	return toPattern(ctx, events, w)
}
