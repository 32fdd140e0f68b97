package nearrepeat

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/replicate"
	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/knox"
	"knoxflow/pointproc/permute"
)

// pairsPerCheck is how many pairs are scored between looks at the context. They
// stay in the processor's cache while each group of edges passes over them.
const pairsPerCheck = 1 << 12

// A counter fills counts[cell][r], where r is 0 for the data and k+1 for replicate k.
type counter struct {
	Options
	bands  [][]pair
	fixed  []float64 // the times of a, by row; nil for one sample
	moving []float64 // the times that are permuted, by event
	order  []int32   // the event of each column
	counts [][]int32

	// With a sweep there are no bands, rows or columns.
	sweep   *spatial.Sweep
	banding banding
	lags    *ladder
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
	before, tied, after := c.Direction.Weights(c.Ties)
	width, weights := len(c.Times)-1, [3]int32{int32(before), int32(tied), int32(after)}
	for d, pairs := range c.bands {
		tally := make([]int32, 1+width)
		for chunk := range slices.Chunk(pairs, pairsPerCheck) {
			if err := ctx.Err(); err != nil {
				return err
			}
			for _, p := range chunk {
				gap := columns[p[1]] - rows[p[0]]
				tally[1+band(c.Times, math.Abs(gap))] += weights[1+cmp.Compare(gap, 0)]
			}
		}
		for t, count := range tally[1:] {
			c.counts[d*width+t][r] = count
		}
	}
	return nil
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
		for d, pairs := range c.bands {
			clear(sums)
			for chunk := range slices.Chunk(pairs, pairsPerCheck) {
				if err := ctx.Err(); err != nil {
					return err
				}
				for g := range limits {
					count(&sums[g], rows, columns, chunk, &limits[g])
				}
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
