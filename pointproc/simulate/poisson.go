package simulate

import (
	"context"
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc"
)

// Poisson is the homogeneous Poisson process: a Poisson number of events, each
// uniform in the window and independent of the others.
type Poisson struct {
	Mu float64 // events per unit area per unit time
}

// Validate reports a rate that is not finite and positive.
func (m Poisson) Validate() error { return checkPositive("mu", m.Mu) }

// Simulate draws a pattern in w. Its expected size, Mu times the volume of w,
// may not exceed [MaxEvents].
func (m Poisson) Simulate(ctx context.Context, w pointproc.Window, rng *rand.Rand) (pointproc.Pattern, error) {
	return m.simulate(ctx, domain{Window: w}, rng)
}

func (m Poisson) simulate(ctx context.Context, w domain, rng *rand.Rand) (pointproc.Pattern, error) {
	if err := m.Validate(); err != nil {
		return pointproc.Pattern{}, err
	}
	if err := checkSetting(w, rng); err != nil {
		return pointproc.Pattern{}, err
	}
	if expected := m.Mu * volume(w); expected > MaxEvents {
		return pointproc.Pattern{}, fmt.Errorf("mu = %g per unit area per unit time would give about %.4g events in this window, and the limit is %d; lower mu or shrink the window",
			m.Mu, expected, MaxEvents)
	}
	events, err := m.draw(ctx, w, rng)
	if err != nil {
		return pointproc.Pattern{}, err
	}
	return toPattern(ctx, events, w)
}

func (m Poisson) draw(ctx context.Context, w domain, rng *rand.Rand) ([]event, error) {
	return scatter(ctx, m.Mu*volume(w), func() event { return uniformEvent(w, rng) }, rng)
}

// scatter draws a Poisson number of independent events.
func scatter(ctx context.Context, mean float64, draw func() event, rng *rand.Rand) ([]event, error) {
	if err := afford(ctx, "mu", mean); err != nil {
		return nil, err
	}
	events := make([]event, poissonCount(mean, rng))
	for i := range events {
		if i%checkEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		events[i] = draw()
	}
	return events, nil
}

func poissonCount(mean float64, rng *rand.Rand) int {
	return int(distuv.Poisson{Lambda: mean, Src: rng}.Rand())
}
