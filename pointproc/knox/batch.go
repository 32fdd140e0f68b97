package knox

import (
	"context"

	"knoxflow/pointproc/internal/replicate"
	"knoxflow/pointproc/internal/spatial"
)

// A batcher scores several permutations in each pass over the pairs. An event's
// codes for all of them lie side by side, so a pair costs one vector load.
type batcher struct {
	pairs  *spatial.Pairs
	packed spatial.Packed
	fixed  []vector // the codes of a in the order of pairs.A; nil for one sample
	moving []uint32 // the codes that are permuted, by event
	reach  uint32
	kernel kernel
}

// newBatcher returns nil for times that are too many, or cannot be coded, and
// for a test with a direction.
func newBatcher(c *counter) *batcher {
	if c.order.direction != Both || len(c.fixed)+len(c.moving) > replicate.MaxEvents {
		return nil
	}
	book, ok := newCodebook(c.fixed, c.moving, c.near)
	if !ok {
		return nil
	}
	b := &batcher{pairs: c.pairs, packed: c.packed, moving: book.encode(c.moving), reach: book.reach, kernel: fastestKernel()}
	if c.fixed != nil {
		b.fixed = replicate.Spread(book.encode(c.fixed))
	}
	return b
}

// run sets null[k] to the count under permutation k.
func (b *batcher) run(ctx context.Context, o Options, null []int64) error {
	batches := replicate.Batches{Codes: b.moving, Order: b.pairs.B, Count: len(null), Permutations: o.Permutations, Seed: o.Seed, Loop: o.Loop}
	return batches.Run(ctx, func(first, used int, columns []vector) error {
		rows := b.fixed
		if rows == nil {
			rows = columns
		}
		var counts vector // MaxPairs fits
		err := b.packed.Each(ctx, func(runs []spatial.Run) { b.kernel(&counts, rows, columns, runs, b.reach) })
		for l := range used {
			null[first+l] = int64(counts[l])
		}
		return err
	})
}
