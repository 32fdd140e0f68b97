package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

// An equalArea is the cylindrical equal-area projection, in metres, that is true at a
// region's middle latitude. It is taken as linear between close parallels, so that
// polygons whose edges are cut at those map to polygons exactly.
type equalArea struct {
	middle, perDegree float64 // of longitude
	parallels, ys     []float64
}

func newEqualArea(r *region.Region) *equalArea {
	const bands, radian = 128, math.Pi / 180
	low, high := r.Bounds()
	scale := math.Cos((low[1] + high[1]) / 2 * radian)
	p := &equalArea{middle: (low[0] + high[0]) / 2, perDegree: pointproc.EarthRadius * radian * scale, parallels: floats.Span(make([]float64, bands+1), low[1], high[1])}
	for _, latitude := range p.parallels {
		p.ys = append(p.ys, pointproc.EarthRadius*(math.Sin(latitude*radian)-math.Sin(low[1]*radian))/scale)
	}
	return p
}

// interpolate is the broken line through the points (from, to), carried on beyond its ends.
func interpolate(from, to []float64, v float64) float64 {
	i, _ := slices.BinarySearch(from[1:len(from)-1], v)
	return to[i] + float64((v-from[i])/(from[i+1]-from[i])*(to[i+1]-to[i]))
}

func (p *equalArea) forward(lon, lat float64) (x, y float64) {
	return (lon - p.middle) * p.perDegree, interpolate(p.parallels, p.ys, lat)
}

func (p *equalArea) inverse(x, y float64) (lon, lat float64) {
	return p.middle + x/p.perDegree, interpolate(p.ys, p.parallels, y)
}

func (p *equalArea) project(r *region.Region) (*region.Region, error) {
	var polygons []region.Polygon
	for _, polygon := range r.Polygons() {
		parts := make([]region.Part, len(polygon.Parts))
		for i, part := range polygon.Parts {
			for _, ring := range part {
				parts[i] = append(parts[i], p.projectRing(ring))
			}
		}
		polygons = append(polygons, region.Polygon{Name: polygon.Name, Parts: parts})
	}
	return region.New(polygons)
}

func (p *equalArea) projectRing(ring region.Ring) (projected region.Ring) {
	add := func(lon, lat float64) {
		x, y := p.forward(lon, lat)
		projected = append(projected, region.Point{x, y})
	}
	for k, a := range ring {
		add(a[0], a[1])
		// An edge is cut from its southern end, so that neighbours who share it agree.
		south, north, start := a, ring[(k+1)%len(ring)], len(projected)
		if south[1] > north[1] {
			south, north = north, south
		}
		const apart = 1e-9 // of a degree, between a cut and a vertex
		first, _ := slices.BinarySearch(p.parallels, south[1]+apart)
		for i := first; i < len(p.parallels) && p.parallels[i] < north[1]-apart; i++ {
			add(south[0]+float64((p.parallels[i]-south[1])/(north[1]-south[1])*(north[0]-south[0])), p.parallels[i])
		}
		if south != a {
			slices.Reverse(projected[start:])
		}
	}
	return projected
}
