package spacetime

import (
	"cmp"
	"fmt"
	"strings"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pointproc/knox"
	"knoxflow/report"
	"knoxflow/stages/internal/shared"
)

// This file words what knox and near_repeat share.

const (
	// The null's mean difference need not be 0, so the raw counts can lean the other way.
	follows     = "events of %s follow nearby events of %s more than they precede them, relative to chance"
	toTestOrder = " To test for an order, set direction: after_minus_before."
)

// tested returns the one or two samples of a test. first is the port of a.
func tested(inst *report.Instance, first string) []report.Output {
	if inst.Connected("b") {
		return []report.Output{inst.Input(first), inst.Input("b")}
	}
	return []report.Output{inst.Input(first)}
}

// mapped states that a test draws its samples.
func mapped(sets []report.Output) (facts []any) {
	for _, o := range sets {
		facts = append(facts, shared.Mapped{Events: o})
	}
	return facts
}

// oneWay reports whether only the pairs in one order count.
func oneWay(direction string) bool {
	return directions[direction] == knox.After || directions[direction] == knox.Before
}

func isDifference(direction string) bool { return directions[direction] == knox.AfterMinusBefore }

// orderCaveat is a sentence, after a space, for an order found without block shifts.
// Only those allow for the spread that an interaction gives the difference.
func orderCaveat(direction, method string, p float64) string {
	if !isDifference(direction) || method == blocks || p > shared.Level {
		return ""
	}
	return " Where samples interact, this null can find an order that is not there; confirm it with null: auto."
}

// tieRule is a sentence, after a space, on where a directed test puts equal times.
func tieRule(ties string) string {
	fate := map[knox.Ties]string{knox.TiesAfter: "count as following", knox.TiesBefore: "count as preceding"}[tieRules[ties]]
	return " Pairs with equal times " + cmp.Or(fate, "are left out") + "."
}

// effect words a ratio to the null's mean, with its interval if it has one.
func effect(ratio float64, low, high *float64) string {
	text := words.Ratio(ratio) + " times as frequent as by chance"
	if low != nil {
		text += fmt.Sprintf(" (95%% interval %s to %s)", words.Ratio(*low), words.Ratio(*high))
	}
	return text
}

// qualify completes the finding of a two-sample test, and withholds the conclusion
// of one that cannot be relied on.
func (t *trust) qualify(f report.Finding, sets []report.Output, method string, count int) report.Finding {
	continued := func(sentence string) string { return strings.ToLower(sentence[:1]) + sentence[1:] }
	f.Question = question(sets...)
	if !t.Reliable {
		f.Lead = fmt.Sprintf("This test of %s against %s cannot be relied on.", shared.Names(sets...), replicates(method, count))
		f.Detail = fmt.Sprintf("With %s as b: %s. For the record: %s", sets[1], t.Caveat, continued(f.Detail))
		f.Rank = shared.Unreliable
		return f
	}
	if t.Kept != nil {
		f.Detail += fmt.Sprintf(" The replicates keep %s of how %s clusters by itself at this scale.", words.Percent(max(0, *t.Kept)), sets[1])
	}
	if method == dataset.Random {
		f.Lead = "With random permutations, " + continued(f.Lead)
	}
	return f
}

// pairNotes returns what Methods say once of all tests with some null.
func pairNotes(null, method string) (notes []string) {
	if method == blocks {
		notes = append(notes, "A block shift divides one sample into regions, and moves the times of each round the period by its own amount."+
			" Each count was centred by its exact mean under permutation of the other sample's times, which allows for a shared season, and compared on the square-root scale.")
	}
	if method == blocks && null == auto {
		notes = append(notes, "With null: auto, each sample was shifted in turn, and the larger p-value kept.")
	}
	return append(notes, shared.MonteCarlo)
}

// pairMethod words a direction, to follow a test's name, and then the sentence on ties.
func pairMethod(direction, ties string) (directed, more string) {
	if directions[direction] != knox.Both {
		directed, more = " with the direction “"+direction+"”", tieRule(ties)
	}
	return directed, more
}
