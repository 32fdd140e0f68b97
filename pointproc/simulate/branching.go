package simulate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"knoxflow/pointproc"
)

// Branching is a Hawkes process with a choice of time kernel and of background.
// Its intensity at place x and time t is
//
//	Mu * Background(x) + Kappa * sum over earlier events i of f(t - t_i) g(x - x_i)
//
// where g is Gaussian, and f is half-normal, as in McGovern, Brantingham and
// Schoenberg (2023), or exponential. Like [Hawkes], it exists only in its window.
type Branching struct {
	Mu          float64 // background events per unit area per unit time
	Kappa       float64 // mean number of direct offspring of an event; with 0 the scales are not used
	Sigma       float64 // standard deviation of an offspring's displacement in x and in y
	SigmaT      float64 // scale of its delay: the half-normal's parameter, or the exponential's mean
	Exponential bool
	Background  *Surface
}

// Validate reports a negative Kappa, and any other parameter that is not finite
// and positive. A Kappa of 1 or more is allowed, since a fit may give one where
// most offspring fall outside the window.
func (m Branching) Validate() error {
	errs := []error{checkPositive("mu", m.Mu), m.Background.validate()}
	if m.Kappa != 0 {
		errs = append(errs, checkPositive("kappa", m.Kappa), checkPositive("sigma", m.Sigma), checkPositive("sigma_t", m.SigmaT))
	}
	return errors.Join(errs...)
}

// Simulate draws a pattern in w. One that grows past twice [MaxEvents] is an error.
func (m Branching) Simulate(ctx context.Context, w pointproc.Window, rng *rand.Rand) (pointproc.Pattern, error) {
	return m.simulate(ctx, domain{Window: w}, rng)
}

func (m Branching) simulate(ctx context.Context, w domain, rng *rand.Rand) (pointproc.Pattern, error) {
	if err := errors.Join(m.Validate(), checkSetting(w, rng), m.Background.reaches(w)); err != nil {
		return pointproc.Pattern{}, err
	}
	expected := m.Mu * volume(w)
	if m.Kappa < 1 {
		expected /= 1 - m.Kappa
	}
	if err := checkExpected(max(expected, m.Kappa)); err != nil {
		return pointproc.Pattern{}, err
	}
	events, err := scatter(ctx, m.Mu*volume(w), m.Background.sampler(w, rng), rng)
	if err != nil {
		return pointproc.Pattern{}, err
	}
	return branch(ctx, events, m.Kappa, w, rng, func(parent event) event {
		if m.Exponential {
			return triggered(parent, 1/m.SigmaT, m.Sigma, rng)
		}
		return event{gaussian(parent.x, m.Sigma, rng), gaussian(parent.y, m.Sigma, rng), parent.t + math.Abs(gaussian(0, m.SigmaT, rng))}
	})
}

func checkExpected(events float64) error {
	if !(events <= MaxEvents) {
		return fmt.Errorf("the model would take about %.4g draws in this window, and the limit is %d; lower its rates or shrink the window", events, MaxEvents)
	}
	return nil
}

// branch gives each event in turn, old or new, a Poisson number of offspring, and
// keeps those in w.
func branch(ctx context.Context, events []event, offspring float64, w domain, rng *rand.Rand, child func(parent event) event) (pointproc.Pattern, error) {
	for i, first := 0, len(events); i < len(events); i++ {
		if i%checkEvery == 0 {
			// Those that have had their turn tell how many offspring stay inside.
			kept := float64(len(events)-first) / float64(max(i, 1))
			expected := float64(i) + float64(len(events)-i)/(1-min(0.98*kept, offspring, 0.95))
			if err := cmp.Or(afford(ctx, "mu", expected), ctx.Err()); err != nil {
				return pointproc.Pattern{}, err
			}
		}
		if len(events) >= 2*MaxEvents {
			return pointproc.Pattern{}, fmt.Errorf("the process grew past %d events; lower the mean number of offspring, which at %g lets a single cluster be huge", 2*MaxEvents, offspring)
		}
		parent := events[i]
		for range poissonCount(offspring, rng) {
			if e := child(parent); e.in(w) {
				events = append(events, e)
			}
		}
	}
	return toPattern(ctx, events, w)
}
