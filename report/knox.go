package report

import (
	"cmp"
	"fmt"
	"strings"

	"knoxflow/dataset"
	"knoxflow/internal/words"
)

// tieRule is a sentence on where a directed Knox test puts equal times.
func (inst *instance) tieRule() string {
	fate := map[string]string{"after": "count as following", "before": "count as preceding"}[inst.param("ties")]
	return " Pairs with equal times " + cmp.Or(fate, "are left out") + "."
}

// knoxP returns the p-value that answers a test's usual question: clustering
// within one sample, and attraction or avoidance between two.
func (inst *instance) knoxP() (p float64, side string) {
	if len(inst.samples()) == 1 {
		return inst.number("p_greater"), "one-sided"
	}
	return inst.number("p_two_sided"), "two-sided"
}

// effect words how many times as frequent as under the null some pairs are, with
// the interval, or returns "".
func (inst *instance) effect() string {
	if inst.value("ratio") == nil {
		return ""
	}
	text := words.Ratio(inst.number("ratio")) + " times as frequent as by chance"
	if inst.value("ratio_low") != nil {
		text += fmt.Sprintf(" (95%% interval %s to %s)", words.Ratio(inst.number("ratio_low")), words.Ratio(inst.number("ratio_high")))
	}
	return text
}

// qualified words a two-sample test, and withholds the conclusion of one that
// cannot be relied on.
func (inst *instance) qualified(lead, detail string) (string, string) {
	if caveat := inst.text("caveat"); caveat != "" {
		return fmt.Sprintf("This test of %s against %s cannot be relied on.", inst.subject(), inst.replicates()),
			fmt.Sprintf("With “%s” as b: %s. For the record: %s", inst.input("b").unscaled().id, caveat, strings.ToLower(detail[:1])+detail[1:])
	}
	if inst.value("clustering_kept") != nil {
		detail += fmt.Sprintf(" The replicates keep %s of how “%s” clusters by itself at this scale.", words.Percent(max(0, inst.number("clustering_kept"))), inst.input("b").unscaled().id)
	}
	if inst.text("method") == dataset.Random {
		lead = "With random permutations, " + strings.ToLower(lead[:1]) + lead[1:]
	}
	return lead, detail
}

func wordKnox(inst *instance) (lead, detail string) {
	p, side := inst.knoxP()
	direction := inst.param("direction")
	counted := map[string]string{
		"after":              "%s pairs with the second sample's event later are within %s",
		"before":             "%s pairs with the second sample's event earlier are within %s",
		"after_minus_before": "The pairs with the second sample's event later, less those with it earlier, come to %s within %s",
	}[direction]
	if counted == "" && inst.number("statistic") == 1 {
		counted = "%s pair is within %s"
	}
	if effect := inst.effect(); effect != "" {
		detail = "Close pairs are " + effect + ". "
	} else if inst.value("excess_low") != nil {
		detail = fmt.Sprintf("The excess over chance is %s pairs (95%% interval %s to %s). ",
			words.Rounded(inst.number("statistic")-inst.number("null_mean")), inst.rounded("excess_low"), inst.rounded("excess_high"))
	}
	detail += fmt.Sprintf(cmp.Or(counted, "%s pairs are within %s")+", against %s on average under %s (%s p = %.3g).",
		inst.rounded("statistic"), inst.reach(), inst.rounded("null_mean"), inst.replicates(), side, p)
	if len(inst.samples()) == 1 {
		return clustering(inst, p), detail
	}
	if direction == "after" || direction == "before" {
		detail += fmt.Sprintf(" This says nothing of which comes first: the event of “%s” is the later in %s pairs, and the earlier in %s.%s",
			inst.input("b").unscaled().id, inst.rounded("after"), inst.rounded("before"), toTestOrder)
	}
	if inst.number("tied") > 0 {
		detail += inst.tieRule()
	}
	if inst.value("disagree") == true {
		detail += " The test with random permutations concludes otherwise; see the warnings."
	}
	return inst.qualified(verdict(p, 2/(1+inst.number("count")), inst.knoxClaim(p <= level)), detail)
}

const toTestOrder = " To test for an order, set direction: after_minus_before."

// knoxClaim words what a two-sample test asks and, if it rejects, which way. Only
// a difference of the two orders can show an order.
func (inst *instance) knoxClaim(rejected bool) string {
	a, b, more := inst.input("a").unscaled().id, inst.input("b").unscaled().id, inst.number("p_greater") < inst.number("p_less")
	ordered := inst.param("direction") == "after_minus_before"
	switch {
	case ordered && !rejected:
		return fmt.Sprintf("either of %s tends to come first", inst.subject())
	case ordered && more:
		return fmt.Sprintf(follows, b, a)
	case ordered:
		return fmt.Sprintf(follows, a, b)
	case !rejected:
		return inst.subject() + " interact"
	case more:
		return inst.subject() + " occur together more often than by chance"
	}
	return inst.subject() + " occur together less often than by chance"
}

const follows = "events of “%s” follow nearby events of “%s” more than they precede them"

func wordNearRepeat(inst *instance) (lead, detail string) {
	two, claim, direction := len(inst.samples()) == 2, "the events of "+inst.subject()+" have near repeats", inst.param("direction")
	if direction == "after_minus_before" {
		claim = fmt.Sprintf(follows, inst.input("b").unscaled().id, inst.input("events").unscaled().id) + " in some band"
	} else if two {
		claim = inst.subject() + " occur together more often than by chance in some band"
	}
	lead = verdict(inst.number("p"), 1/(1+inst.number("count")), claim)
	if effect := inst.effect(); effect != "" {
		detail = fmt.Sprintf("In the strongest cell, at %s, pairs are %s; that interval does not allow for the choice of the cell. ", inst.text("strongest"), effect)
	}
	detail += fmt.Sprintf("In %[2]s of %[1]s cells there are more pairs than %[3]s explain, allowing for the whole table (least adjusted p = %.3[4]g).",
		inst.rounded("cells"), inst.rounded("significant"), inst.replicates(), inst.number("p"))
	if direction == "after" || direction == "before" {
		detail += fmt.Sprintf(" Only pairs with the event of “%s” %s the other count, which says nothing of which tends to come first.%s", inst.input("b").unscaled().id, direction, toTestOrder)
	}
	if two {
		return inst.qualified(lead, detail)
	}
	return lead, detail
}

// blocksMethod describes block shifts, if the test used them.
func (inst *instance) blocksMethod() string {
	if inst.text("method") != "blocks" {
		return ""
	}
	text := " A block shift divides one sample into regions, and moves the times of each round the period by its own amount. Each count was centred by its exact mean under permutation of the other sample's times, which allows for a shared season, and compared on the square-root scale."
	if inst.param("null") == "auto" {
		text += " Each sample was shifted in turn, and the larger p-value kept."
	}
	return text
}

// orderMethod describes a direction, to follow a test's name, and then its rule for ties.
func (inst *instance) orderMethod() (direction, ties string) {
	if d := inst.param("direction"); d != "" && d != "both" {
		return " with the direction “" + d + "”", inst.tieRule()
	}
	return "", ""
}
