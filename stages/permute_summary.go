package stages

import (
	"strings"

	"knoxflow/internal/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/permute"
)

// highKept is the share of events left at their own time that draws a warning.
const highKept = 0.2

// summarisePermutations returns the share that converged.
func summarisePermutations(env *pipeline.Env, p *permuteParams, n int, result *permute.Result) float64 {
	var converged, untouched, proposals, accepted int
	var kept, errs, worst float64
	failures := map[permute.Status]bool{}
	for _, r := range result.Replicates {
		proposals, accepted, kept = proposals+r.Proposals, accepted+r.Accepted, kept+r.Kept
		errs, worst = errs+r.Error, max(worst, r.Error)
		if r.Accepted == 0 {
			untouched++
		}
		if r.Converged {
			converged++
		} else {
			failures[r.Status] = true
		}
	}
	count := float64(p.Count)
	share, meanKept, meanError := float64(converged)/count, kept/count, errs/count
	env.Set("method", p.Method)
	env.Set("events", n)
	env.Set("count", p.Count)
	env.Set("tolerance", result.Tolerance)
	env.Set("converged", share)
	env.Set("proposals", float64(proposals)/count)
	env.Set("accepted", float64(accepted)/count)
	env.Set("kept", meanKept)
	if p.Method == dataset.Random {
		env.Headlinef("%s", words.Counted(p.Count, "random permutation"))
		return share
	}
	env.Headlinef("%s, %s converged, %s kept", words.Counted(p.Count, "SOP permutation"), words.Percent(share), words.Percent(meanKept))
	if converged < p.Count {
		env.Warnf("%d of %d searches stopped above the tolerance of %.3g (the worst at %.3g) and keep their best permutation; %s",
			p.Count-converged, p.Count, result.Tolerance, worst, explainFailures(failures))
	}
	if meanKept >= highKept {
		env.Warnf("kept is high: %s of the events stay at about their own time, where chance gives about 2%%; the permutations partly repeat the data, so a test on them has less power and they add less as training data", words.Percent(meanKept))
	}
	switch loose := result.Tolerance > result.Scatter && result.Scatter > 0; {
	case loose && 2*untouched > p.Count && meanError > 2*result.Scatter:
		env.Warnf("random permutations already meet the tolerance of %.3g, so no swap was made and these are not second-order preserving; use tolerance: auto, which is %.3g here", result.Tolerance, result.Scatter)
	case loose && share > 0.5 && meanError > 10*result.Scatter:
		env.Warnf("the tolerance of %.3g is loose for these events, so a test on these permutations will reject too often; use tolerance: auto, which is %.3g here", result.Tolerance, result.Scatter)
	}
	return share
}

func explainFailures(failures map[permute.Status]bool) string {
	var causes []string
	if failures[permute.ProposalLimit] {
		causes = append(causes, "some ran out of proposals, so raise max_proposals")
	}
	if failures[permute.LocalMinimum] {
		causes = append(causes, "some found no swap that brings them closer")
	}
	if failures[permute.Unreachable] {
		causes = append(causes, "some have a target that no pattern can reach, as is usual for regular ones")
	}
	return strings.Join(causes, "; ")
}
