package spacetime

import (
	"fmt"

	"knoxflow/dataset"
	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/pointproc/knox"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type knoxDone = stage.Done[knoxParams, knoxResult]

// usualP words the p-value that answers the usual question: clustering within one
// sample, and attraction or avoidance between two.
func (r knoxResult) usualP() string {
	if r.NB == nil {
		return "one-sided p = " + brief(r.PGreater)
	}
	return "two-sided p = " + brief(r.PTwoSided)
}

func knoxNull(d knoxDone) nullTest {
	p, r, statistic := d.Params, d.Result, "Close pairs (Knox statistic)"
	if isDifference(p.Direction) {
		statistic = "Close pairs after, less those before"
	}
	return nullTest{
		inst: d.Instance, statistic: statistic, subject: shared.Names(tested(d.Instance, "a")...),
		remark: " Pairs are close within " + reach(p.Delta, p.Tau, d.Input("a")) + ".",
		null:   figure.Null{Method: r.Method, Observed: float64(r.Statistic), Note: r.usualP()},
		key:    testKey(d.Instance, statistic, p.Delta, p.Tau, p.Inclusive, p.Direction, p.Ties),
	}
}

func knoxFacts(d knoxDone) []any { return append(mapped(tested(d.Instance, "a")), knoxNull(d)) }

func describeKnox(d knoxDone) report.Description {
	p, r, sets, null := d.Params, d.Result, tested(d.Instance, "a"), knoxNull(d)
	test, cites, gap := "We applied the Knox test (Knox and Bartlett, 1964)", []string{citeKnox}, "less than"
	if len(sets) == 2 {
		test, cites = "We applied the two-sample Knox test (Knox and Bartlett, 1964; Klauber, 1971)", append(cites, citeKlauber)
	}
	if alike := null.alike(); len(alike) > 0 && alike[0].inst != d.Instance {
		test = "We also applied the Knox test"
	}
	if p.Inclusive {
		gap = "at most"
	}
	directed, more := pairMethod(p.Direction, p.Ties)
	return report.Description{
		Finding: knoxFinding(d, sets),
		Figures: append(null.drawings(), shared.EventsDrawing(sets...)),
		Method: fmt.Sprintf("%s%s to %s, counting pairs at most %s apart in space and %s %s in time%s, against %s.%s", test, directed, shared.Names(sets...),
			shared.Spaced(p.Delta), gap, shared.Spaced(p.Tau), shared.OnAxes(sets[0]), replicates(r.Method, r.Count), more),
		Notes: pairNotes(p.Null, r.Method), Cites: cites, Unused: unusedCount(d.Instance),
	}
}

func knoxFinding(d knoxDone, sets []report.Output) report.Finding {
	p, r, detail := d.Params, d.Result, ""
	if r.NullSD != nil && *r.NullSD == 0 && r.NullMean == float64(r.Statistic) {
		return report.Finding{
			Question: question(sets...),
			Lead:     fmt.Sprintf("This test of %s can show nothing.", shared.Names(sets...)),
			Detail: fmt.Sprintf("%s within %s, in the data and in each of %s. Check delta and tau against the spread of the events.",
				r.counted(sets[len(sets)-1]), reach(p.Delta, p.Tau, sets[0]), replicates(r.Method, r.Count)),
		}
	}
	if r.Ratio != nil {
		detail = "Close pairs are " + effect(*r.Ratio, r.RatioLow, r.RatioHigh) + ". "
	} else if r.ExcessLow != nil {
		detail = fmt.Sprintf("The excess over chance is %s pairs (95%% interval %s to %s). ", brief(float64(r.Statistic)-r.NullMean), brief(*r.ExcessLow), brief(*r.ExcessHigh))
	}
	detail += fmt.Sprintf("%s within %s, against %s on average under %s (%s).",
		r.counted(sets[len(sets)-1]), reach(p.Delta, p.Tau, sets[0]), brief(r.NullMean), replicates(r.Method, r.Count), r.usualP())
	if len(sets) == 1 {
		return clusteringFinding(sets[0], r.PGreater, r.Count, detail)
	}
	if oneWay(p.Direction) {
		detail += fmt.Sprintf(" This says nothing of which comes first: the event of %s is the later in %s, and the earlier in %s.%s",
			sets[1], words.Counted(int(r.Order.After), "pair"), whole(r.Order.Before), toTestOrder)
	}
	detail += orderCaveat(p.Direction, r.Method, r.PTwoSided)
	if r.Order != nil && r.Order.Tied > 0 {
		detail += tieRule(p.Ties)
	}
	if r.Random != nil && r.Random.Disagree {
		detail += " The test with random permutations concludes otherwise; see the warnings."
	}
	return r.Trust.qualify(report.Finding{
		Lead: shared.Verdict(r.PTwoSided, 2/float64(1+r.Count), r.claim(sets[0], sets[1])), Detail: detail,
		Rank: map[string]int{blocks: shared.Best, dataset.SOP: shared.Better}[r.Method],
	}, sets, r.Method, r.Count)
}

// counted words the statistic, to come before "within".
func (r knoxResult) counted(b report.Output) string {
	pairs, are := words.Counted(int(r.Statistic), "pair"), " are"
	if r.Statistic == 1 {
		are = " is"
	}
	switch directions[r.Direction] {
	case knox.After:
		return fmt.Sprintf("%s with the event of %s later%s", pairs, b, are)
	case knox.Before:
		return fmt.Sprintf("%s with the event of %s earlier%s", pairs, b, are)
	case knox.AfterMinusBefore:
		return fmt.Sprintf("The pairs with the event of %s later, less those with it earlier, come to %s", b, whole(r.Statistic))
	default:
		return pairs + are
	}
}

// claim words what a two-sample test asks and, if it rejects, which way. Only a
// difference of the two orders can show an order.
func (r knoxResult) claim(a, b report.Output) string {
	ordered, rejected, more := isDifference(r.Direction), r.PTwoSided <= shared.Level, r.PGreater < r.PLess
	switch both := shared.Names(a, b); {
	case ordered && !rejected:
		return "either of " + both + " tends to come first"
	case ordered && more:
		return fmt.Sprintf(follows, b, a)
	case ordered:
		return fmt.Sprintf(follows, a, b)
	case !rejected:
		return both + " interact"
	case more:
		return both + " occur together more often than by chance"
	default:
		return both + " occur together less often than by chance"
	}
}
