package eventfile

import (
	"fmt"

	"knoxflow/internal/words"
)

// warnOfLosses counts the rows dropped for each fault, out of those that could
// have shown it: a row that a filter excludes first is never looked at.
func (r *reading) warnOfLosses() {
	res := r.result
	number := func(n int) string { return words.Number(float64(n)) }
	outOf := func(n, base int) string {
		if base == res.Rows {
			return "of " + number(base) + " read"
		}
		return fmt.Sprintf("of %s that passed the filters (%s)", number(base), words.Percent(float64(n)/float64(base)))
	}
	wanted := res.Rows - res.Dropped[ReasonWhere] - res.Dropped[ReasonNoCases]
	inPeriod := wanted - res.Dropped[ReasonPeriod] - r.untimely
	if inPeriod < wanted { // a row without a time did not pass either
		inPeriod -= res.Dropped[ReasonNoTime]
	}
	if n := res.Dropped[ReasonNoTime]; n > 0 {
		r.warnf("dropped %s without a time, %s", words.Counted(n, "row"), outOf(n, wanted))
	}
	if n := res.Dropped[ReasonNoPlace]; n > 0 {
		r.warnf("dropped %s without a place, %s", words.Counted(n, "row"), outOf(n, inPeriod))
	}
	if n := res.Dropped[ReasonBadRow]; n > 0 {
		base := outOf(n, inPeriod)
		if inPeriod == res.Rows {
			base = "of " + number(res.Rows)
		}
		r.warnf("dropped %s that could not be read, %s; the first is %s", words.Counted(n, "row"), base, r.bad.first)
	}
	if len(res.T) > 0 {
		return
	}
	uncounted := ""
	if n := res.Dropped[ReasonNoCases]; n > 0 {
		uncounted = number(n) + " have a count of 0, "
	}
	r.warnf("no events: of %s, where excludes %s, from and until exclude %s, bbox and window exclude %s, %sand %s lack a readable place or time",
		words.Counted(res.Rows, "row"), number(res.Dropped[ReasonWhere]), number(res.Dropped[ReasonPeriod]),
		number(res.Dropped[ReasonOutside]), uncounted, number(len(res.Rejected)))
}
