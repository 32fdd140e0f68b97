package simulate

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"knoxflow/pointproc"
)

// Offspring is the events that another pattern triggers. Each parent has, with
// the given probability, one offspring, displaced by the kernel of [Hawkes].
// Offspring have none of their own, and those outside the window are discarded.
type Offspring struct {
	Parents     pointproc.Pattern // planar; they may be outside the window, and are not in the result
	Probability float64           // that a parent has an offspring, in [0, 1]
	Omega       float64           // one over the mean delay of an offspring
	Sigma       float64           // standard deviation of its displacement in x and in y
}

// Validate reports a Probability outside [0, 1], and an Omega or Sigma that is
// not finite and positive. It does not look at Parents.
func (m Offspring) Validate() error {
	var probability error
	if !(m.Probability >= 0 && m.Probability <= 1) {
		probability = parameterErrorf("probability", "is %g; it must be from 0 to 1", m.Probability)
	}
	return errors.Join(probability, checkPositive("omega", m.Omega), checkPositive("sigma", m.Sigma))
}

// Simulate draws the offspring that fall in w. Probability times the number of
// parents may not exceed [MaxEvents].
func (m Offspring) Simulate(ctx context.Context, w pointproc.Window, rng *rand.Rand) (pointproc.Pattern, error) {
	return m.simulate(ctx, domain{Window: w}, rng)
}

func (m Offspring) simulate(ctx context.Context, w domain, rng *rand.Rand) (pointproc.Pattern, error) {
	if err := m.Validate(); err != nil {
		return pointproc.Pattern{}, err
	}
	if err := checkSetting(w, rng); err != nil {
		return pointproc.Pattern{}, err
	}
	p := m.Parents
	if p.Geographic {
		return pointproc.Pattern{}, errors.New("the parents have longitude and latitude, but offspring are drawn on the plane; rescale the parents first")
	}
	if err := p.Validate(); err != nil {
		return pointproc.Pattern{}, fmt.Errorf("the parents: %w", err)
	}
	if expected := m.Probability * float64(p.Len()); expected > MaxEvents {
		return pointproc.Pattern{}, fmt.Errorf("probability = %g would give about %.4g events from these parents, and the limit is %d; lower it or give fewer parents",
			m.Probability, expected, MaxEvents)
	}
	var events []event
	for i, t := range p.T {
		if i%checkEvery == 0 && ctx.Err() != nil {
			return pointproc.Pattern{}, ctx.Err()
		}
		if rng.Float64() < m.Probability {
			if child := triggered(event{p.X[i], p.Y[i], t}, m.Omega, m.Sigma, rng); child.in(w) {
				events = append(events, child)
			}
		}
	}
	return toPattern(ctx, events, w)
}
