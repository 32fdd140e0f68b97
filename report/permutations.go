package report

import (
	"fmt"
	"strings"

	"knoxflow/dataset"
	"knoxflow/internal/words"
)

func wordEnvelope(inst *instance) (lead, detail string) {
	verdict, stay := inst.text("verdict"), "stay inside"
	if inst.value("rejected") == true {
		stay = "leave"
	}
	switch sop := inst.text("method") == dataset.SOP; {
	case strings.HasPrefix(verdict, "unknown"):
		lead = "The envelope test can show nothing about %s, since the permutations hardly change the L function."
	case sop && strings.Contains(verdict, "other scales"):
		lead = "The SOP permutations keep the clustering of %s at the scale given, but do not match it at other scales."
	case sop && strings.Contains(verdict, "not match"):
		lead = "The SOP permutations do not match %s; give a two-sample test null: auto instead."
	case sop:
		lead = "The SOP permutations match %s."
	case inst.value("safe") == false:
		lead = "A two-sample Knox test with random permutations of %s is not safe; use null: auto."
	default:
		lead = "Nothing speaks against a two-sample Knox test with random permutations of %s."
	}
	detail = fmt.Sprintf("The data %s the global envelope of %s at the %s level (p = %.3g).",
		stay, inst.replicates(), words.Percent(inst.number("level")), inst.number("p"))
	if inst.number("scales_outside") > 0 {
		detail += fmt.Sprintf(" Their close pairs are outside it at %s of %s scales.", inst.rounded("scales_outside"), inst.rounded("scales"))
	}
	if inst.value("least_kept") != nil {
		detail += fmt.Sprintf(" At the worst scale, %.0f%% of the clustering is kept.", 100*inst.number("least_kept"))
	}
	return fmt.Sprintf(lead, inst.subject()), detail + inst.shareKeptSentence()
}

// permuteScale words the delta and tau of a permute or envelope stage, or returns "".
func (inst *instance) permuteScale() string {
	if inst.param("tau") == "" {
		return ""
	}
	return spaced(inst.param("delta")) + " and " + spaced(inst.param("tau")) + inst.axes()
}

// shareKeptSentence words clustering_kept after a space, or returns "" without a scale.
func (inst *instance) shareKeptSentence() string {
	switch {
	case inst.permuteScale() == "":
		return ""
	case inst.value("clustering_kept") == nil:
		return fmt.Sprintf(" The data show no excess of pairs within %s.", inst.permuteScale())
	}
	return fmt.Sprintf(" The permutations keep %.0f%% of the data's excess of pairs within %s.", 100*inst.number("clustering_kept"), inst.permuteScale())
}

func (inst *instance) envelopeMethod() (sentence string, cites []string) {
	return fmt.Sprintf("We compared %s with %s by a global envelope test (Myllymäki et al., 2017), which joined the extreme rank length of the L function with the greatest standardised deviation of the counts of close pairs at %s scales.",
		inst.subject(), inst.replicates(), inst.rounded("scales")), []string{"erl"}
}

func (inst *instance) permuteMethod() (sentence string, cites []string) {
	if inst.param("method") != dataset.SOP {
		return "", nil
	}
	sentence = fmt.Sprintf("We drew %s second-order preserving (SOP) permutations of the times of %s (Mohler and Mateu, 2023), with %s proposals. ",
		inst.rounded("count"), inst.subject(), inst.param("proposals"))
	converged := words.Percent(inst.number("converged"))
	if scale := inst.permuteScale(); scale != "" {
		sentence += fmt.Sprintf("In place of the L function, they aim to match the counts of close pairs around %s, from a quarter to four times that distance and a sixteenth to four times that gap, and %s of them reached their target.%s",
			scale, converged, inst.shareKeptSentence())
	} else {
		sentence += fmt.Sprintf("They aim to match the space-time L function at %s radii up to %s on the scaled axes, and %s of them reached the tolerance of %.3g.",
			inst.param("points"), inst.param("rmax"), converged, inst.number("tolerance"))
	}
	return sentence, []string{"mohler"}
}
