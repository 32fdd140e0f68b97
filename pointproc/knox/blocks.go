package knox

import (
	"context"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/blocks"
)

// Blocks says whether the null distribution of a two-sample test comes from
// block shifts. These divide a sample into regions, and move each round the
// period by its own amount, which keeps its hot spots and its clusters.
//
// A replicate's count is moved to the mean and the scale that the data would have
// without interaction, so a season or trend that the samples share does no harm.
type Blocks int

// The samples whose blocks are shifted.
const (
	NoBlocks Blocks = iota
	BlocksOfB

	// BlocksOfEach tests with those of b and with those of a, and gives the larger
	// p in each tail, or one half at least if that is larger than a half. Swapping
	// the samples, and the direction, changes no p.
	BlocksOfEach
)

// A BlockSummary describes the blocks of a test.
type BlockSummary struct {
	// Count is the number in b. It is 0 if no pair could be close at any shift.
	Count int

	// Kept is the share of b's excess of close pairs that lies within its blocks,
	// among the events within tau of a's period; see [Clustering.Kept]. It is 1
	// if there is no clear excess.
	Kept float64

	// Floor is about the least two-sided p that so many blocks can give, in a
	// period that is so many times tau.
	Floor float64
}

// shiftBlocks is [counter.test] for block shifts.
func (c *counter) shiftBlocks(ctx context.Context, a, b pointproc.Pattern, o Options) (*Result, error) {
	pairs := c.pairs
	statistic, err := c.observe(ctx)
	if err != nil {
		return nil, err
	}
	before, tied, after := o.Direction.Weights(o.Ties)
	windows := blocks.Windows(0, blocks.Edge{Gap: o.Tau, Above: o.Inclusive}, blocks.Weights{Before: before, Tied: tied, After: after})
	p := blocks.Problem{
		A: a, B: b, Order: [2][]int32{pairs.A, pairs.B}, Delta: o.Delta, Bands: []blocks.Pairs{slices.Values(c.packed)},
		Observed: []int64{statistic}, Cells: [][]blocks.Window{windows}, Count: o.Count, Seed: o.Seed, Loop: o.Loop,
	}
	nulls, err := blocks.Shift(ctx, p, o.Blocks == BlocksOfEach)
	if err != nil {
		return nil, err
	}
	counts, summary := nulls[0].Counts[0], BlockSummary{nulls[0].Blocks, nulls[0].Kept, nulls[0].Aligned}
	for _, other := range nulls[1:] {
		counts, summary.Floor = blocks.Wider(counts, other.Counts[0]), max(summary.Floor, other.Aligned)
	}
	r := newResult(statistic, int64(pairs.Len()), counts)
	r.Blocks = summary
	return r, nil
}
