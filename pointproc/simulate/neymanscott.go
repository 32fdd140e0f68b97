package simulate

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"knoxflow/pointproc"
)

// NeymanScott is a stationary cluster process with Gaussian clusters (a Thomas
// process in space and time). Centres, which are not events, form a Poisson
// process. Each has a Poisson number of events, as likely before it as after.
//
// Centres are drawn up to six standard deviations outside the window, so the
// mean size is Mu * Offspring * volume, to a few parts in a billion.
type NeymanScott struct {
	Mu        float64 // centres per unit area per unit time
	Offspring float64 // mean number of events of a centre
	Sigma     float64 // standard deviation of an event's displacement in x and in y
	SigmaT    float64 // standard deviation of its displacement in time
}

// Validate reports any parameter that is not finite and positive.
func (m NeymanScott) Validate() error {
	return errors.Join(checkPositive("mu", m.Mu), checkPositive("offspring", m.Offspring),
		checkPositive("sigma", m.Sigma), checkPositive("sigma_t", m.SigmaT))
}

// Simulate draws a pattern in w. Over w and its margin, neither the expected
// number of centres, nor that of events, nor Offspring may exceed [MaxEvents].
func (m NeymanScott) Simulate(ctx context.Context, w pointproc.Window, rng *rand.Rand) (pointproc.Pattern, error) {
	return m.simulate(ctx, domain{Window: w}, rng)
}

func (m NeymanScott) simulate(ctx context.Context, w domain, rng *rand.Rand) (pointproc.Pattern, error) {
	if err := m.Validate(); err != nil {
		return pointproc.Pattern{}, err
	}
	if err := checkSetting(w, rng); err != nil {
		return pointproc.Pattern{}, err
	}
	wide := domain{Window: pointproc.Window{X: withMargin(w.X, m.Sigma), Y: withMargin(w.Y, m.Sigma), T: withMargin(w.T, m.SigmaT)}}
	centres := m.Mu * volume(wide)
	if expected := max(centres, 1) * max(m.Offspring, 1); !(expected <= MaxEvents) {
		return pointproc.Pattern{}, fmt.Errorf("mu = %g per unit area per unit time and offspring = %g would take about %.4g draws in this window and its margin of %d standard deviations, and the limit is %d; lower mu, offspring, sigma or sigma_t, or shrink the window",
			m.Mu, m.Offspring, expected, margin, MaxEvents)
	}
	if err := afford(ctx, "mu", m.Mu*volume(w)*m.Offspring); err != nil {
		return pointproc.Pattern{}, err
	}
	var events []event
	draws := 0
	interrupted := func() bool {
		draws++
		return draws%checkEvery == 0 && ctx.Err() != nil
	}
	for range poissonCount(centres, rng) {
		if interrupted() {
			return pointproc.Pattern{}, ctx.Err()
		}
		centre := uniformEvent(wide, rng)
		for range poissonCount(m.Offspring, rng) {
			if interrupted() {
				return pointproc.Pattern{}, ctx.Err()
			}
			e := event{gaussian(centre.x, m.Sigma, rng), gaussian(centre.y, m.Sigma, rng), gaussian(centre.t, m.SigmaT, rng)}
			if e.in(w) {
				events = append(events, e)
			}
		}
	}
	return toPattern(ctx, events, w)
}

// margin is how far outside the window a centre may be, in standard deviations.
const margin = 6

func withMargin(v pointproc.Interval, sd float64) pointproc.Interval {
	reach := float64(margin * sd) // no fused multiply-add
	return pointproc.Interval{Lo: v.Lo - reach, Hi: v.Hi + reach}
}
