package dataset

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"knoxflow/internal/crs"
	"knoxflow/internal/words"
	"knoxflow/pointproc/region"
)

// An edge that is straight in one system is a curve in another. It is halved until
// the pieces are near that curve, and too short to hide an S. Both are in metres.
const (
	borderTolerance = 0.02
	longestEdge     = 10_000
)

// metresIn returns the length of a system's unit, or of a degree of latitude.
func metresIn(s *crs.System) float64 {
	if s.Geographic() {
		return 111_700
	}
	return metresPer[s.Unit()]
}

// A tracer converts rings. After a fault it does nothing.
type tracer struct {
	from, to *crs.System
	meridian float64 // longitudes come out within 180 degrees of it
	vertices int
	err      error
}

// A vertex is one point in both systems.
type vertex struct{ from, to region.Point }

func convertRegion(r *region.Region, from, to *crs.System) (*region.Region, error) {
	t := &tracer{from: from, to: to}
	low, high := r.Bounds()
	t.meridian = t.convert(midpoint(low, high)).to[0]
	polygons := make([]region.Polygon, len(r.Polygons()))
	for i, polygon := range r.Polygons() {
		polygons[i] = region.Polygon{Name: polygon.Name, Parts: make([]region.Part, len(polygon.Parts))}
		for j, part := range polygon.Parts {
			for _, ring := range part {
				polygons[i].Parts[j] = append(polygons[i].Parts[j], t.ring(ring))
			}
		}
		if t.err != nil {
			return nil, fmt.Errorf("polygon %q cannot be converted: %w", polygon.Name, t.err)
		}
	}
	if to.Geographic() {
		runPast180(polygons)
	}
	return region.New(polygons)
}

func midpoint(a, b region.Point) region.Point {
	return region.Point{(a[0] + b[0]) / 2, (a[1] + b[1]) / 2}
}

func (t *tracer) convert(p region.Point) vertex {
	x, y, err := t.from.To(t.to, p[0], p[1])
	if err != nil && t.err == nil {
		t.err = fmt.Errorf("%w; check its crs, or leave it out with where", err)
	}
	if t.to.Geographic() && math.Abs(x-t.meridian) > 180+1e-6 {
		x -= math.Copysign(360, x-t.meridian)
	}
	return vertex{p, region.Point{x, y}}
}

func (t *tracer) ring(ring region.Ring) (out region.Ring) {
	a := t.convert(ring[0])
	for k := range ring {
		b := t.convert(ring[(k+1)%len(ring)])
		out, a = t.edge(out, a, b, 0), b
	}
	return out
}

// edge appends a and the points between it and b. These do not depend on the
// direction, so polygons that share an edge still do.
func (t *tracer) edge(out region.Ring, a, b vertex, depth int) region.Ring {
	const deepest = 40
	switch {
	case t.err != nil:
		return out
	case depth > deepest:
		t.err = fmt.Errorf("it holds a pole, or crosses the edge of the map of %s; use a system that is centred on it", t.to.Name())
		return out
	case t.vertices >= region.MaxVertices:
		t.err = fmt.Errorf("the region would pass the limit of %s vertices; simplify it, or give it in the events' system", words.Number(region.MaxVertices))
		return out
	}
	middle, chord, metres := t.convert(midpoint(a.from, b.from)), midpoint(a.to, b.to), metresIn(t.to)
	dx, dy := b.to[0]-a.to[0], b.to[1]-a.to[1]
	length := math.Hypot(dx, dy)
	area := math.Abs(dx*(middle.to[1]-chord[1]) - dy*(middle.to[0]-chord[0]))
	if length*metres <= longestEdge && area*metres <= borderTolerance*length {
		t.vertices++
		return append(out, a.to)
	}
	return t.edge(t.edge(out, a, middle, depth+1), middle, b, depth+1)
}

// runPast180 moves parts by a whole turn, so that a region across the antimeridian
// lies in one piece and its longitudes run on past 180.
func runPast180(polygons []region.Polygon) {
	var parts []region.Part
	for _, polygon := range polygons {
		parts = append(parts, polygon.Parts...)
	}
	byX := func(a, b region.Point) int { return cmp.Compare(a[0], b[0]) }
	// extent is the range of longitudes if the parts that start west of a cut are moved.
	extent := func(cut float64, move bool) (west, east float64) {
		west, east = math.Inf(1), math.Inf(-1)
		for _, part := range parts {
			low, high, turn := slices.MinFunc(part[0], byX)[0], slices.MaxFunc(part[0], byX)[0], 0.0
			if low < cut {
				turn = 360
			}
			west, east = min(west, low+turn), max(east, high+turn)
			for _, ring := range part {
				for k := 0; move && k < len(ring); k++ {
					ring[k][0] += turn
				}
			}
		}
		return west, east
	}
	west, east := extent(math.Inf(-1), false)
	if low, high := extent(0, false); west < -180-1e-6 || high-low < east-west-60 {
		extent(0, true)
	}
}
