package spatial

import (
	"context"
	"math/bits"
)

const (
	runSlots = 32
	runBytes = 12

	// batchRuns is few enough that their pairs stay in the processor's cache.
	batchRuns = 1 << 9
)

// A Run is the pairs of one row with the columns From+k, for each bit k of Set. Neighbours
// have neighbouring numbers, so where pairs are many a run takes less than a byte for each.
type Run struct {
	Row, From int32
	Set       uint32
}

// Len returns the number of pairs.
func (r Run) Len() int { return bits.OnesCount32(r.Set) }

// Columns yields them in rising order.
func (r Run) Columns(yield func(column int32) bool) {
	for set := r.Set; set != 0 && yield(r.From+int32(bits.TrailingZeros32(set))); {
		set &= set - 1
	}
}

// end returns one more than the last column.
func (r Run) end() int32 { return r.From + int32(bits.Len32(r.Set)) }

// Packed holds runs in small batches, so that it grows without copying.
type Packed [][]Run

// Add appends a run.
func (p *Packed) Add(r Run) {
	if len(*p) == 0 || len((*p)[len(*p)-1]) == batchRuns {
		*p = append(*p, make([]Run, 0, batchRuns))
	}
	last := &(*p)[len(*p)-1]
	*last = append(*last, r)
}

// Len returns the number of pairs.
func (p *Packed) Len() (pairs int) {
	for _, runs := range *p {
		for _, run := range runs {
			pairs += run.Len()
		}
	}
	return pairs
}

// Pack finds the pairs that have been counted, as runs in the order of their rows. Like
// [Pairs.List] and [Pairs.Search], it lets go of the index, so only one may be called, once.
func (p *Pairs) Pack(ctx context.Context) (Packed, error) {
	var packed Packed
	err := p.Search(ctx, 1, 0, packed.Add)
	return packed, err
}

// Search is [Pairs.Pack] for a caller that divides the runs among so many lists of its
// own, and needs so many more bytes for each pair.
func (p *Pairs) Search(ctx context.Context, lists int, more float64, receive func(Run)) error {
	count := float64(p.Len())
	share := min(1, float64(p.searcher.runs)*float64(lists)/max(count, 1))
	return p.search(ctx, runBytes*share+more, func(row int32, runs []Run) {
		for _, run := range runs {
			run.Row = row
			receive(run)
		}
	})
}
