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
	"knoxflow/stages/internal/shared"
)

// highKept is the share of events left at their own time that draws a warning.
const highKept = 0.2

func newPermuteResult(p *permuteParams, n int, tolerance float64, t permute.Tally) permuteResult {
	return permuteResult{
		Method: p.Method, Events: n, Count: p.Count,
		Search: &searchResult{Tolerance: tolerance, Converged: t.Converged, Proposals: t.Proposals, Accepted: t.Accepted, Kept: t.Kept},
	}
}

func warnIfRebuilt(env *pipeline.Env, t permute.Tally) {
	if t.Kept >= highKept {
		env.Warnf("kept is high: %s of the events stay at about their own time, where chance gives about 2%%; the permutations partly repeat the data, so a test on them has less power and they add less as training data", words.Percent(t.Kept))
	}
}

// summariseScaled words the paper's method.
func summariseScaled(env *pipeline.Env, p *permuteParams, n int, result *permute.Result) permuteResult {
	t := result.Tally()
	summary := newPermuteResult(p, n, result.Tolerance, t)
	if p.Method == dataset.Random {
		summary.L.Error = p.options(env).Sampling.StandardError(n)
		env.Headlinef("%s%s", words.Counted(p.Count, "random permutation"), summary.L.flag())
		return summary
	}
	env.Headlinef("%s, %s converged, %s kept", words.Counted(p.Count, "SOP permutation"), words.Percent(t.Converged), words.Percent(t.Kept))
	if t.Failed > 0 {
		env.Warnf("%d of %d searches stopped above the tolerance of %.3g (the worst at %.3g) and keep their best permutation; %s",
			t.Failed, p.Count, result.Tolerance, t.Worst, explainFailures(t.Failures))
	}
	warnIfRebuilt(env, t)
	switch loose := result.Tolerance > result.Scatter && result.Scatter > 0; {
	case loose && 2*t.Untouched > p.Count && t.MeanError > 2*result.Scatter:
		env.Warnf("random permutations already meet the tolerance of %.3g, so no swap was made and these are not second-order preserving; use tolerance: auto, which is %.3g here", result.Tolerance, result.Scatter)
	case loose && t.Converged > 0.5 && t.MeanError > 10*result.Scatter:
		env.Warnf("the tolerance of %.3g is loose for these events, so a test on these permutations will reject too often; use tolerance: auto, which is %.3g here", result.Tolerance, result.Scatter)
	}
	return summary
}

// summariseAtScale words a stage with delta and tau.
func summariseAtScale(env *pipeline.Env, p *permuteParams, n int, result *permute.Result, c knox.Clustering) permuteResult {
	t := result.Tally()
	summary := newPermuteResult(p, n, result.Tolerance, t)
	share, excess := c.Kept()
	summary.AtScale = &keptAtScale{shared.IfDefined(share, excess)}
	scale := fmt.Sprintf("%s and %s", p.Delta, p.Tau)
	clustering := "no excess of close pairs at " + scale
	if excess {
		clustering = fmt.Sprintf("%.0f%% of the clustering at %s kept", 100*share, scale)
	}
	if p.Method == dataset.Random {
		env.Headlinef("%s, %s", words.Counted(p.Count, "random permutation"), clustering)
		return summary
	}
	env.Headlinef("%s, %s converged, %s", words.Counted(p.Count, "SOP permutation"), words.Percent(t.Converged), clustering)
	if excess && !shareIsKept(share) {
		env.Warnf("the permutations keep %.0f%% of the clustering at %s: the data have %d close pairs, they have %s and random ones %s; a test on them cannot be relied on, so give it null: auto instead",
			100*share, scale, c.Pairs, words.Rounded(c.NullMean), words.Rounded(c.RandomMean))
	}
	warnOfSearches(env, p, result, t)
	return summary
}

// warnOfSearches says what went wrong in searches with delta and tau.
func warnOfSearches(env *pipeline.Env, p *permuteParams, result *permute.Result, t permute.Tally) {
	scale := fmt.Sprintf("%s and %s", p.Delta, p.Tau)
	if t.Failed > 0 {
		env.Warnf("%d of %d searches stopped short of their target (the worst error is %.3g, and the tolerance %.3g) and keep their best permutation; %s",
			t.Failed, p.Count, t.Worst, result.Tolerance, explainFailures(t.Failures))
	}
	warnIfRebuilt(env, t)
	differs := func(r permute.Replicate) bool { return !slices.Equal(r.RandomL, result.Data) }
	if !slices.ContainsFunc(result.Replicates, differs) {
		env.Warnf("the random permutations have the data's own counts of close pairs around %s, so no swap was made; check delta and tau against the spread of the events", scale)
	} else if result.Tolerance > 4*result.Scatter && t.MeanError > 4*result.Scatter {
		env.Warnf("the tolerance of %.3g is loose, so only the pairs at delta and tau themselves are matched, and a test on these permutations may reject too often; use tolerance: auto, which is %.3g", result.Tolerance, result.Scatter)
	}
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
