package nearrepeat

import (
	"context"
	"fmt"
	"math"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/replicate"
	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/knox"
	"knoxflow/pointproc/permute"
)

// A counter fills counts[cell][r], where r is 0 for the data and k+1 for replicate k.
type counter struct {
	Options
	bands  []spatial.Packed
	fixed  []float64 // the times of a, by row; nil for one sample
	moving []float64 // the times that are permuted, by event
	order  []int32   // the event of each column
	counts [][]int32
	lags   *ladder

	// With a sweep there are no bands, rows or columns.
	sweep   *spatial.Sweep
	banding banding
}

// observe makes room for the counts, and fills in those of the data.
func (c *counter) observe(ctx context.Context) error {
	c.counts = make([][]int32, c.cells())
	for cell := range c.counts {
		c.counts[cell] = make([]int32, 1+c.replicates())
	}
	if c.sweep != nil {
		return c.swept(ctx, 0, nil)
	}
	return c.score(ctx, 0, gather(c.moving, c.order))
}

func (c *counter) run(ctx context.Context) error {
	if err := c.observe(ctx); err != nil {
		return err
	}
	if c.sweep == nil && c.Direction == knox.Both && len(c.fixed)+len(c.moving) <= replicate.MaxEvents {
		edges := c.Times
		if edges[0] == 0 { // no gap is below it
			edges = edges[1:]
		}
		if r, ok := newRuler(ctx, c.fixed, c.moving, edges); ok {
			return c.inBatches(ctx, r)
		}
	}
	return c.oneByOne(ctx)
}

// score takes the moving times by column.
func (c *counter) score(ctx context.Context, r int, columns []float64) error {
	rows := c.fixed
	if rows == nil {
		rows = columns
	}
	width := len(c.Times) - 1
	for d, band := range c.bands {
		tally := make([]int, 2+width)
		if err := band.Each(ctx, func(runs []spatial.Run) { c.add(tally, runs, rows, columns) }); err != nil {
			return err
		}
		for t, count := range tally[1:][:width] {
			c.counts[d*width+t][r] = int32(count)
		}
	}
	return nil
}

// add tallies some pairs by the edges in time that they reach.
func (c *counter) add(tally []int, runs []spatial.Run, rows, columns []float64) {
	weights, lags, last := c.weights(), c.lags, c.Times[len(c.Times)-1]
	for _, run := range runs {
		t := rows[run.Row]
		for j := range run.Columns {
			if gap := columns[j] - t; math.Abs(gap) < last {
				tally[lags.reached(math.Abs(gap))] += weights[side(gap)]
			}
		}
	}
}

// weights returns what a pair counts as, by its side.
func (o *Options) weights() [4]int {
	before, tied, after := o.Direction.Weights(o.Ties)
	return [4]int{after, before, tied, tied}
}

// side is 0 for a gap above 0, 1 for one below, and 2 or 3 for either zero.
func side(gap float64) uint64 {
	return math.Float64bits(gap)>>63 | (math.Float64bits(math.Abs(gap))-1)>>63<<1
}

// oneByOne is the slow twin of inBatches, and takes any times.
func (c *counter) oneByOne(ctx context.Context) error {
	n := len(c.moving)
	return c.Loop.Run(ctx, "permutations", c.replicates(), func(k int) error {
		var source []int32
		if c.Permutations == nil {
			source = permute.Random(n, c.Seed, k)
		} else {
			source = c.Permutations[k]
		}
		if err := pointproc.CheckPermutation(source, n); err != nil {
			return fmt.Errorf("permutation %d: %w", k, err)
		}
		if c.sweep != nil {
			return c.swept(ctx, k+1, source)
		}
		columns := make([]float64, n)
		for j, event := range c.order {
			columns[j] = c.moving[source[event]]
		}
		return c.score(ctx, k+1, columns)
	})
}

// inBatches counts the gaps below each edge; a cell is the difference of two such counts.
func (c *counter) inBatches(ctx context.Context, r ruler) error {
	limits := make([][edgesPerPass]uint32, (len(r.limits)+edgesPerPass-1)/edgesPerPass)
	for e, limit := range r.limits {
		limits[e/edgesPerPass][e%edgesPerPass] = limit
	}
	count, fixed, width := fastestKernel(), replicate.Spread(r.encode(c.fixed)), len(c.Times)-1
	batches := replicate.Batches{Codes: r.encode(c.moving), Order: c.order, Count: c.replicates(), Permutations: c.Permutations, Seed: c.Seed, Loop: c.Loop}
	return batches.Run(ctx, func(first, used int, columns []vector) error {
		rows := fixed
		if c.fixed == nil {
			rows = columns
		}
		sums := make([][edgesPerPass]vector, len(limits))
		below := func(edge, lane int) uint32 {
			e := edge - (len(c.Times) - len(r.limits))
			if e < 0 {
				return 0
			}
			return sums[e/edgesPerPass][e%edgesPerPass][lane]
		}
		for d, band := range c.bands {
			clear(sums)
			err := band.Each(ctx, func(runs []spatial.Run) {
				for g := range limits {
					count(&sums[g], rows, columns, runs, &limits[g])
				}
			})
			if err != nil {
				return err
			}
			for t := range width {
				for l := range used {
					c.counts[d*width+t][1+first+l] = int32(below(t+1, l) - below(t, l))
				}
			}
		}
		return nil
	})
}
