package spacetime

import (
	"context"
	"fmt"
	"math"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/knox"
	"knoxflow/stages/internal/shared"
)

// This file judges whether the null of a two-sample test suits its data.

// trust is the part of a result that judges the null. It is nil for one sample.
type trust struct {
	Blocks   *int     `key:"blocks" omit:"zero" help:"with block shifts, the number of blocks in b"`
	Kept     *float64 `key:"clustering_kept" help:"with b, the share of its own excess of close pairs, over those of random permutations, that the replicates keep; null if it shows no excess"`
	Reliable bool     `key:"reliable" help:"with b, false if the data visibly break what the null assumes"`
	Caveat   string   `key:"caveat" omit:"zero" help:"if so, how, and the fix"`
}

const (
	// leastKept is the share of b's clustering below which permutations are unsafe.
	leastKept = 0.8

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

// judge measures the share kept at the first of the scales, which is that of the survey,
// and looks for a caveat at each. It gives that as a warning too.
func (t pairTest) judge(ctx context.Context, env *pipeline.Env, e evidence, scales ...knox.Options) (*trust, error) {
	if t.b == nil {
		return nil, nil
	}
	var found trust
	for i, at := range scales {
		own, unmeasured := t.own, t.unmeasured
		if i > 0 {
			own, unmeasured = knox.ClusteringOf(ctx, t.b.Pattern, t.replicatesAt(env, at))
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		kept, excess := own.Kept()
		if t.method == blocks {
			kept, found.Blocks = e.blocks.Kept, &e.blocks.Count
		}
		if i == 0 {
			found.Kept = shared.IfDefined(kept, excess)
		}
		found.Caveat = t.doubt(e, own, unmeasured)
		if found.Caveat != "" || t.method == blocks {
			break
		}
	}
	found.Reliable = found.Caveat == ""
	if !found.Reliable {
		env.Warnf("this result cannot be relied on: %s", found.Caveat)
	}
	return &found, nil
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
	case t.method == blocks && e.blocks.Floor > shared.Level && !e.rejected:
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
	case own.HasHugeSequence():
		return fmt.Sprintf("b has a huge sequence, of %s events or more, and permutations do not rebuild such sequences, so p can be far too small", words.Number(math.Floor(own.Busiest))) + fix
	}
	return ""
}

// flag marks the headline of a result with a caveat.
func (t *trust) flag() string {
	if t == nil || t.Reliable {
		return ""
	}
	return "; not reliable"
}
