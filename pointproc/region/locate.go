package region

import "math"

// Locate returns the index of the polygon that holds a point, or -1. A polygon holds
// its border, and of several that hold the point the first has it. The answer is exact.
func (r *Region) Locate(x, y float64) int {
	if !(r.low[0] <= x && x <= r.high[0] && r.low[1] <= y && y <= r.high[1]) {
		return -1
	}
	l, p := r.locator(), Point{x, y}
	at := l.scaled(p)
	for c := l.cells[l.index(at[1])*l.side+l.index(at[0])]; ; {
		if c <= 0 {
			return int(-c) - 1
		}
		next := l.candidates[c]
		if l.polygons[next.polygon].holds(p) {
			return int(next.polygon)
		}
		c = next.otherwise
	}
}

// Contains reports whether some polygon holds a point.
func (r *Region) Contains(x, y float64) bool { return r.Locate(x, y) >= 0 }

// A locator is a grid over the region. A cell is 0 if no polygon meets it, -1-i if it
// lies wholly in polygon i and meets none before, and otherwise the first candidate to try.
type locator struct {
	low, scale Point
	side       int
	cells      []int32
	candidates []candidate
	polygons   []bands
}

// A candidate is a polygon whose border meets a cell, and what the cell would be without it.
type candidate struct{ polygon, otherwise int32 }

func (l *locator) scaled(p Point) Point {
	return Point{(p[0] - l.low[0]) * l.scale[0], (p[1] - l.low[1]) * l.scale[1]}
}

func (l *locator) index(v float64) int { return max(0, min(l.side-1, int(v))) }

func newLocator(r *Region, vertices int) *locator {
	size := minus(r.high, r.low)
	edges := make([][]edge, len(r.polygons))
	var boxes, length float64 // as shares of the region's box and of its side
	for i, polygon := range r.polygons {
		edges[i] = edgesOf(polygon.Parts...)
		low, high := bounds(polygon.Parts...)
		boxes += (high[0] - low[0]) / size[0] * (high[1] - low[1]) / size[1]
		for _, e := range edges[i] {
			length += (e.b[0]-e.a[0])/size[0] + math.Abs(e.b[1]-e.a[1])/size[1]
		}
	}
	const mostCells = 8e6 // visited in building
	side := math.Ceil(min(1024, 8*math.Sqrt(float64(vertices)), math.Sqrt(mostCells/boxes), mostCells/length))
	l := &locator{low: r.low, scale: Point{side / size[0], side / size[1]}, side: int(side)}
	l.cells, l.candidates, l.polygons = make([]int32, l.side*l.side), make([]candidate, 1), make([]bands, len(edges))
	// The first polygon is laid last, on top.
	for i := len(edges) - 1; i >= 0; i-- {
		low, high := bounds(r.polygons[i].Parts...)
		l.polygons[i] = newBands(edges[i])
		for _, e := range edges[i] {
			l.trace(int32(i), l.scaled(e.a), l.scaled(e.b))
		}
		l.fill(int32(i), l.scaled(low), l.scaled(high))
	}
	return l
}

func (l *locator) traced(polygon, cell int32) bool {
	return cell > 0 && l.candidates[cell].polygon == polygon
}

// trace makes a polygon a candidate in every cell that an edge comes near.
func (l *locator) trace(polygon int32, a, b Point) {
	const margin = 1e-6
	steps := math.Ceil(max(1, math.Abs(b[0]-a[0]), math.Abs(b[1]-a[1])))
	for k, p := 1.0, a; k <= steps; k++ {
		q := Point{lerp(a[0], b[0], k/steps), lerp(a[1], b[1], k/steps)}
		for row := l.index(min(p[1], q[1]) - margin); row <= l.index(max(p[1], q[1])+margin); row++ {
			for column := l.index(min(p[0], q[0]) - margin); column <= l.index(max(p[0], q[0])+margin); column++ {
				cell := &l.cells[row*l.side+column]
				if !l.traced(polygon, *cell) {
					l.candidates = append(l.candidates, candidate{polygon, *cell})
					*cell = int32(len(l.candidates) - 1)
				}
			}
		}
		p = q
	}
}

// fill gives a polygon the cells wholly inside it. One test settles a run of cells that its border does not meet.
func (l *locator) fill(polygon int32, low, high Point) {
	for row := l.index(low[1]); row <= l.index(high[1]); row++ {
		known, inside := false, false
		for column := l.index(low[0]); column <= l.index(high[0]); column++ {
			cell := &l.cells[row*l.side+column]
			if l.traced(polygon, *cell) {
				known = false
				continue
			}
			if !known {
				centre := Point{l.low[0] + (float64(column)+0.5)/l.scale[0], l.low[1] + (float64(row)+0.5)/l.scale[1]}
				known, inside = true, l.polygons[polygon].holds(centre)
			}
			if inside {
				*cell = -1 - polygon
			}
		}
	}
}

// bands holds a polygon's edges by the horizontal bands that they meet.
type bands struct {
	low, scale float64
	edges      [][]*edge
}

func newBands(edges []edge) bands {
	low, high, climb := math.Inf(1), math.Inf(-1), 0.0
	for _, e := range edges {
		low, high, climb = min(low, e.a[1], e.b[1]), max(high, e.a[1], e.b[1]), climb+math.Abs(e.b[1]-e.a[1])
	}
	// On average an edge is then in two bands.
	count := math.Ceil(float64(len(edges)) * (high - low) / climb)
	b := bands{low, count / (high - low), make([][]*edge, int(count))}
	for i, e := range edges {
		for k := b.index(min(e.a[1], e.b[1])); k <= b.index(max(e.a[1], e.b[1])); k++ {
			b.edges[k] = append(b.edges[k], &edges[i])
		}
	}
	return b
}

func (b bands) index(y float64) int {
	return int(max(0, min(float64(len(b.edges)-1), (y-b.low)*b.scale)))
}

// holds reports whether p is on an edge or has a positive depth, by the edges to its right.
func (b bands) holds(p Point) bool {
	depth := 0
	for _, e := range b.edges[b.index(p[1])] {
		if p[0] > e.b[0] || p[1] < e.a[1] && p[1] < e.b[1] || p[1] > e.a[1] && p[1] > e.b[1] {
			continue
		}
		side := orient(e.a, e.b, p)
		switch {
		case side == 0 && p[0] >= e.a[0]:
			return true
		case side > 0 && e.a[1] <= p[1] && p[1] < e.b[1]:
			depth += int(e.weight)
		case side < 0 && e.b[1] <= p[1] && p[1] < e.a[1]:
			depth -= int(e.weight)
		}
	}
	return depth > 0
}
