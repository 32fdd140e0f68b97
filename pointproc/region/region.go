package region

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"knoxflow/pointproc/internal/segments"
)

// MaxVertices is the most points that the rings of a region may have in all.
const MaxVertices = 1_000_000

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
type Region struct {
	polygons  []Polygon
	areas     []float64
	low, high Point
	// joints holds, for an edge, the vertices of its own polygon that lie on it.
	joints map[[2]Point][]Point

	locator   func() *locator
	union     func() *union
	border    func() *tree
	triangles func() []triangle
	moments   func(*tree) *moments
}

type tree = segments.Tree[Point]

// New checks the polygons, which it keeps. They may share borders and overlap.
//
// Rings may wind either way, repeat points, have spikes, and touch themselves or
// each other. Those of one polygon may not cross, except so slightly that under a
// millionth of its area is in doubt, as happens when coordinates are rounded.
func New(polygons []Polygon) (*Region, error) {
	if len(polygons) == 0 {
		return nil, errors.New("the region has no polygons")
	}
	vertices := 0
	for _, polygon := range polygons {
		for _, ring := range slices.Concat(polygon.Parts...) {
			vertices += len(ring)
		}
	}
	if vertices > MaxVertices {
		return nil, fmt.Errorf("the region has %d vertices, and the limit is %d; simplify it in a GIS", vertices, MaxVertices)
	}
	r := &Region{polygons: polygons, areas: make([]float64, len(polygons)), joints: map[[2]Point][]Point{}, moments: cachedMoments()}
	var all []Part
	for i, polygon := range polygons {
		area, err := validate(polygon.Parts, r.joints)
		if err != nil {
			name := fmt.Sprintf("polygon %d", i+1)
			if polygon.Name != "" {
				name += fmt.Sprintf(" (%q)", polygon.Name)
			}
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		r.areas[i] = area
		all = append(all, polygon.Parts...)
	}
	r.low, r.high = bounds(all...)
	r.locator = sync.OnceValue(func() *locator { return newLocator(r, vertices) })
	r.union = sync.OnceValue(func() *union { return unite(edgesOf(all...)) })
	r.triangles = sync.OnceValue(r.triangulate)
	r.border = sync.OnceValue(func() *tree {
		t := segments.New(r.Outline())
		return &t
	})
	return r, nil
}

// Polygons returns the polygons in their order. They must not be changed.
func (r *Region) Polygons() []Polygon { return r.polygons }

// Map returns the region with every vertex moved by f. Where a ring touches the middle
// of an edge of its polygon, the edge gains a vertex, so that the two still only touch.
func (r *Region) Map(f func(Point) Point) (*Region, error) {
	moved := make([]Polygon, len(r.polygons))
	for i, polygon := range r.polygons {
		moved[i] = Polygon{polygon.Name, make([]Part, len(polygon.Parts))}
		for j, part := range polygon.Parts {
			for _, ring := range part {
				points := make(Ring, 0, len(ring))
				for k, p := range ring {
					points = append(points, f(p))
					for _, joint := range r.joints[[2]Point{p, ring[(k+1)%len(ring)]}] {
						points = append(points, f(joint))
					}
				}
				moved[i].Parts[j] = append(moved[i].Parts[j], points)
			}
		}
	}
	return New(moved)
}

// Bounds returns the lower left and the upper right corner of the bounding box.
func (r *Region) Bounds() (low, high Point) { return r.low, r.high }

// PolygonArea returns the area of polygon i, whether or not others overlap it.
func (r *Region) PolygonArea(i int) float64 { return r.areas[i] }

func bounds(parts ...Part) (low, high Point) {
	low, high = Point{math.Inf(1), math.Inf(1)}, Point{math.Inf(-1), math.Inf(-1)}
	for _, ring := range slices.Concat(parts...) {
		for _, p := range ring {
			low, high = Point{min(low[0], p[0]), min(low[1], p[1])}, Point{max(high[0], p[0]), max(high[1], p[1])}
		}
	}
	return low, high
}

// area is positive for a ring that runs anticlockwise.
func (g Ring) area() float64 {
	sum := 0.0
	for k := 2; k < len(g); k++ {
		sum += cross(minus(g[k-1], g[0]), minus(g[k], g[0]))
	}
	return sum / 2
}
