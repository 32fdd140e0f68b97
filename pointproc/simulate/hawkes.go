package simulate

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"knoxflow/pointproc"
)

// Hawkes is the self-exciting process of Equation 7 of Mohler and Mateu (2023),
// whose intensity at place x and time t is
//
//	Mu + Theta * sum over earlier events i of f(t - t_i) g(x - x_i)
//
// where f is the exponential density with rate Omega, and g is the Gaussian
// density with standard deviation Sigma along each axis.
//
// The process exists only in its window: it starts with no history, and an
// offspring that falls outside is discarded and has none of its own. The mean
// size is therefore below Mu * volume / (1 - Theta): about 150, not 160, for
// Hawkes{40, 0.75, 100, 0.01} on the unit cube.
type Hawkes struct {
	Mu    float64 // background events per unit area per unit time
	Theta float64 // mean number of direct offspring of an event, in [0, 1)
	Omega float64 // one over the mean delay of an offspring
	Sigma float64 // standard deviation of its displacement in x and in y
}

// Validate reports a Theta outside [0, 1), and any other parameter that is not
// finite and positive.
func (m Hawkes) Validate() error {
	var theta error
	if m.Theta >= 1 {
		theta = parameterErrorf("theta", "is %g, so each event has one offspring or more on average and the process grows without bound; give a theta below 1", m.Theta)
	} else if !(m.Theta >= 0) {
		theta = parameterErrorf("theta", "is %g; it must be at least 0 and below 1", m.Theta)
	}
	return errors.Join(checkPositive("mu", m.Mu), theta, checkPositive("omega", m.Omega), checkPositive("sigma", m.Sigma))
}

// Simulate draws a pattern in w by branching: Poisson background events, then
// a Poisson number of offspring for each event in turn.
//
// Mu * volume / (1 - Theta) may not exceed [MaxEvents]. A pattern that by chance
// reaches twice that limit is an error.
func (m Hawkes) Simulate(ctx context.Context, w pointproc.Window, rng *rand.Rand) (pointproc.Pattern, error) {
	return m.simulate(ctx, domain{Window: w}, rng)
}

func (m Hawkes) simulate(ctx context.Context, w domain, rng *rand.Rand) (pointproc.Pattern, error) {
	if err := m.Validate(); err != nil {
		return pointproc.Pattern{}, err
	}
	if err := checkSetting(w, rng); err != nil {
		return pointproc.Pattern{}, err
	}
	if expected := m.Mu * volume(w) / (1 - m.Theta); expected > MaxEvents {
		return pointproc.Pattern{}, fmt.Errorf("mu = %g per unit area per unit time and theta = %g would give up to about %.4g events in this window, and the limit is %d; lower either or shrink the window",
			m.Mu, m.Theta, expected, MaxEvents)
	}
	events, err := Poisson{m.Mu}.draw(ctx, w, rng)
	if err != nil {
		return pointproc.Pattern{}, err
	}
	return branch(ctx, events, m.Theta, w, rng, func(parent event) event { return triggered(parent, m.Omega, m.Sigma, rng) })
}

// triggered draws an offspring of parent by the kernel of [Hawkes].
func triggered(parent event, omega, sigma float64, rng *rand.Rand) event {
	return event{gaussian(parent.x, sigma, rng), gaussian(parent.y, sigma, rng), parent.t + rng.ExpFloat64()/omega}
}
