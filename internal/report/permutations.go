package report

import (
	"fmt"
	"strings"

	"knoxflow/internal/dataset"
	"knoxflow/internal/words"
)

func wordEnvelope(inst *instance) (lead, detail string) {
	rejected, stays := inst.value("rejected") == true, "stays inside"
	if rejected {
		stays = "leaves"
	}
	switch sop := inst.text("method") == dataset.SOP; {
	case strings.HasPrefix(inst.text("verdict"), "unknown"):
		lead = "The envelope test can show nothing about %s, since the permutations hardly change the L function."
	case sop && rejected:
		lead = "The SOP permutations do not match %s."
	case sop:
		lead = "The SOP permutations match %s."
	case rejected:
		lead = "A two-sample Knox test with random permutations of %s is not safe; use SOP permutations."
	default:
		lead = "Nothing speaks against a two-sample Knox test with random permutations of %s."
	}
	return fmt.Sprintf(lead, inst.subject()), fmt.Sprintf("The L function %s the global envelope of %s at the %s level (p = %.3g).",
		stays, inst.replicates(), words.Percent(inst.number("level")), inst.number("p"))
}

func (inst *instance) envelopeMethod() (sentence string, cites []string) {
	return fmt.Sprintf("We compared the L function of %s with those of %s by the global extreme rank length envelope test (Myllymäki et al., 2017).", inst.subject(), inst.replicates()), []string{"erl"}
}

func (inst *instance) permuteMethod() (sentence string, cites []string) {
	if inst.param("method") == dataset.SOP {
		return fmt.Sprintf("We drew %s second-order preserving (SOP) permutations of the times of %s (Mohler and Mateu, 2023), with %s proposals. They aim to match the space-time L function at %s radii up to %s on the scaled axes, and %s of them reached the tolerance of %.3g.",
			inst.rounded("count"), inst.subject(), inst.param("proposals"), inst.param("points"), inst.param("rmax"), words.Percent(inst.number("converged")), inst.number("tolerance")), []string{"mohler"}
	}
	return "", nil
}
