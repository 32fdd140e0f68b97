package fit

import (
	"math"
	"sync"

	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

// A frame is a region, and the box from whose corner a fit measures places.
type frame struct {
	region *region.Region
	x, y   pointproc.Interval
}

// A studyArea is a region with the tables that fits have needed so far, none of which
// depends on the events. It is safe for concurrent use.
type studyArea struct {
	frame
	cover       func() []float64               // the share of each cell of the background's grid that is inside, by rows
	corrections memo[float64, *edgeCorrection] // by bandwidth
	tiles       memo[[3]int, *[2]tile]         // by band of sigma, column and row
	bands       memo[int, *profile]            // by knot
}

// newStudyArea returns nil for a pattern without a region.
func newStudyArea(p pointproc.Pattern) *studyArea {
	if p.Region == nil {
		return nil
	}
	w := p.Window.Enclosing(p.Region)
	a := &studyArea{frame: frame{p.Region, w.X, w.Y}}
	a.corrections.values, a.tiles.values, a.bands.values = new(sync.Map), new(sync.Map), new(sync.Map)
	a.cover = sync.OnceValue(func() []float64 {
		shares, width, height := make([]float64, gridSize*gridSize), w.X.Length()/gridSize, w.Y.Length()/gridSize
		for cell := range shares {
			shares[cell] = a.covered(float64(cell%gridSize)*width, float64(cell/gridSize)*height, width, height)
		}
		return shares
	})
	return a
}

// covered returns the share of a box that is in the region. Within rounding of 0 or 1, it is exactly that.
func (a *studyArea) covered(x, y, width, height float64) float64 {
	low := region.Point{a.x.Lo + x, a.y.Lo + y}
	high := region.Point{low[0] + width, low[1] + height}
	share := a.region.BoxArea(low, high) / ((high[0] - low[0]) * (high[1] - low[1]))
	if whole := math.Round(share); math.Abs(share-whole) < 1e-10 {
		return whole
	}
	return share
}

// beyondReach reports whether the border is out of a kernel's reach from all of a square, and
// if so whether the square is inside (1) or outside (0).
func (a *studyArea) beyondReach(x, y, side, sigma float64) (share float64, ok bool) {
	reach := 5 * sigma
	share = a.covered(x-reach, y-reach, side+2*reach, side+2*reach)
	return share, share == 1 || share == 0 && side*side < 1e6*a.region.Area() // a vast square could hide the region in its rounding
}

// gaussianMass returns the share of a kernel in the region, and its derivative in the logarithm of sigma.
func (a *studyArea) gaussianMass(x, y, sigma float64) (share, slope float64) {
	share, slope = a.region.GaussianMass(a.x.Lo+x, a.y.Lo+y, sigma)
	return share, slope * sigma
}

// gaussianTile is gaussianMass for a square of places, step apart.
func (a *studyArea) gaussianTile(x, y, step, sigma float64) tile {
	return a.region.GaussianGrid(a.x.Lo+x, a.y.Lo+y, step, sigma)
}

// A memo computes each value once.
type memo[K comparable, V any] struct{ values concurrentMap }

// A concurrentMap is a [sync.Map], whose methods importers need not compile again.
type concurrentMap interface {
	Load(key any) (value any, found bool)
	LoadOrStore(key, value any) (actual any, found bool)
}

func (m *memo[K, V]) get(key K, compute func() V) V {
	once, found := m.values.Load(key)
	if !found {
		once, _ = m.values.LoadOrStore(key, sync.OnceValue(compute))
	}
	return once.(func() V)()
}

// cubic returns the first of the four integers about u, and their weights in Lagrange's interpolation at u.
func cubic(u float64) (first int, weights [4]float64) {
	first = int(math.Floor(u)) - 1
	return first, lagrange(u - float64(first))
}

// lagrange returns the weights of 0, 1, 2 and 3 in the cubic through them, at u.
func lagrange(u float64) [4]float64 {
	a, b, c := u-1, u-2, u-3
	return [4]float64{-a * b * c / 6, u * b * c / 2, -u * a * c / 2, u * a * b / 6}
}

// profile returns the areas, in units of sigma², on which a cluster's centre has each
// share in the region.
//
// The part near the border is tabulated at three knots to each doubling of sigma. Below
// 1/500 of the region's size it is taken as proportional to sigma, as it is along a
// straight border. The shares integrate to the region's area, which gives the rest.
func (a *studyArea) profile(sigma float64) (p profile) {
	const perDoubling = 3
	finest := int(perDoubling * math.Log2(math.Sqrt(a.region.Area())/500))
	first, weights := cubic(perDoubling * math.Log2(sigma))
	for i, weight := range weights {
		knot := max(first+i, finest)
		at := math.Exp2(float64(knot) / perDoubling)
		band := a.bands.get(knot, func() *profile { return a.band(at) })
		for node, length := range band.length {
			p.share[node], p.length[node] = band.share[node], p.length[node]+weight*length*at/sigma
		}
	}
	p.length[edgeNodes] += a.region.Area() / (sigma * sigma)
	return p
}

// band returns a region's profile, less its area at the share 1. It sums over the points
// of a lattice that are near the border, and spreads the share of each over the nearest
// four of the profile, which are evenly spaced in the cube root.
func (a *studyArea) band(sigma float64) *profile {
	var p profile
	var visit func(x, y, side float64)
	visit = func(x, y, side float64) {
		if _, far := a.beyondReach(x, y, side-sigma, sigma); far {
			return
		}
		if side > tileSide*sigma {
			for quarter := range 4 {
				visit(x+float64(quarter%2)*side/2, y+float64(quarter/2)*side/2, side/2)
			}
			return
		}
		for _, point := range a.gaussianTile(x, y, sigma, sigma) {
			share := point[0]
			u := math.Cbrt(share) * edgeNodes
			first := min(max(int(u)-1, 0), edgeNodes-3)
			for i, weight := range lagrange(u - float64(first)) {
				p.length[first+i] += weight * share
			}
			p.length[edgeNodes] -= share
		}
	}
	side := tileSide * sigma
	for side < max(a.x.Length(), a.y.Length())+10*sigma {
		side *= 2
	}
	visit(-5*sigma, -5*sigma, side)
	for node := range p.share {
		p.share[node] = max(math.Pow(float64(node)/edgeNodes, 3), 1e-12)
		p.length[node] /= p.share[node]
	}
	return &p
}
