package blocks

import (
	"context"
	"slices"

	"knoxflow/pointproc/internal/spatial"
)

// trim empties some pairs of those that the clock does not hold.
func (s *shifter) trim(ctx context.Context, pairs Pairs) {
	held := make([]uint32, len(s.position[1])+1) // bit k of entry c is for column c+k
	for c, at := range slices.Backward(s.position[1]) {
		held[c] = held[c+1]<<1 | uint32(^at)>>31
	}
	for runs := range until(ctx, pairs) {
		for k, run := range runs {
			runs[k].Set &= held[run.From]
			if s.position[0][run.Row] < 0 {
				runs[k].Set = 0
			}
		}
	}
}

// until stops short if ctx ends, so whatever uses it must then look at ctx.
func until(ctx context.Context, pairs Pairs) Pairs {
	return func(yield func([]spatial.Run) bool) {
		for runs := range pairs {
			if ctx.Err() != nil || !yield(runs) {
				return
			}
		}
	}
}

// partners returns how many each moving event has in some bands.
func (s *shifter) partners(ctx context.Context, bands ...Pairs) []float64 {
	bySlot, counts := make([]int32, len(s.position[s.side])), make([]float64, len(s.moving))
	for _, pairs := range bands {
		for runs := range until(ctx, pairs) {
			countPartners(bySlot, runs, s.side)
		}
	}
	for slot, j := range s.position[s.side] {
		if j >= 0 {
			counts[j] = float64(bySlot[slot])
		}
	}
	return counts
}

// countPartners adds to the counts of the rows, for side 0, or else of the columns.
func countPartners(counts []int32, runs []spatial.Run, side int) {
	for _, run := range runs {
		if side == 0 {
			counts[run.Row] += int32(run.Len())
			continue
		}
		for column := range run.Columns {
			counts[column]++
		}
	}
}

// A band describes some pairs: their gaps, and how many of them each event and each block has.
type band struct {
	tallies  map[int64][]int32 // see [shifter.tallyEdges]
	ofMoving []float64
	ofBlock  []float64
	ofFixed  []share // only if λ is above 0
}

// A share is the partners that a fixed event has in one block.
type share struct {
	event, block, partners int32
	next                   int32 // another share of the event, or 0
}

func (s *shifter) newBand(ctx context.Context, p Problem, pairs Pairs) (*band, error) {
	tallies, err := s.tallyEdges(ctx, p, until(ctx, pairs))
	if err != nil {
		return nil, err
	}
	b := &band{tallies: tallies, ofMoving: s.partners(ctx, pairs), ofBlock: make([]float64, s.blocks)}
	for j, partners := range b.ofMoving {
		b.ofBlock[s.block[j]] += partners
	}
	if s.common == 0 {
		return b, ctx.Err()
	}
	// Each fixed slot starts a chain of shares. Most need just one.
	shares, block := make([]share, len(s.position[1-s.side])), make([]int32, len(s.position[s.side]))
	for slot, i := range s.position[1-s.side] {
		shares[slot].event = i
	}
	for slot, j := range s.position[s.side] {
		block[slot] = s.block[max(j, 0)]
	}
	for runs := range until(ctx, pairs) {
		shares = addShares(shares, block, runs, s.side)
	}
	b.ofFixed = slices.DeleteFunc(shares, func(p share) bool { return p.partners == 0 })
	return b, ctx.Err()
}

// addShares takes the block of each moving slot.
func addShares(shares []share, block []int32, runs []spatial.Run, side int) []share {
	for _, run := range runs {
		for column := range run.Columns {
			fixed, moving := run.Row, column
			if side == 0 {
				fixed, moving = moving, fixed
			}
			if shares[fixed].block != block[moving] {
				shares = bringForward(shares, fixed, block[moving])
			}
			shares[fixed].partners++
		}
	}
	return shares
}

// bringForward makes a block's share the first of a chain.
func bringForward(shares []share, first, block int32) []share {
	at := shares[first].next
	for at != 0 && shares[at].block != block {
		at = shares[at].next
	}
	if at == 0 && shares[first].partners == 0 {
		shares[first].block = block
		return shares
	}
	if at == 0 {
		at = int32(len(shares))
		shares = append(shares, share{event: shares[first].event, block: block, next: shares[first].next})
		shares[first].next = at
	}
	a, b := &shares[first], &shares[at]
	a.block, a.partners, b.block, b.partners = b.block, b.partners, a.block, a.partners
	return shares
}
