package report

import (
	"fmt"
	"regexp"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
)

// level is that at which a p-value is called evidence.
const level = 0.05

// A finding is a result in plain sentences: the conclusion, then its grounds.
type finding struct{ Stage, Lead, Detail string }

func (r *run) findings() []finding {
	var all []finding
	// The test to go by leads, and one that cannot be relied on comes last.
	rank := func(inst *instance) int {
		switch method := inst.text("method"); {
		case inst.value("reliable") == false:
			return 3
		case inst.Type == "knox" && method == "blocks":
			return 0
		case inst.Type == "knox" && method == dataset.SOP:
			return 1
		}
		return 2
	}
	for _, inst := range slices.SortedStableFunc(slices.Values(r.shown), func(a, b *instance) int { return rank(a) - rank(b) }) {
		if word := wordings[inst.Type]; word != nil {
			lead, detail := word(inst)
			if lead != "" {
				all = append(all, finding{inst.id, lead, detail})
			}
		}
	}
	if all != nil {
		return all
	}
	for _, inst := range r.shown { // with no test, say what was made
		if inst.Headline != "" && len(all) < 2*few {
			all = append(all, finding{Stage: inst.id, Detail: inst.Headline + "."})
		}
	}
	return all
}

var wordings = map[string]func(*instance) (lead, detail string){
	"knox":            wordKnox,
	"near_repeat":     wordNearRepeat,
	"collect":         wordAdjusted,
	"envelope":        wordEnvelope,
	"placebo":         wordPlacebo,
	"independence":    wordIndependence,
	"nearest":         wordNearest,
	"learning_curves": wordLearning,
	"intensity":       wordIntensity,
	"counts":          wordCounts,
	"extremal":        wordExtremal,
	"causal":          wordCausal,
	"fit":             wordFit,
	"interval":        wordInterval,
	"transitions":     wordTransitions,
	"mantel": func(inst *instance) (string, string) {
		return clustering(inst, inst.number("p")), fmt.Sprintf("Mantel's correlation of closeness in space with closeness in time is r = %.3g (p = %.3g, from %s).",
			inst.number("statistic"), inst.number("p"), inst.replicates())
	},
	"jacquez": func(inst *instance) (string, string) {
		return clustering(inst, inst.number("p")), fmt.Sprintf("The cases in which an event is among another's k = %[2]s nearest neighbours in both space and time number %[1]s, against %[3]s on average under %[4]s (Jacquez's test, p = %.3[5]g).",
			inst.rounded("statistic"), inst.rounded("k"), inst.rounded("null_mean"), inst.replicates(), inst.number("p"))
	},
	"local_knox": func(inst *instance) (string, string) {
		return fmt.Sprintf("Hot spots hold %s of the %s events of %s.", inst.rounded("hot"), inst.rounded("events"), inst.subject()),
			fmt.Sprintf("An event is hot if more of its neighbours within %s in space are also within %s in time%s than chance explains, at a false discovery rate of %s.",
				spaced(inst.param("delta")), spaced(inst.param("tau")), inst.axes(), words.Percent(inst.number("fdr")))
	},
	"rejection_rate": func(inst *instance) (string, string) {
		return fmt.Sprintf("At the level %s: %s.", inst.param("level"), inst.Headline), fmt.Sprintf("These are the trials collected by “%s”, judged by %s.", inst.input("table").id, inst.param("p"))
	},
}

// spaced turns "250m" into "250 m".
func spaced(quantity string) string { return unitAtEnd.ReplaceAllString(quantity, "$1\u00a0$2") }

var unitAtEnd = regexp.MustCompile(`(\d)([a-z]+)$`)

// reach words a test's delta and tau, to follow "within".
func (inst *instance) reach() string {
	return spaced(inst.param("delta")) + " in space and " + spaced(inst.param("tau")) + " in time" + inst.axes()
}

// axes qualifies lengths and durations that are not in the data's own units.
func (inst *instance) axes() string {
	for _, port := range []string{"a", "events"} {
		if from := inst.input(port); from.instance != nil && from.Type == "rescale" {
			return " (on the scaled axes)"
		}
	}
	return ""
}

// replicates words a test's null, as in "199 SOP permutations".
func (inst *instance) replicates() string {
	name := map[string]string{dataset.SOP: "SOP permutation", "shift": "time shift", "blocks": "block shift"}[inst.text("method")]
	if name == "" {
		name = "random permutation"
	}
	return words.Counted(int(inst.number("count")), name)
}

// verdict prefixes a claim with the strength of the evidence for it. With too
// few replicates for any p to reach the level, there can be none either way.
func verdict(p, least float64, claim string) string {
	switch {
	case least > level:
		return "There are too few replicates to tell whether " + claim + "."
	case p <= level:
		return "There is evidence that " + claim + "."
	}
	return "There is no clear evidence that " + claim + "."
}

func clustering(inst *instance, p float64) string {
	return verdict(p, 1/(1+inst.number("count")), "the events of "+inst.subject()+" cluster in space and time together")
}

// A notice is a warning or an error.
type notice struct {
	Stage, Text string
	Error       bool
}

// notices lists the errors and then the warnings; of a sweep, only the first.
func (r *run) notices() []notice {
	var failures, warnings []notice
	for _, text := range r.m.Warnings {
		warnings = append(warnings, notice{Text: text})
	}
	for _, stage := range r.stages {
		var failed, warned []notice
		for _, inst := range stage {
			if inst.Status == pipeline.Failed {
				failed = append(failed, notice{inst.id, inst.Error, true})
			}
			for _, text := range inst.Warnings {
				warned = append(warned, notice{Stage: inst.id, Text: text})
			}
		}
		shorten := func(list []notice, what string) []notice {
			if len(stage) <= few || len(list) <= 2 {
				return list
			}
			return append(list[:1], notice{stage[0].Stage, fmt.Sprintf("%s more %s; the manifest lists them", words.Rounded(float64(len(list)-1)), what), list[0].Error})
		}
		failures, warnings = append(failures, shorten(failed, "instances failed")...), append(warnings, shorten(warned, "warnings")...)
	}
	return append(failures, warnings...)
}
