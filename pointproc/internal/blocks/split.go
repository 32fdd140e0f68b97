package blocks

import (
	"cmp"
	"context"
	"math"
	"slices"

	"knoxflow/pointproc/internal/radix"
)

// mostBlocks is enough that a block at its own time adds little to a
// replicate. More would cut more clusters, and gain next to no power.
const mostBlocks = 48

// A site is an event of the moving sample.
type site struct {
	at     [3]float64
	weight float64 // its partners in the fixed sample
	event  int32   // its position in the clock
}

func weightOf(sites []site) (sum float64) {
	for _, s := range sites {
		sum += s.weight
	}
	return sum
}

// A piece is some sites, in order along each axis that the sample uses.
type piece struct {
	along  [][]site
	weight float64
}

func newPiece(sites []site) piece {
	p := piece{weight: weightOf(sites)}
	for axis := range 3 {
		if axis < 2 || slices.ContainsFunc(sites, func(s site) bool { return s.at[axis] != 0 }) {
			p.along = append(p.along, radix.Sorted(sites, func(s site) float64 { return s.at[axis] }))
		}
	}
	return p
}

// split divides sites into blocks by planes, the heaviest block first.
func split(ctx context.Context, sites []site, delta float64) ([][]site, error) {
	root := newPiece(sites)
	var blocks [][]site
	open := []piece{root}
	for len(open) > 0 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		slices.SortStableFunc(open, func(a, b piece) int { return cmp.Compare(b.weight, a.weight) })
		var halves []piece
		if len(open)+len(blocks) < mostBlocks && open[0].weight >= root.weight/(2*mostBlocks) {
			halves = open[0].cut(delta)
		}
		if halves == nil {
			blocks = append(blocks, open[0].along[0])
		}
		open = append(open[1:], halves...)
	}
	return blocks, nil
}

// cut returns the two sides of the best plane, or nil if the weight is nearly all at one place.
func (p piece) cut(delta float64) []piece {
	bestAxis, bestAt, bestCost := 0, 0, math.Inf(1)
	before := make([]float64, len(p.along[0])+1)
	for axis, sites := range p.along {
		if at, cost := cutAlong(sites, axis, delta, before); cost < bestCost {
			bestAxis, bestAt, bestCost = axis, at, cost
		}
	}
	if bestAt == 0 {
		return nil
	}
	var low, high piece
	limit, above := p.along[bestAxis][bestAt].at[bestAxis], make([]site, 0, len(p.along[0])-bestAt)
	for _, sites := range p.along {
		below := sites[:0]
		above = above[:0]
		for _, s := range sites {
			if s.at[bestAxis] < limit {
				below = append(below, s)
			} else {
				above = append(above, s)
			}
		}
		copy(sites[bestAt:], above)
		low.along, high.along = append(low.along, below), append(high.along, sites[bestAt:])
	}
	low.weight = weightOf(low.along[0])
	high.weight = p.weight - low.weight
	return []piece{low, high}
}

// cutAlong takes a block that is sorted on the axis. The cost of a plane is the
// weight within delta of it, over the product of the weights on its two sides.
// before is room for the running weight, from 0.
func cutAlong(block []site, axis int, delta float64, before []float64) (at int, cost float64) {
	for i, s := range block {
		before[i+1] = before[i] + s.weight
	}
	total, first, end := before[len(block)], 0, 0
	cost = math.Inf(1)
	for i := 1; i < len(block); i++ {
		low, high, left := block[i-1].at[axis], block[i].at[axis], before[i]/total
		if low == high || left < 0.05 || left > 0.95 {
			continue
		}
		plane := low/2 + high/2
		for first < i && block[first].at[axis] < plane-delta {
			first++
		}
		for end = max(end, i); end < len(block) && block[end].at[axis] <= plane+delta; {
			end++
		}
		severed, balance := (before[end]-before[first])/total, 4*left*(1-left)
		// The constant prefers the most even of the planes that sever nothing.
		if c := (severed + 0.01) / balance; c < cost {
			at, cost = i, c
		}
	}
	return at, cost
}
