package report

import (
	"cmp"
	"fmt"
	"strings"

	"knoxflow/internal/dataset"
)

// tieRule is a sentence on where a directed Knox test puts equal times.
func (inst *instance) tieRule() string {
	fate := map[string]string{"after": "count as following", "before": "count as preceding"}[inst.param("ties")]
	return " Pairs with equal times " + cmp.Or(fate, "are left out") + "."
}

// falseAlarms qualifies a two-sample test with random permutations.
func (inst *instance) falseAlarms(lead, detail string) (string, string) {
	return "With random permutations, " + strings.ToLower(lead[:1]) + lead[1:],
		detail + fmt.Sprintf(" This test raises false alarms if “%s” is clustered by itself; go by SOP permutations.", inst.input("b").unscaled().id)
}

// knoxP returns the p-value that answers a test's usual question: clustering
// within one sample, and attraction or avoidance between two.
func (inst *instance) knoxP() (p float64, side string) {
	if len(inst.samples()) == 1 {
		return inst.number("p_greater"), "one-sided"
	}
	return inst.number("p_two_sided"), "two-sided"
}

func wordKnox(inst *instance) (lead, detail string) {
	p, side := inst.knoxP()
	counted := map[string]string{
		"after":              "In %s pairs the second follows the first within %s",
		"before":             "In %s pairs the second precedes the first within %s",
		"after_minus_before": "The pairs in which the second follows the first, less those in which it precedes, come to %s within %s",
	}[inst.param("direction")]
	if counted == "" && inst.number("statistic") == 1 {
		counted = "%s pair is within %s"
	}
	detail = fmt.Sprintf(cmp.Or(counted, "%s pairs are within %s")+", against %s on average under %s (%s p = %.3g).",
		inst.rounded("statistic"), inst.reach(), inst.rounded("null_mean"), inst.replicates(), side, p)
	if len(inst.samples()) == 1 {
		return clustering(inst, p), detail
	}
	if inst.number("tied") > 0 {
		detail += inst.tieRule()
	}
	lead = verdict(p, 2/(1+inst.number("count")), inst.knoxClaim(p <= level))
	if inst.text("method") == dataset.Random {
		return inst.falseAlarms(lead, detail)
	}
	if inst.value("disagree") == true {
		detail += " The test with random permutations concludes otherwise; the warnings say which to trust."
	}
	return lead, detail
}

// knoxClaim words what a two-sample test asks and, if it rejects, which way.
func (inst *instance) knoxClaim(rejected bool) string {
	often := "more or less often than by chance"
	if rejected && inst.number("p_greater") < inst.number("p_less") {
		often = "more often than by chance"
	} else if rejected {
		often = "less often than by chance"
	}
	order := map[string]string{
		"after":              "events of “%s” follow nearby events of “%s” %s",
		"before":             "events of “%s” precede nearby events of “%s” %s",
		"after_minus_before": "events of “%s” follow nearby events of “%s”, rather than precede them, %s",
	}[inst.param("direction")]
	switch {
	case order != "":
		return fmt.Sprintf(order, inst.input("b").unscaled().id, inst.input("a").unscaled().id, often)
	case rejected:
		return inst.subject() + " occur together " + often
	}
	return inst.subject() + " interact"
}

func wordNearRepeat(inst *instance) (lead, detail string) {
	two, claim := len(inst.samples()) == 2, "the events of "+inst.subject()+" have near repeats"
	if two {
		claim = inst.subject() + " occur together more often than by chance in some band"
	}
	lead = verdict(inst.number("p"), 1/(1+inst.number("count")), claim)
	detail = fmt.Sprintf("In %[2]s of %[1]s cells there are more pairs than %[3]s explain, allowing for the whole table (least adjusted p = %.3[4]g).",
		inst.rounded("cells"), inst.rounded("significant"), inst.replicates(), inst.number("p"))
	if two && inst.text("method") == dataset.Random {
		return inst.falseAlarms(lead, detail)
	}
	return lead, detail
}
