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
	samples
	survey       // once the test has run
	units        shared.Sample
	method       string // the null that is used: sop, random, shift or blocks
	blocks       knox.Blocks
	permutations *dataset.Permutations // without Sources unless they are connected
	seed         uint64                // without Sources
}

// readPairTest reads the inputs. first is the port of a.
func readPairTest(ctx context.Context, env *pipeline.Env, first, null string) (t pairTest, err error) {
	t.a, err = shared.ReadSomeEvents(ctx, env, first)
	if err != nil {
		return t, err
	}
	t.units = shared.Sample{Units: t.a.Units, Stage: env.Upstream(first)}
	permuted, port := t.a, first
	if env.Connected("b") {
		t.b, err = shared.ReadSomeEvents(ctx, env, "b")
		if err != nil {
			return t, err
		}
		if err := t.units.Comparable(shared.Sample{Units: t.b.Units, Stage: env.Upstream("b")}); err != nil {
			return t, err
		}
		permuted, port = t.b, "b"
	}
	t.permutations, err = shared.ReadPermutations(ctx, env, permuted, port)
	if err != nil {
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

// ends returns an interval for a result: null at both ends, unless it is defined.
func ends(low, high float64, defined bool) (_, _ *float64) {
	return shared.IfDefined(low, defined), shared.IfDefined(high, defined)
}
