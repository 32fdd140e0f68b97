package assess

import (
	"math"
	"slices"
)

// tests returns the p-values that there are.
func (c *Check) tests() []float64 {
	return slices.DeleteFunc([]float64{c.GapTest.P, c.CountTest.P, c.PairTest.P, c.PlaceTest.P}, math.IsNaN)
}

// P combines the tests by Bonferroni's rule.
func (c *Check) P() float64 { return min(1, slices.Min(c.tests())*float64(len(c.tests()))) }

// A Verdict grades a departure from a model.
type Verdict int

// With many events any model is rejected, so a departure counts as large only from a size.
const (
	Undetected Verdict = iota
	Slight
	Large
)

// The sizes from which a departure is large.
const (
	largeGaps   = 0.05
	largeCounts = 0.15
	largePairs  = 1.25
	largeExcess = 0.05 // pairs for each event
	largePlaces = 0.3
)

// Verdicts has one for each test.
type Verdicts struct{ Gaps, Counts, Pairs, Places Verdict }

// Worst returns the gravest.
func (v Verdicts) Worst() Verdict { return max(v.Gaps, v.Counts, v.Pairs, v.Places) }

// Verdicts grades the departures. Together their tests have the level
// 0.05, or 0.01 for a model that was fitted to the sample. Its few simulations cannot
// reach that, so its pairs must be beyond them all, and outside Student's prediction
// interval for their logarithm. If most simulations ran away, the pairs' verdict is Large.
func (c *Check) Verdicts() Verdicts {
	level := 0.05 / float64(len(c.tests()))
	if c.options.Fitted {
		level = 0.01 / 3
	}
	grade := func(p float64, large bool) Verdict {
		switch {
		case !(p <= level):
			return Undetected
		case large:
			return Large
		}
		return Slight
	}
	p, worst := c.PairTest.P, c.Pairs[c.Worst]
	if math.IsInf(worst.Median(), 0) {
		p = 0
	} else if c.options.Fitted {
		p = min(1, worst.predictionP()*float64(len(c.Pairs)))
	}
	return Verdicts{
		Gaps:   grade(c.GapTest.P, c.GapTest.Size >= largeGaps),
		Counts: grade(c.CountTest.P, c.CountTest.Size >= largeCounts),
		Pairs:  grade(p, worst.large(c.Spread.Len())),
		Places: grade(c.PlaceTest.P, c.PlaceTest.Size >= largePlaces),
	}
}
