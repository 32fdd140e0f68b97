package placebo

import (
	"fmt"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/knox"
)

const (
	// Level is the p at or below which a trial rejects.
	Level = 0.05

	// MinCount is the fewest replicates with which a two-sided p can reach Level.
	MinCount = 39

	// MaxCount is the most replicates.
	MaxCount = 9_999

	// MaxTrials is the most trials.
	MaxTrials = 100_000
)

// Options are the settings of [Run].
type Options struct {
	// Delta, Tau and Inclusive say which pairs are close, as in [knox.Options].
	Delta, Tau float64
	Inclusive  bool

	Trials int // pairs of copies
	Count  int // replicates in each test

	// Nulls are those to try. The rates of one do not depend on the others.
	Nulls []Null

	Seed uint64

	// Loop runs the searches and the trials. The result does not depend on it.
	Loop pointproc.Loop
}

func (o Options) closeness() knox.Options {
	return knox.Options{Delta: o.Delta, Tau: o.Tau, Inclusive: o.Inclusive, Count: o.Count}
}

// validate leaves Delta and Tau to package knox.
func (o Options) validate() error {
	switch {
	case o.Trials < 1 || o.Trials > MaxTrials:
		return fmt.Errorf("there are %d trials; give 1 to %d", o.Trials, MaxTrials)
	case o.Count < MinCount || o.Count > MaxCount:
		return fmt.Errorf("count is %d; give %d, the fewest with which a two-sided p can reach %g, to %d", o.Count, MinCount, Level, MaxCount)
	case len(o.Nulls) == 0:
		return fmt.Errorf("there is no null to try; give some of %v", Nulls())
	}
	for i, n := range o.Nulls {
		if !slices.Contains(Nulls(), n) {
			return fmt.Errorf("there is no null %q; give some of %v", n, Nulls())
		}
		if slices.Contains(o.Nulls[:i], n) {
			return fmt.Errorf("the null %s is given twice; give it once", n)
		}
	}
	return nil
}
