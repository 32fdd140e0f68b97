package placebo

import (
	"context"
	"math/rand/v2"

	"knoxflow/pointproc"
	"knoxflow/pointproc/knox"
	"knoxflow/pointproc/lfunc"
	"knoxflow/pointproc/permute"
)

// A Null is a way to draw the null distribution of [knox.TwoSample].
type Null string

// The nulls.
const (
	Random     Null = "random"       // random permutations of b
	SOP        Null = "sop"          // permute.SOP of b on the unit cube, with 100 radii up to 0.3
	SOPAtScale Null = "sop_at_scale" // permute.AtScale of b
	Shift      Null = "shift"        // knox.Options.Shift
	Blocks     Null = "blocks"       // knox.BlocksOfB
	Auto       Null = "auto"         // knox.BlocksOfEach
)

// Nulls returns them all.
func Nulls() []Null { return []Null{Random, SOP, SOPAtScale, Shift, Blocks, Auto} }

// pool returns the permutations of b from which the trials draw, or nil for a
// null that makes its own replicates.
func (n Null) pool(ctx context.Context, b pointproc.Pattern, o Options, seed uint64) ([][]int32, error) {
	options := permute.Options{Count: 2 * o.Count, Radii: lfunc.Radii{Max: 0.3, Points: 100}, Seed: seed, Loop: o.Loop}
	var result *permute.Result
	var err error
	switch n {
	case SOP:
		b.Region = nil // permutations keep the places
		b, err = b.Rescale(b.Bounds(), pointproc.UnitCube())
		if err == nil {
			result, err = permute.SOP(ctx, b, options)
		}
	case SOPAtScale:
		result, err = permute.AtScale(ctx, b, o.Delta, o.Tau, options)
	default:
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	pool := make([][]int32, len(result.Replicates))
	for k, r := range result.Replicates {
		pool[k] = r.Source
	}
	return pool, nil
}

// options returns those of one trial's test.
func (n Null) options(o Options, pool [][]int32, rng *rand.Rand) knox.Options {
	test := o.closeness()
	test.Seed = rng.Uint64()
	switch n {
	case SOP, SOPAtScale:
		for _, k := range rng.Perm(len(pool))[:o.Count] {
			test.Permutations = append(test.Permutations, pool[k])
		}
	case Shift:
		test.Shift = true
	case Blocks:
		test.Blocks = knox.BlocksOfB
	case Auto:
		test.Blocks = knox.BlocksOfEach
	}
	return test
}
