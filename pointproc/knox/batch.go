package knox

import (
	"context"
	"math/rand/v2"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
)

const (
	// maxBatchEvents is the most events, in both samples, that are scored in
	// batches. It leaves room for two workspaces.
	maxBatchEvents = 1 << 23

	// workspaceBytes bounds all workspaces together, however many workers run.
	workspaceBytes = 1 << 30
)

// A batcher scores several permutations in each pass over the pairs. An event's
// codes for all of them lie side by side, so a pair costs one vector load.
type batcher struct {
	pairs  *spatial.Pairs
	fixed  []vector // the codes of a in the order of pairs.A; nil for one sample
	moving []uint32 // the codes that are permuted, by event
	slot   []int32  // the inverse of pairs.B
	reach  uint32
	kernel kernel
}

// newBatcher returns nil for times that are too many, or cannot be coded.
func newBatcher(c *counter) *batcher {
	if len(c.fixed)+len(c.moving) > maxBatchEvents {
		return nil
	}
	book, ok := newCodebook(c.fixed, c.moving, c.near)
	if !ok {
		return nil
	}
	b := &batcher{pairs: c.pairs, moving: book.encode(c.moving), slot: make([]int32, len(c.moving)), reach: book.reach, kernel: fastestKernel()}
	for j, event := range c.pairs.B {
		b.slot[event] = int32(j)
	}
	if c.fixed != nil {
		b.fixed = make([]vector, len(c.fixed))
		for i, code := range book.encode(c.fixed) {
			for l := range lanes {
				b.fixed[i][l] = code
			}
		}
	}
	return b
}

// A workspace holds the permuted codes of one batch.
type workspace struct {
	byEvent [lanes][]uint32
	bySlot  []vector
}

func newWorkspace(n int) *workspace {
	w := &workspace{bySlot: make([]vector, n)}
	for l := range lanes {
		w.byEvent[l] = make([]uint32, n)
	}
	return w
}

// run sets null[k] to the count under permutation k.
func (b *batcher) run(ctx context.Context, o Options, null []int64) error {
	n, batches := len(b.moving), (len(null)+lanes-1)/lanes
	limit := min(batches, workspaceBytes/(2*4*lanes*n))
	busy, idle := make(chan struct{}, limit), make(chan *workspace, limit)
	return o.Loop.Run(ctx, "batches of permutations", batches, func(batch int) error {
		busy <- struct{}{}
		var w *workspace
		select {
		case w = <-idle:
		default:
			w = newWorkspace(n)
		}
		defer func() {
			idle <- w
			<-busy
		}()
		first := batch * lanes
		return b.score(ctx, o, w, first, null[first:min(first+lanes, len(null))])
	})
}

// score counts for the permutations from first on. Lanes beyond len(null) are
// counted on whatever they hold, and ignored.
func (b *batcher) score(ctx context.Context, o Options, w *workspace, first int, null []int64) error {
	for l := range null {
		if err := ctx.Err(); err != nil {
			return err
		}
		codes := w.byEvent[l]
		if o.Permutations == nil {
			copy(codes, b.moving)
			shuffle(codes, pointproc.Stream(o.Seed, first+l))
			continue
		}
		source, err := o.permutation(first+l, len(codes))
		if err != nil {
			return err
		}
		for i, s := range source {
			codes[i] = b.moving[s]
		}
	}
	w.interleave(b.slot)

	rows := b.fixed
	if rows == nil {
		rows = w.bySlot
	}
	start, partners := b.pairs.Rows()
	var counts vector // MaxPairs fits
	for from, to := 0, 0; from < len(rows); from = to {
		if err := ctx.Err(); err != nil {
			return err
		}
		to, _ = slices.BinarySearch(start[:len(rows)], start[from]+pairsPerCheck)
		b.kernel(&counts, rows[from:to], w.bySlot, start[from:to+1], partners, b.reach)
	}
	for l := range null {
		null[l] = int64(counts[l])
	}
	return nil
}

// interleave fills bySlot from byEvent, with one scattered write an event.
func (w *workspace) interleave(slot []int32) {
	n, in, out := len(slot), &w.byEvent, w.bySlot
	c0, c1, c2, c3, c4, c5, c6, c7 := in[0][:n], in[1][:n], in[2][:n], in[3][:n], in[4][:n], in[5][:n], in[6][:n], in[7][:n]
	for i, j := range slot {
		v := &out[j]
		v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7] = c0[i], c1[i], c2[i], c3[i], c4[i], c5[i], c6[i], c7[i]
	}
}

// shuffle makes the swaps of rng.Shuffle, so values[i] becomes the old
// values[source[i]] for the source that permute.Random draws from rng. It draws
// many swaps before making them, so that their cache misses overlap.
func shuffle(values []uint32, rng *rand.Rand) {
	var draws [512]uint32
	for last := len(values) - 1; last > 0; last -= len(draws) {
		chunk := draws[:min(len(draws), last)]
		for k := range chunk {
			chunk[k] = uint32(rng.Uint64N(uint64(last - k + 1)))
		}
		for k, j := range chunk {
			values[last-k], values[j] = values[j], values[last-k]
		}
	}
}
