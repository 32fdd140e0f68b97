package spatial

import (
	"context"
	"math/bits"

	"knoxflow/pointproc/internal/budget"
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

// Sort orders the runs of each batch by length, so that the processor can predict where each ends.
func (p *Packed) Sort() {
	var given [batchRuns]Run
	for _, runs := range *p {
		var next [runSlots + 2]int // by length
		for _, run := range runs {
			next[run.Len()+1]++
		}
		for n := range runSlots {
			next[n+1] += next[n]
		}
		for _, run := range given[:copy(given[:], runs)] {
			runs[next[run.Len()]] = run
			next[run.Len()]++
		}
	}
}

// Each visits the batches until ctx ends.
func (p *Packed) Each(ctx context.Context, visit func([]Run)) error {
	for k, runs := range *p {
		if k%16 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		visit(runs)
	}
	return nil
}

// Pack finds the pairs that have been counted, in the order of their rows. It lets go of
// the index, so there may be only one call of it or of [Pairs.Search].
func (p *Pairs) Pack(ctx context.Context) (Packed, error) {
	var packed Packed
	err := p.Search(ctx, 1, 0, packed.Add)
	return packed, err
}

// Search is [Pairs.Pack] for a caller that divides the runs among so many lists of its
// own, and needs so many more bytes for each pair.
func (p *Pairs) Search(ctx context.Context, lists int, more float64, receive func(Run)) error {
	s, count := p.searcher, float64(p.Len())
	p.searcher = nil
	each := runBytes*min(1, float64(s.runs)*float64(lists)/max(count, 1)) + more
	if err := budget.Ask(ctx, "delta", count, "pairs of events that are close in space", each); err != nil {
		return err
	}
	return s.each(ctx, false, func(row int32) error {
		if p.RowLen(int(row)) == 0 {
			return nil
		}
		for _, run := range s.row(row) {
			run.Row = row
			receive(run)
		}
		return nil
	})
}
