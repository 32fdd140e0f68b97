package placebo

import "knoxflow/pointproc/proportion"

// A Result is the outcome of [Run].
type Result struct {
	Rates []Rates // in the order of Options.Nulls
	A, B  Fidelity
}

// Rates are those of one null.
type Rates struct {
	Null              Null
	TwoSided, Greater Rate
}

// A Rate is the share of trials that reject, with its exact 95% interval.
type Rate struct {
	Rejections      int
	Rate, Low, High float64
}

func newRate(rejections, trials int) (Rate, error) {
	low, high, err := proportion.Interval(rejections, trials, 0.95)
	return Rate{rejections, float64(rejections) / float64(trials), low, high}, err
}

// A Verdict is what the intervals say of a null.
//
// Copies keep the clumps that chance put in the samples, as well as their true
// clusters. So an exact test has a rate of Level on average over data sets, but
// up to about twice that on one of them, however many trials there are.
type Verdict string

// The verdicts.
const (
	TooOften  Verdict = "too_often" // an interval lies wholly above twice Level
	Doubtful  Verdict = "doubtful"  // one lies wholly above Level
	Passes    Verdict = "passes"    // neither does, and both end at or below twice Level
	Undecided Verdict = "undecided" // more trials are needed
)

// Verdict judges the null by both its intervals.
func (r Rates) Verdict() Verdict {
	switch {
	case max(r.TwoSided.Low, r.Greater.Low) > 2*Level:
		return TooOften
	case max(r.TwoSided.Low, r.Greater.Low) > Level:
		return Doubtful
	case max(r.TwoSided.High, r.Greater.High) <= 2*Level:
		return Passes
	}
	return Undecided
}

// Reliable reports whether the copies are enough like the data for their rates
// to stand for the data's.
func (r *Result) Reliable() bool {
	return !r.A.Short && !r.B.Short && !r.A.Distorted() && !r.B.Distorted()
}

// Recommended returns the null that assumes least among those that pass, or
// false if none does or the result is not reliable. The order is fixed: choosing
// by the lowest rate would favour chance, and tests without power.
func (r *Result) Recommended() (Null, bool) {
	for _, n := range []Null{Auto, Blocks, SOPAtScale, Shift, SOP, Random} {
		for _, rates := range r.Rates {
			if rates.Null == n && rates.Verdict() == Passes && r.Reliable() {
				return n, true
			}
		}
	}
	return "", false
}
