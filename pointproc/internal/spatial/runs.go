package spatial

import (
	"context"
	"math/bits"
	"slices"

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

// Pack finds the pairs that have been counted, in the order of their rows, for a caller that
// needs so many more bytes for each. It lets go of the index, so there may be only one call
// of it or of [Pairs.Divide].
func (p *Pairs) Pack(ctx context.Context, more float64) (Packed, error) {
	lists, err := p.search(ctx, 1, more, func(lists []Packed) func(Run) { return lists[0].Add })
	if err != nil {
		return nil, err
	}
	return lists[0], nil
}

// Divide is [Pairs.Pack] into several lists. It calls start, perhaps concurrently, for each
// part of the rows, and what that returns adds the pairs of a run to the lists of the part.
func (p *Pairs) Divide(ctx context.Context, lists int, start func([]Packed) func(Run)) ([]Packed, error) {
	return p.search(ctx, lists, 0, start)
}

func (p *Pairs) search(ctx context.Context, lists int, more float64, start func([]Packed) func(Run)) ([]Packed, error) {
	const mostParts, leastRows = 32, 1 << 12
	index, count := p.searcher, float64(p.Len())
	p.searcher = nil
	each := runBytes*min(1, float64(index.runs)*float64(lists)/max(count, 1)) + more
	if err := budget.Ask(ctx, "delta", count, "pairs of events that are close in space", each); err != nil {
		return nil, err
	}
	parts := slices.Collect(subtrees(index.a.nodes, int32(max(leastRows, 1+len(p.A)/mostParts))))
	found := make([][]Packed, len(parts))
	err := index.loop.Run(ctx, "parts searched for pairs", len(parts), func(k int) error {
		found[k] = make([]Packed, lists)
		s, receive := searcher{a: index.a, b: index.b, reach: index.reach, sift: index.sift}, start(found[k])
		return s.each(ctx, parts[k], false, func(row int32) error {
			if p.RowLen(int(row)) == 0 {
				return nil
			}
			for _, run := range s.row(row) {
				run.Row = row
				receive(run)
			}
			return nil
		})
	})
	all := make([]Packed, lists)
	for _, part := range found {
		for i, list := range part {
			all[i] = append(all[i], list...)
		}
	}
	return all, err
}
