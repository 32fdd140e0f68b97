package forecast

import (
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

// reach is how far a Gaussian kernel is followed, in standard deviations.
const reach = 5.5

// A Grid is the cells of a forecast, by rows from the lowest y. It is not safe for concurrent use.
type Grid struct {
	x, y   []float64 // the edges
	region *region.Region
	cover  []float64              // the share of each cell that is in the region
	parts  map[int]*region.Region // the region within some cells on its border
}

// NewGrid returns the cells between some rising edges. Events occur only in the region, unless that is nil.
func NewGrid(x, y []float64, r *region.Region) *Grid {
	g := &Grid{x: x, y: y, region: r, parts: map[int]*region.Region{}}
	g.cover = slices.Repeat([]float64{1}, g.columns()*(len(y)-1))
	for cell := range g.cover {
		if r != nil && g.area(cell) > 0 {
			g.cover[cell] = r.BoxArea(g.corners(cell)) / g.area(cell)
		}
	}
	return g
}

// Len returns the number of cells.
func (g *Grid) Len() int { return len(g.cover) }

func (g *Grid) columns() int { return len(g.x) - 1 }

func (g *Grid) corners(cell int) (low, high region.Point) {
	row, column := cell/g.columns(), cell%g.columns()
	return region.Point{g.x[column], g.y[row]}, region.Point{g.x[column+1], g.y[row+1]}
}

func (g *Grid) area(cell int) float64 {
	low, high := g.corners(cell)
	return (high[0] - low[0]) * (high[1] - low[1])
}

func (g *Grid) window(period pointproc.Interval) pointproc.Window {
	whole := func(edges []float64) pointproc.Interval {
		return pointproc.Interval{Lo: edges[0], Hi: edges[len(edges)-1]}
	}
	return pointproc.Window{X: whole(g.x), Y: whole(g.y), T: period}
}

// side returns the longer side of an average cell.
func (g *Grid) side() float64 {
	w := g.window(pointproc.Interval{})
	return max(w.X.Length()/float64(len(g.x)-1), w.Y.Length()/float64(len(g.y)-1))
}

// flat returns each cell's share of the area on which events can occur.
func (g *Grid) flat() []float64 {
	shares := make([]float64, g.Len())
	for cell := range shares {
		shares[cell] = g.cover[cell] * g.area(cell)
	}
	return scaled(1/sum(shares), shares)
}

// between returns the bins from first to end-1 that meet an interval.
func between(edges []float64, lo, hi float64) (first, end int) {
	first, _ = slices.BinarySearch(edges, lo)
	end, _ = slices.BinarySearch(edges, hi)
	return max(first-1, 0), min(end, len(edges)-1)
}

func normal(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

// masses returns those of a Gaussian in the bins within its reach, and the first such bin.
func masses(edges []float64, centre, sigma float64) (first int, shares []float64) {
	first, end := between(edges, centre-reach*sigma, centre+reach*sigma)
	below := normal((edges[first] - centre) / sigma)
	for _, edge := range edges[first+1 : end+1] {
		next := normal((edge - centre) / sigma)
		shares, below = append(shares, next-below), next
	}
	return first, shares
}

// A share is the part of a kernel that lies in a cell, and in the region.
type share struct {
	cell int
	mass float64
}

// kernel integrates a Gaussian over the cells, reusing room. One that is wider than
// two cells is taken as level within a cell on the region's border.
func (g *Grid) kernel(room []share, x, y, sigma float64) (shares []share, total float64) {
	firstColumn, across := masses(g.x, x, sigma)
	firstRow, along := masses(g.y, y, sigma)
	shares, narrow := room[:0], sigma < 2*g.side()
	for i, inRow := range along {
		for j, inColumn := range across {
			cell := (firstRow+i)*g.columns() + firstColumn + j
			inBox := inRow * inColumn
			mass := float64(inBox * g.cover[cell])
			if narrow && inBox > 1e-6 && g.part(cell) != nil {
				mass, _ = g.part(cell).GaussianMass(x, y, sigma)
			}
			if mass > 0 {
				shares, total = append(shares, share{cell, mass}), total+mass
			}
		}
	}
	return shares, total
}

// part returns the region within a cell, or nil unless the border cuts off more than a sliver.
func (g *Grid) part(cell int) *region.Region {
	if g.cover[cell] < 1e-9 || g.cover[cell] > 1-1e-9 {
		return nil
	}
	part, known := g.parts[cell]
	if !known {
		if clipped, err := g.region.Clip(g.corners(cell)); err == nil {
			part = clipped
		}
		g.parts[cell] = part
	}
	return part
}

// The loops below stand in for gonum's, whose rounding depends on the processor.

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

func scaled(k float64, values []float64) []float64 {
	result := make([]float64, len(values))
	addScaled(result, k, values)
	return result
}

func addScaled(to []float64, k float64, values []float64) {
	for i, v := range values {
		to[i] += float64(k * v)
	}
}
