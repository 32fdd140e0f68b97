package nearrepeat

import (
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
	lags   *ladder

	// With a sweep there are no bands, rows or columns.
	sweep   *spatial.Sweep
	banding banding
}

// observe fills in the counts of the data.
func (c *counter) observe(ctx context.Context) error {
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
	for d, pairs := range c.bands {
		for chunk := range slices.Chunk(pairs, pairsPerCheck) {
			if err := ctx.Err(); err != nil {
				return err
			}
			c.add(r, d, chunk, rows, columns)
		}
	}
	return nil
}

// add counts some pairs of distance band d.
func (c *counter) add(r, d int, pairs []pair, rows, columns []float64) {
	var tally [2 + MaxBands]int
	weights, width, lags, last := c.weights(), len(c.Times)-1, c.lags, c.Times[len(c.Times)-1]
	for _, p := range pairs {
		if gap := columns[p[1]] - rows[p[0]]; math.Abs(gap) < last {
			tally[lags.reached(math.Abs(gap))] += weights[side(gap)]
		}
	}
	for t, count := range tally[1:][:width] {
		c.counts[d*width+t][r] += int32(count)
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
