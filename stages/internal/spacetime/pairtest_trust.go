package spacetime

import (
	"context"
	"fmt"
	"math"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/knox"
)

// This file judges whether the null of a two-sample test suits its data.

var trustFields = []pipeline.Field{
	{Name: "clustering_kept", Help: "with b, the share of its own excess of close pairs, over those of random permutations, that the replicates keep; null if it shows no excess"},
	{Name: "blocks", Help: "with block shifts, the number of blocks in b"},
	{Name: "reliable", Help: "with b, false if the data visibly break what the null assumes"},
	{Name: "caveat", Help: "if so, how, and the fix"},
}

const (
	// leastKept is the share of b's clustering below which permutations are unsafe.
	leastKept = 0.8

	// A sequence is huge if one event has this many close partners, and they make
	// this share of the excess of close pairs.
	hugeSequence, hugeShare = 50, 0.1

	// mostBias is how far a shared trend may move the data from the mean of shifts,
	// in their deviations. At that, a test at 5% rejects about 9% of the time.
	mostBias = 0.3

	// keptShifts is how many shifts are enough to measure what they keep.
	keptShifts = 39
)

// evidence is what a test's own result says about its null.
type evidence struct {
	rejected bool
	blocks   knox.BlockSummary
	bias     float64 // of shifts: the mean under permutations less theirs, in their deviations
}

// judge sets the trustFields; clustering_kept is that at the first of the scales.
// It returns the caveat, which it also gives as a warning, or "" if there is none.
func (t pairTest) judge(ctx context.Context, env *pipeline.Env, e evidence, scales ...knox.Options) (caveat string, err error) {
	if t.b == nil {
		return "", nil
	}
	for i, at := range scales {
		own, unmeasured := knox.ClusteringOf(ctx, t.b.Pattern, t.replicatesAt(env, at))
		if err := ctx.Err(); err != nil {
			return "", err
		}
		kept, excess := own.Kept()
		if t.method == blocks {
			kept = e.blocks.Kept
			env.Set("blocks", e.blocks.Count)
		}
		if i == 0 {
			env.Set("clustering_kept", ifDefined(kept, excess))
		}
		caveat = t.doubt(e, own, unmeasured)
		if caveat != "" || t.method == blocks {
			break
		}
	}
	env.Set("reliable", caveat == "")
	if caveat != "" {
		env.Set("caveat", caveat)
		env.Warnf("this result cannot be relied on: %s", caveat)
	}
	return caveat, nil
}

// replicatesAt returns the options that measure what the null keeps at a scale.
func (t pairTest) replicatesAt(env *pipeline.Env, at knox.Options) knox.Options {
	o := knox.Options{Delta: at.Delta, Tau: at.Tau, Inclusive: at.Inclusive, Loop: env.Loop}
	switch t.method {
	case dataset.SOP:
		o.Permutations = t.permutations.Sources
	case shift:
		o.Shift, o.Count, o.Seed = true, keptShifts, t.seed
	}
	return o
}

// doubt says why the result cannot be relied on, and gives the fix, or returns "".
func (t pairTest) doubt(e evidence, own knox.Clustering, unmeasured error) string {
	fix := "; set null: auto"
	if t.permutations.Sources != nil {
		fix += ", and remove the input permutations"
	}
	kept, excess := own.Kept()
	switch {
	case t.method == blocks && e.blocks.Floor > level && !e.rejected:
		return "the period is so short beside tau, and the events form so few blocks, that even a strong interaction would seldom show; shorten tau, or use a longer period"
	case t.method == shift && math.Abs(e.bias) > mostBias:
		return "the rates of a and b rise and fall together, or against each other, and a shift takes such a season, trend or surge for interaction" + fix
	case t.method == blocks || t.method == shift:
		return ""
	case unmeasured != nil:
		return fmt.Sprintf("how b clusters by itself could not be measured (%v)", unmeasured) + fix
	case !excess:
		return ""
	case t.method == dataset.Random:
		return "b clusters by itself at this scale, and random permutations keep none of that, so p can be far too small" + fix
	case kept < leastKept:
		return fmt.Sprintf("the SOP permutations keep only %s of how b clusters by itself at this scale, so p can be far too small", words.Percent(max(kept, 0))) + fix
	case own.Busiest >= hugeSequence && own.Busiest*own.Busiest/2 >= hugeShare*(float64(own.Pairs)-own.RandomMean):
		return fmt.Sprintf("b has a huge sequence, of %s events or more, and permutations do not rebuild such sequences, so p can be far too small", words.Rounded(math.Floor(own.Busiest))) + fix
	}
	return ""
}

// flagged marks the headline of a result with a caveat.
func flagged(caveat string) string {
	if caveat == "" {
		return ""
	}
	return "; not reliable"
}
