package blocks

import "slices"

// A profile is a sample's events in each bin of time, and the sum over them of
// the size of their cluster: 1, and their close neighbours beyond chance.
type profile struct{ events, sizes []float64 }

// profile divides the period of both samples into bins of about the reach. In each
// it leaves out the neighbours in the block that has most, so that one sequence,
// which the other sample may rightly share, does not pass for a season.
func (s *shifter) profile(own *neighbours) profile {
	first, last := min(0, slices.Min(s.fixed)), max(slices.Max(s.moving), slices.Max(s.fixed))
	bins := binsFor(last-first+1, s.reach)
	p, byBlock := profile{make([]float64, bins), make([]float64, bins)}, make([]float64, bins*s.blocks)
	cell := make([]int, len(s.moving))
	for j, t := range s.moving {
		bin := binOf(t-first, last-first+1, bins)
		p.events[bin]++
		cell[j] = bin*s.blocks + int(s.block[j])
	}
	own.each(func(i, j int32, gap int64) {
		near := 0.0
		if gap < s.reach {
			near = 1
		}
		byBlock[cell[i]] += near - own.chances[i]
		byBlock[cell[j]] += near - own.chances[j]
	})
	for t, blocks := range slices.Collect(slices.Chunk(byBlock, s.blocks)) {
		p.sizes[t] = p.events[t] + float64(max(0, sum(blocks)-slices.Max(blocks))*own.thinning()*own.thinning())
	}
	return p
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
