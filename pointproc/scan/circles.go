package scan

import (
	"cmp"
	"slices"
)

// A neighbour is a place in the largest circle about a centre.
type neighbour struct {
	distance float64
	place    int32
	closes   bool // a circle ends with it
}

// A compass draws the circles of one centre after another, in the same memory.
type compass struct {
	found, sorted []neighbour
	starts        []int32
}

// circles returns some places about a centre, nearest first, until the next call.
func (c *compass) circles(s *study, centre vector, points []point) []neighbour {
	c.found = c.found[:0]
	for i := range points {
		if squared := centre.squared(points[i].at); squared <= s.width*s.width {
			c.found = append(c.found, neighbour{distance: s.distance(squared), place: points[i].place})
		}
	}
	near := c.sort()
	end, cases := 0, 0
	for end < len(near) && near[end].distance <= s.MaxRadius+s.equal {
		next := end
		for edge := near[end].distance + s.equal; next < len(near) && near[next].distance <= edge; next++ {
			cases += int(s.first[near[next].place+1] - s.first[near[next].place])
		}
		if 2*cases > len(s.event) {
			break
		}
		near[next-1].closes, end = true, next
	}
	return near[:end]
}

// sort deals the places into rings of equal width, and then orders each ring.
func (c *compass) sort() []neighbour {
	n, farthest := len(c.found), 1e-150
	for _, v := range c.found {
		if v.distance > farthest {
			farthest = v.distance
		}
	}
	rings := 2 * n
	scale := float64(rings-1) / farthest
	starts, sorted := slices.Grow(c.starts[:0], rings+1)[:rings+1], slices.Grow(c.sorted[:0], n)[:n]
	c.starts, c.sorted = starts, sorted
	clear(starts)
	ring := func(v neighbour) uint { return min(uint(int(v.distance*scale)), uint(rings-1)) }
	for _, v := range c.found {
		starts[ring(v)+1]++
	}
	fullest := int32(0)
	for k := range rings {
		fullest = max(fullest, starts[k+1])
		starts[k+1] += starts[k]
	}
	for _, v := range c.found {
		k := ring(v)
		sorted[starts[k]] = v
		starts[k]++
	}
	if fullest > 256 {
		slices.SortFunc(sorted, func(a, b neighbour) int { return cmp.Compare(a.distance, b.distance) })
		return sorted
	}
	for i := 1; i < n; i++ {
		for j := i; j > 0 && sorted[j].distance < sorted[j-1].distance; j-- {
			sorted[j], sorted[j-1] = sorted[j-1], sorted[j]
		}
	}
	return sorted
}

// hold adds the cases of the places up to the end of the next circle to held, and
// returns the number of those places.
func (s *study) hold(circles []neighbour, held []float64) (places int) {
	for _, v := range circles {
		for _, stratum := range s.stratum[s.first[v.place]:s.first[v.place+1]] {
			held[stratum]++
		}
		if places++; v.closes {
			break
		}
	}
	return places
}
