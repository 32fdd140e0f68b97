package spacetime

import (
	"context"
	"errors"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pointproc/knox"
	"knoxflow/stages/internal/shared"
)

// This file holds what knox and near_repeat share: their samples, and their
// choice of a null distribution.

// The values of the parameter null, other than the default.
const (
	shift  = "shift"
	blocks = "blocks"
	auto   = "auto"
)

var methodNames = map[string]string{dataset.SOP: "SOP", dataset.Random: "random", shift: "shift", blocks: "block"}

var errOneSampleSOP = pipeline.KeyErrorf("in.permutations",
	"SOP permutations preserve the very clustering that a one-sample test looks for; remove this input to use random ones, or connect a second sample as b")

// preparePairTest checks the parameter null against the inputs.
func preparePairTest(setup *pipeline.Setup, null string) error {
	switch own := null == shift || null == blocks; {
	case own && (setup.Connected("permutations") || !setup.Connected("b")):
		return pipeline.KeyErrorf("null", "null: %s moves b against a, so it needs the input b and takes no permutations", null)
	case null == auto && setup.Connected("permutations"):
		return pipeline.KeyErrorf("null", "null: auto draws its own replicates; remove the input permutations")
	case null == auto:
		setup.RandomWithoutName() // so that a second stage, with the samples swapped, agrees
		return nil
	case !setup.Connected("b") && setup.Promised("permutations") == dataset.SOP:
		return errors.Join(shared.PrepareNull(setup), errOneSampleSOP)
	}
	return shared.PrepareNull(setup)
}

// A pairTest is the samples of a test of close pairs, and its null.
type pairTest struct {
	a, b         *dataset.Events // b is nil for one sample
	units        shared.Sample
	method       string // the null that is used: sop, random, shift or blocks
	blocks       knox.Blocks
	permutations *dataset.Permutations // without Sources unless they are connected
	seed         uint64                // without Sources
}

// readPairTest reads the inputs. first is the port of a.
func readPairTest(ctx context.Context, env *pipeline.Env, first, null string) (t pairTest, err error) {
	if t.a, err = shared.ReadSomeEvents(ctx, env, first); err != nil {
		return t, err
	}
	t.units = shared.Sample{Units: t.a.Units, Stage: env.Upstream(first)}
	permuted, port := t.a, first
	if env.Connected("b") {
		if t.b, err = shared.ReadSomeEvents(ctx, env, "b"); err != nil {
			return t, err
		}
		if err := t.units.Comparable(shared.Sample{Units: t.b.Units, Stage: env.Upstream("b")}); err != nil {
			return t, err
		}
		permuted, port = t.b, "b"
	}
	if t.permutations, err = shared.ReadPermutations(ctx, env, permuted, port); err != nil {
		return t, err
	}
	if t.permutations.Sources == nil {
		t.seed = env.Seed()
	}
	t.method = t.permutations.Method
	switch {
	case t.b == nil && t.method == dataset.SOP:
		return t, errOneSampleSOP
	case null == shift:
		t.method = shift
	case null == blocks:
		t.method, t.blocks = blocks, knox.BlocksOfB
	case null == auto && t.b != nil: // for one sample, random permutations are exact
		t.method, t.blocks = blocks, knox.BlocksOfEach
	}
	return t, nil
}

// onePlace returns the distance up to which two events are at one place.
func (t pairTest) onePlace() float64 {
	if t.b == nil {
		return t.a.PlaceTolerance()
	}
	return max(t.a.PlaceTolerance(), t.b.PlaceTolerance())
}

// ifDefined returns a value for a summary.
func ifDefined(v float64, defined bool) any {
	if !defined {
		return nil
	}
	return v
}
