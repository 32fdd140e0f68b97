package spacetime

import (
	"fmt"
	"slices"
	"strings"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/knox"
	"knoxflow/pointproc/permute"
)

// highKept is the share of events left at their own time that draws a warning.
const highKept = 0.2

// A searchTally sums up the diagnostics of a set of permutations.
type searchTally struct {
	failed, untouched int
	converged, kept   float64 // shares
	meanError, worst  float64
	failures          map[permute.Status]bool
}

// tallySearches also sets the summary fields that every permute stage has.
func tallySearches(env *pipeline.Env, p *permuteParams, n int, result *permute.Result) searchTally {
	t := searchTally{failures: map[permute.Status]bool{}}
	var proposals, accepted int
	var kept, errs float64
	for _, r := range result.Replicates {
		proposals, accepted, kept = proposals+r.Proposals, accepted+r.Accepted, kept+r.Kept
		errs, t.worst = errs+r.Error, max(t.worst, r.Error)
		if r.Accepted == 0 {
			t.untouched++
		}
		if !r.Converged {
			t.failed++
			t.failures[r.Status] = true
		}
	}
	count := float64(p.Count)
	t.converged, t.kept, t.meanError = float64(p.Count-t.failed)/count, kept/count, errs/count
	env.Set("method", p.Method)
	env.Set("events", n)
	env.Set("count", p.Count)
	env.Set("tolerance", result.Tolerance)
	env.Set("converged", t.converged)
	env.Set("proposals", float64(proposals)/count)
	env.Set("accepted", float64(accepted)/count)
	env.Set("kept", t.kept)
	return t
}

func (t searchTally) warnIfRebuilt(env *pipeline.Env) {
	if t.kept >= highKept {
		env.Warnf("kept is high: %s of the events stay at about their own time, where chance gives about 2%%; the permutations partly repeat the data, so a test on them has less power and they add less as training data", words.Percent(t.kept))
	}
}

// summariseScaled words the paper's method, and returns the share that converged.
func summariseScaled(env *pipeline.Env, p *permuteParams, n int, result *permute.Result) float64 {
	t := tallySearches(env, p, n, result)
	if p.Method == dataset.Random {
		env.Headlinef("%s", words.Counted(p.Count, "random permutation"))
		return t.converged
	}
	env.Headlinef("%s, %s converged, %s kept", words.Counted(p.Count, "SOP permutation"), words.Percent(t.converged), words.Percent(t.kept))
	if t.failed > 0 {
		env.Warnf("%d of %d searches stopped above the tolerance of %.3g (the worst at %.3g) and keep their best permutation; %s",
			t.failed, p.Count, result.Tolerance, t.worst, explainFailures(t.failures))
	}
	t.warnIfRebuilt(env)
	switch loose := result.Tolerance > result.Scatter && result.Scatter > 0; {
	case loose && 2*t.untouched > p.Count && t.meanError > 2*result.Scatter:
		env.Warnf("random permutations already meet the tolerance of %.3g, so no swap was made and these are not second-order preserving; use tolerance: auto, which is %.3g here", result.Tolerance, result.Scatter)
	case loose && t.converged > 0.5 && t.meanError > 10*result.Scatter:
		env.Warnf("the tolerance of %.3g is loose for these events, so a test on these permutations will reject too often; use tolerance: auto, which is %.3g here", result.Tolerance, result.Scatter)
	}
	return t.converged
}

// summariseAtScale words a stage with delta and tau, and returns the share that converged.
func summariseAtScale(env *pipeline.Env, p *permuteParams, n int, result *permute.Result, c knox.Clustering) float64 {
	t := tallySearches(env, p, n, result)
	share, excess := setShareKept(env, c)
	scale := fmt.Sprintf("%s and %s", p.Delta, p.Tau)
	clustering := "no excess of close pairs at " + scale
	if excess {
		clustering = fmt.Sprintf("%.0f%% of the clustering at %s kept", 100*share, scale)
	}
	if p.Method == dataset.Random {
		env.Headlinef("%s, %s", words.Counted(p.Count, "random permutation"), clustering)
		return t.converged
	}
	env.Headlinef("%s, %s converged, %s", words.Counted(p.Count, "SOP permutation"), words.Percent(t.converged), clustering)
	if excess && !shareIsKept(share) {
		env.Warnf("the permutations keep %.0f%% of the clustering at %s: the data have %d close pairs, they have %s and random ones %s; a test on them cannot be relied on, so give it null: auto instead",
			100*share, scale, c.Pairs, words.Rounded(c.NullMean), words.Rounded(c.RandomMean))
	}
	if t.failed > 0 {
		env.Warnf("%d of %d searches stopped short of their target (the worst error is %.3g, and the tolerance %.3g) and keep their best permutation; %s",
			t.failed, p.Count, t.worst, result.Tolerance, explainFailures(t.failures))
	}
	t.warnIfRebuilt(env)
	differs := func(r permute.Replicate) bool { return !slices.Equal(r.RandomL, result.Data) }
	if !slices.ContainsFunc(result.Replicates, differs) {
		env.Warnf("the random permutations have the data's own counts of close pairs around %s, so no swap was made; check delta and tau against the spread of the events", scale)
	} else if result.Tolerance > 4*result.Scatter && t.meanError > 4*result.Scatter {
		env.Warnf("the tolerance of %.3g is loose, so only the pairs at delta and tau themselves are matched, and a test on these permutations may reject too often; use tolerance: auto, which is %.3g", result.Tolerance, result.Scatter)
	}
	return t.converged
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
