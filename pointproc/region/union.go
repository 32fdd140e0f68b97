package region

import (
	"slices"
	"sort"
)

// A union is the part of the plane in which the depth is positive.
type union struct {
	trapezoids    []trapezoid
	outline       [][2]Point
	area, overlap float64
}

func unite(edges []edge) *union {
	u := &union{}
	s := sweep{
		face: func(t trapezoid, depth int) {
			if depth > 0 {
				u.trapezoids = append(u.trapezoids, t)
				u.area += t.area()
			}
			if depth > 1 {
				u.overlap += t.area()
			}
		},
		stretch: func(s strand, to Point) {
			switch {
			case s.above > 0 && s.below <= 0:
				u.outline = append(u.outline, [2]Point{s.from, to})
			case s.above <= 0 && s.below > 0:
				u.outline = append(u.outline, [2]Point{to, s.from})
			}
		},
	}
	s.run(edges)
	return u
}

// Area returns the area of the union.
func (r *Region) Area() float64 { return r.union().area }

// Overlap returns the area that more than one polygon covers.
func (r *Region) Overlap() float64 { return r.union().overlap }

// Outline returns the edges of the union's border, each with the inside on its left, in no useful
// order. A border that two polygons share exactly is not among them, but the sides of a sliver are.
func (r *Region) Outline() [][2]Point { return slices.Clone(r.union().outline) }

type triangle struct {
	a, b, c Point
	upTo    float64 // the area of this one and those before it
}

func (t triangle) at(v, w float64) (p Point) {
	for k := range p {
		p[k] = lerp(t.a[k], t.b[k], v) + float64(w*(t.c[k]-t.a[k]))
	}
	return p
}

func (r *Region) triangulate() []triangle {
	var triangles []triangle
	total := 0.0
	for _, z := range r.union().trapezoids {
		c := z.corners()
		for _, t := range []triangle{{a: c[0], b: c[1], c: c[2]}, {a: c[0], b: c[2], c: c[3]}} {
			area, centre := cross(minus(t.b, t.a), minus(t.c, t.a))/2, t.at(1./3, 1./3)
			// One too thin to hold its own centre has an area within rounding of none.
			if area > 0 && r.Contains(centre[0], centre[1]) {
				total += area
				t.upTo = total
				triangles = append(triangles, t)
			}
		}
	}
	return triangles
}

// Sample turns three independent numbers, uniform from 0 to 1, into a point that is
// uniform in the region. The region always contains the point.
func (r *Region) Sample(u, v, w float64) Point {
	triangles := r.triangles()
	if len(triangles) == 0 {
		return r.polygons[0].Parts[0][0][0]
	}
	last := len(triangles) - 1
	t := triangles[sort.Search(last, func(i int) bool { return triangles[i].upTo > u*triangles[last].upTo })]
	if v+w > 1 {
		v, w = 1-v, 1-w
	}
	p := t.at(v, w)
	if !r.Contains(p[0], p[1]) {
		return t.at(1./3, 1./3) // Rounding took it over the border.
	}
	return p
}
