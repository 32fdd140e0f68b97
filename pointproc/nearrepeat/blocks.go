package nearrepeat

import (
	"context"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/blocks"
	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/knox"
)

// shiftBlocks makes the table against block shifts. With those of each sample, a
// cell has the larger of its two p-values, raw and adjusted.
func (c *counter) shiftBlocks(ctx context.Context, a, b pointproc.Pattern, found *spatial.Pairs) (*Result, error) {
	if err := c.observe(ctx); err != nil {
		return nil, err
	}
	nulls, err := blocks.Shift(ctx, c.problem(a, b, found), c.Blocks == knox.BlocksOfEach)
	if err != nil {
		return nil, err
	}
	r, err := c.against(ctx, nulls[0])
	if err != nil || len(nulls) == 1 {
		return r, err
	}
	other, err := c.against(ctx, nulls[1])
	if err != nil {
		return nil, err
	}
	r.Blocks.Floor = max(r.Blocks.Floor, other.Blocks.Floor)
	for i := range r.Cells {
		cell := &r.Cells[i]
		cell.P, cell.PAdjusted = max(cell.P, other.Cells[i].P), max(cell.PAdjusted, other.Cells[i].PAdjusted)
		describe(cell, blocks.Wider(nulls[0].Counts[i], nulls[1].Counts[i]))
	}
	return r, nil
}

func (c *counter) problem(a, b pointproc.Pattern, found *spatial.Pairs) blocks.Problem {
	p := blocks.Problem{
		A: a, B: b, Order: [2][]int32{found.A, found.B}, Delta: c.Distances[len(c.Distances)-1],
		Count: c.Count, Seed: c.Seed, Loop: c.Loop,
	}
	if c.SamePlace {
		p.Delta = max(p.Delta, c.PlaceTolerance)
	}
	for _, band := range c.bands {
		p.Bands = append(p.Bands, slices.Values(band))
	}
	before, tied, after := c.Direction.Weights(c.Ties)
	for t, high := range c.Times[1:] {
		p.Cells = append(p.Cells, blocks.Windows(c.Times[t], blocks.Edge{Gap: high}, blocks.Weights{Before: before, Tied: tied, After: after}))
	}
	for _, counts := range c.counts {
		p.Observed = append(p.Observed, int64(counts[0]))
	}
	return p
}

// against makes the table from the shifts of one sample.
func (c *counter) against(ctx context.Context, null *blocks.Null) (*Result, error) {
	for i, counts := range null.Counts {
		for k, count := range counts {
			c.counts[i][1+k] = int32(count)
		}
	}
	r, err := c.result(ctx)
	if err != nil {
		return nil, err
	}
	r.Blocks = knox.BlockSummary{Count: null.Blocks, Kept: null.Kept, Floor: null.Aligned}
	return r, nil
}
