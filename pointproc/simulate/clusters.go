package simulate

import (
	"context"
	"errors"
	"math/rand/v2"

	"knoxflow/pointproc"
)

// Clusters is the process of [NeymanScott] in the form that a fit gives: by its
// rate of events, with no limit on how wide a cluster is, and perhaps on a
// background, which scales each cluster's rate by its mean over the cluster's events.
type Clusters struct {
	Rate       float64 // events per unit area per unit time: that of the centres times Kappa
	Kappa      float64 // mean number of events of a centre; 0 is the Poisson limit, in which the scales are not used
	Sigma      float64 // standard deviation of an event's displacement in x and in y
	SigmaT     float64 // standard deviation of its displacement in time
	Background *Surface
}

// Validate reports a negative Kappa, and any other parameter that is not finite and positive.
func (m Clusters) Validate() error {
	return Branching{Mu: m.Rate, Kappa: m.Kappa, Sigma: m.Sigma, SigmaT: m.SigmaT, Background: m.Background}.Validate()
}

// Simulate draws a pattern in w, with no margin around it. It draws single events
// at the full rate, gives each a centre and siblings, and keeps a cluster that has
// k events in w with the chance 1/k, since any of the k could have been the first.
func (m Clusters) Simulate(ctx context.Context, w pointproc.Window, rng *rand.Rand) (pointproc.Pattern, error) {
	return m.simulate(ctx, domain{Window: w}, rng)
}

func (m Clusters) simulate(ctx context.Context, w domain, rng *rand.Rand) (pointproc.Pattern, error) {
	if err := errors.Join(m.Validate(), checkSetting(w, rng), m.Background.reaches(w)); err != nil {
		return pointproc.Pattern{}, err
	}
	if err := checkExpected(max(m.Rate*volume(w), 1) * (1 + m.Kappa)); err != nil {
		return pointproc.Pattern{}, err
	}
	firsts, err := scatter(ctx, m.Rate*volume(w), m.Background.sampler(w, rng), rng)
	if err != nil {
		return pointproc.Pattern{}, err
	}
	near := func(e event) event {
		return event{gaussian(e.x, m.Sigma, rng), gaussian(e.y, m.Sigma, rng), gaussian(e.t, m.SigmaT, rng)}
	}
	var events []event
	for i, first := range firsts {
		if i%64 == 0 && ctx.Err() != nil {
			return pointproc.Pattern{}, ctx.Err()
		}
		start, centre := len(events), near(first)
		events = append(events, first)
		for range poissonCount(m.Kappa, rng) {
			if e := near(centre); e.in(w) {
				events = append(events, e)
			}
		}
		if rng.IntN(len(events)-start) != 0 {
			events = events[:start]
		}
	}
	return toPattern(ctx, events, w)
}

// CentreRate returns the number of cluster centres per unit area per unit time.
func (m Clusters) CentreRate() float64 { return m.Rate / m.Kappa }
