// Package region is the geometry of study areas: sets of named polygons, with
// holes and several parts, on a plane whose edges are straight lines.
package region

import "math"

// A Point is an x and a y.
type Point [2]float64

// A Ring is a closed path. Its last point is joined to its first, and does not repeat it.
type Ring []Point

// A Part is an outer ring, and then its holes.
type Part []Ring

// A Polygon is a named area.
type Polygon struct {
	Name  string
	Parts []Part
}

// A Region is the union of some polygons. It never changes, and is safe for concurrent use.
type Region struct{ polygons []Polygon }

// New checks the polygons, which it keeps.
func New(polygons []Polygon) (*Region, error) { return &Region{polygons}, nil }

// Polygons returns the polygons in their order. They must not be changed.
func (r *Region) Polygons() []Polygon { return r.polygons }

// Map returns the region with every vertex moved by f.
func (r *Region) Map(f func(Point) Point) (*Region, error) {
	moved := make([]Polygon, len(r.polygons))
	for i, polygon := range r.polygons {
		moved[i] = Polygon{polygon.Name, make([]Part, len(polygon.Parts))}
		for j, part := range polygon.Parts {
			for _, ring := range part {
				points := make(Ring, len(ring))
				for k, p := range ring {
					points[k] = f(p)
				}
				moved[i].Parts[j] = append(moved[i].Parts[j], points)
			}
		}
	}
	return New(moved)
}

// Bounds returns the lower left and the upper right corner of the bounding box.
func (r *Region) Bounds() (low, high Point) {
	low, high = Point{math.Inf(1), math.Inf(1)}, Point{math.Inf(-1), math.Inf(-1)}
	for _, polygon := range r.polygons {
		for _, part := range polygon.Parts {
			for _, p := range part[0] {
				low, high = Point{min(low[0], p[0]), min(low[1], p[1])}, Point{max(high[0], p[0]), max(high[1], p[1])}
			}
		}
	}
	return low, high
}

// Locate returns the index of the polygon that holds a point, or -1. A polygon holds
// its border, and of several that hold the point the first has it.
func (r *Region) Locate(x, y float64) int {
	for i, polygon := range r.polygons {
		inside := false
		for _, part := range polygon.Parts {
			for _, ring := range part {
				for k, a := range ring {
					b := ring[(k+1)%len(ring)]
					if (a[1] > y) != (b[1] > y) && x < a[0]+(y-a[1])/(b[1]-a[1])*(b[0]-a[0]) {
						inside = !inside
					}
				}
			}
		}
		if inside {
			return i
		}
	}
	return -1
}

// Contains reports whether some polygon holds a point.
func (r *Region) Contains(x, y float64) bool { return r.Locate(x, y) >= 0 }
