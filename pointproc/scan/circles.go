package scan

import (
	"cmp"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/place"
)

// places are the distinct places of the cases and the centres, in the order of
// the cells of a grid. Neither they nor their order depend on that of the input.
type places struct {
	geographic bool
	x, y       []float64
	at         [][3]float64 // in metres about the globe, if geographic
	first      []int32      // the cases of place i are first[i] to first[i+1]-1
	event      []int32      // by case: its number in the pattern
	centres    []int32      // the places that are centres
	given      []int32      // the place of each centre of the options

	cells map[cell][2]int32 // the range of places in each
	width float64           // of a cell: no circle reaches farther in a straight line
	equal float64           // the difference within which distances are equal
}

type cell [3]int64

func newPlaces(p pointproc.Pattern, o Options) places {
	all := place.Merge(pointproc.Pattern{X: slices.Concat(p.X, o.CentreX), Y: slices.Concat(p.Y, o.CentreY), Geographic: p.Geographic}, o.Tolerance)
	g := places{geographic: p.Geographic, cells: map[cell][2]int32{}, given: make([]int32, len(o.CentreX))}
	type point struct {
		cell cell
		at   [3]float64
		i    int
	}
	points, scale := make([]point, len(all.X)), 1.0
	if p.Geographic {
		scale = pointproc.EarthRadius / spatial.Embed(true, 0, 0)[0]
	}
	for i := range points {
		at := spatial.Embed(p.Geographic, all.X[i], all.Y[i])
		points[i] = point{at: [3]float64{at[0] * scale, at[1] * scale, at[2] * scale}, i: i}
	}
	// Rounding of the coordinates must not part equal distances. The tolerance has no say
	// here: two distinct places are often within centimetres of one distance from a third.
	for _, v := range points {
		g.equal = max(g.equal, 1e-14*max(math.Abs(v.at[0]), math.Abs(v.at[1]), math.Abs(v.at[2])))
	}
	g.width = max((o.MaxRadius+2*g.equal)*(1+1e-9), 1e-150)
	for i := range points {
		points[i].cell = g.cellOf(points[i].at)
	}
	slices.SortFunc(points, func(a, b point) int {
		if c := slices.Compare(a.cell[:], b.cell[:]); c != 0 {
			return c
		}
		return cmp.Or(cmp.Compare(all.X[a.i], all.X[b.i]), cmp.Compare(all.Y[a.i], all.Y[b.i]), a.i-b.i)
	})
	for _, v := range points {
		n := int32(len(g.x))
		if x, y := all.X[v.i], all.Y[v.i]; n == 0 || x != g.x[n-1] || y != g.y[n-1] {
			g.x, g.y, g.at, g.first = append(g.x, x), append(g.y, y), append(g.at, v.at), append(g.first, int32(len(g.event)))
			span, seen := g.cells[v.cell]
			if !seen {
				span[0] = n
			}
			n++
			g.cells[v.cell] = [2]int32{span[0], n}
		}
		if v.i < p.Len() {
			g.event = append(g.event, int32(v.i))
		} else {
			g.given[v.i-p.Len()] = n - 1
		}
		if v.i >= p.Len() || len(o.CentreX) == 0 {
			g.centres = append(g.centres, n-1)
		}
	}
	g.first, g.centres = append(g.first, int32(len(g.event))), slices.Compact(g.centres)
	return g
}

func (g *places) cellOf(at [3]float64) (c cell) {
	for axis, v := range at {
		c[axis] = int64(math.Floor(v / g.width))
	}
	return c
}

// distance turns a squared straight line into a distance.
func (g *places) distance(squared float64) float64 {
	const diameter = 2 * pointproc.EarthRadius
	line := math.Sqrt(squared)
	switch {
	case !g.geographic:
		return line
	case line < 2000: // the series is exact to rounding
		return line + float64(line*squared*(1/(6*diameter*diameter)))
	}
	return diameter * math.Asin(min(line/diameter, 1))
}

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

// circles returns the places about a centre, nearest first, until the next call.
func (c *compass) circles(s *study, centre int32) []neighbour {
	c.gather(s, centre)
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

func (c *compass) gather(s *study, centre int32) {
	at, found, reach := s.at[centre], c.found[:0], math.Float64bits(s.width*s.width)+1
	home := s.cellOf(at)
	for k := range int64(27) {
		if !s.geographic && k/9 != 1 {
			continue
		}
		span := s.cells[cell{home[0] + k%3 - 1, home[1] + k/3%3 - 1, home[2] + k/9 - 1}]
		others, n := s.at[span[0]:span[1]], len(found)
		found = slices.Grow(found, len(others))[:n+len(others)]
		for i := range others {
			x, y, z := others[i][0]-at[0], others[i][1]-at[1], others[i][2]-at[2]
			squared := float64(x*x) + float64(y*y) + float64(z*z)
			found[n] = neighbour{distance: squared, place: span[0] + int32(i)}
			n += int(math.Float64bits(squared)-reach) >> 63 & 1 // a branch would be mispredicted
		}
		found = found[:n]
	}
	for i := range found {
		found[i].distance = s.distance(found[i].distance)
	}
	c.found = found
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
