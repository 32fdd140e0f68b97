package causal

import (
	"math"

	"knoxflow/pointproc"
	"knoxflow/pointproc/multitest"
)

// unevenLevel is the p at or below which a background counts as uneven.
const unevenLevel = 0.01

// concludeChecks sets the tested patterns' PChecked. Triggering needs every one of several
// nulls to be false, so the greatest of their p-values is valid for it.
func (o Options) concludeChecks(results []Result, patterns []pointproc.Pattern, tested []int) {
	ps := make([]float64, len(tested))
	for k, i := range tested {
		r, events := &results[i], patterns[i].Len()
		r.Checks.Cautious, ps[k] = r.P, 1
		if !o.Reversal {
			r.Checks.Cautious = r.pOf(r.Gain-r.NeymanScott.Shortfall/float64(events), events)
		}
		if uneven := r.Checks.EvenInSpace <= unevenLevel || r.Checks.EvenInTime <= unevenLevel; !uneven {
			r.PChecked = max(r.Checks.Cautious, r.Checks.Interaction)
			ps[k] = r.PChecked
		}
	}
	for k, adjusted := range multitest.BenjaminiHochberg(ps) {
		if r := &results[tested[k]]; !math.IsNaN(r.PChecked) {
			r.PCheckedAdjusted = adjusted
		}
	}
}

// A Doubt is a reason why a rejection does not show triggering.
type Doubt int

// The doubts, in the order in which they are looked for.
const (
	NoDoubt         Doubt = iota
	NoInteraction         // hot spots, a season or a trend could explain the events without any clusters
	UnevenInSpace         // the test assumes a background without hot spots
	UnevenInTime          // it assumes one without a season or trend
	RoughLikelihood       // the rejection may be owed to the error of the Neyman-Scott likelihood
)

// Doubt says what keeps a checked result, whose P is at most level, from showing triggering.
func (r Result) Doubt(level float64) Doubt {
	switch c := r.Checks; {
	case c.Interaction > level:
		return NoInteraction
	case c.EvenInSpace <= unevenLevel:
		return UnevenInSpace
	case c.EvenInTime <= unevenLevel:
		return UnevenInTime
	case c.Cautious > level:
		return RoughLikelihood
	}
	return NoDoubt
}
