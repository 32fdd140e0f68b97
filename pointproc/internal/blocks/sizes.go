package blocks

import (
	"context"
	"slices"

	"knoxflow/pointproc/internal/spatial"
)

// A profile is a sample's events in each bin of time, and the sum over them of
// the size of their cluster: 1, and their close neighbours beyond chance.
type profile struct{ events, sizes []float64 }

// profile divides the period of both samples into bins of about the reach. In each
// it leaves out the neighbours in the block that has most, so that one sequence,
// which the other sample may rightly share, does not pass for a season.
// It also returns the excess of close pairs that lies within blocks.
func (s *shifter) profile(ctx context.Context, own *neighbours) (_ profile, inside float64) {
	first, last := min(0, slices.Min(s.fixed)), max(slices.Max(s.moving), slices.Max(s.fixed))
	bins := binsFor(last-first+1, s.reach)
	p, byBlock := profile{make([]float64, bins), make([]float64, bins)}, make([]float64, bins*s.blocks)
	cell := make([]int32, len(s.moving))
	for j, t := range s.moving {
		bin := binOf(t-first, last-first+1, bins)
		p.events[bin]++
		cell[j] = int32(bin*s.blocks) + s.block[j]
	}
	describe := func(j int32) neighbour { return neighbour{s.moving[j], s.block[j], cell[j], own.chances[j]} }
	own.each(ctx, describe, func(rows []neighbour, runs []spatial.Run) { inside = own.addSizes(byBlock, inside, rows, runs) })
	for t, blocks := range slices.Collect(slices.Chunk(byBlock, s.blocks)) {
		p.sizes[t] = p.events[t] + float64(max(0, sum(blocks)-slices.Max(blocks))*own.thinning()*own.thinning())
	}
	return p, inside
}

// addSizes adds to the cell of either event of a pair whether they are close, less its own
// chance of that. It adds the excess of those in one block to inside, and returns that.
func (n *neighbours) addSizes(sizes []float64, inside float64, rows []neighbour, runs []spatial.Run) float64 {
	reach, chance := n.reach, n.chance
	for _, run := range runs {
		own := rows[run.Row]
		size := sizes[own.cell]
		for j := range run.Columns {
			other := &rows[j]
			near := float64(within(own.tick, other.tick, reach))
			if other.block == own.block {
				inside += near - chance
			}
			size += near - own.value
			if other.cell == own.cell {
				size += near - other.value
			} else {
				sizes[other.cell] += near - other.value
			}
		}
		sizes[own.cell] = size
	}
	return inside
}

// coincidence returns how much the variance of a count is raised, against that of
// shifts, because the clusters of both samples are larger at the same times. A
// pair adds to the variance as the product of the sizes of its two clusters.
func coincidence(a, b profile) float64 {
	if a.events == nil || b.events == nil {
		return 1
	}
	apart := float64(sum(a.sizes)/sum(a.events)) * float64(sum(b.sizes)/sum(b.events))
	pairs := dot(a.events, b.events)
	if pairs == 0 {
		return 1
	}
	return max(1, dot(a.sizes, b.sizes)/pairs/apart)
}
