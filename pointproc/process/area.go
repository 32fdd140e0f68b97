package process

import (
	"math"

	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

// An Area is where a process exists: a box, or a region within it. The zero value
// is that of a process in time alone, whose events are all at the origin.
type Area struct {
	X, Y   pointproc.Interval
	Region *region.Region // or nil
}

// Placeless reports whether the process is in time alone.
func (a Area) Placeless() bool { return a.X.Length() == 0 && a.Y.Length() == 0 }

// Size returns the area, or 1 in time alone.
func (a Area) Size() float64 {
	switch {
	case a.Placeless():
		return 1
	case a.Region != nil:
		return a.Region.Area()
	}
	return a.X.Length() * a.Y.Length()
}

// Contains reports whether a place is in the area.
func (a Area) Contains(x, y float64) bool {
	return a.X.Contains(x) && a.Y.Contains(y) && (a.Region == nil || a.Region.Contains(x, y))
}

// gaussianMass returns the share of an isotropic Gaussian that is in the area.
func (a Area) gaussianMass(x, y, sigma float64) float64 {
	if a.Placeless() {
		return 1
	}
	if a.Region != nil {
		share, _ := a.Region.GaussianMass(x, y, sigma)
		return share
	}
	along := func(c float64, v pointproc.Interval) float64 {
		return (math.Erf((v.Hi-c)/sigma/math.Sqrt2) + math.Erf((c-v.Lo)/sigma/math.Sqrt2)) / 2
	}
	return along(x, a.X) * along(y, a.Y)
}

// A Grid cuts an area's box into equal cells, which are numbered by rows from the lowest y.
type Grid struct {
	Area
	Columns, Rows int
}

// Cell returns the cell that holds a place, or is nearest to it.
func (g Grid) Cell(x, y float64) int {
	part := func(c float64, v pointproc.Interval, n int) int {
		if n == 1 {
			return 0
		}
		return int(min(max((c-v.Lo)/v.Length()*float64(n), 0), float64(n-1)))
	}
	return part(y, g.Y, g.Rows)*g.Columns + part(x, g.X, g.Columns)
}

// Corners returns the lower left and the upper right corner of a cell.
func (g Grid) Corners(cell int) (low, high region.Point) {
	corner := func(column, row int) region.Point {
		return region.Point{g.X.Lo + g.X.Length()*float64(column)/float64(g.Columns), g.Y.Lo + g.Y.Length()*float64(row)/float64(g.Rows)}
	}
	column, row := cell%g.Columns, cell/g.Columns
	return corner(column, row), corner(column+1, row+1)
}

// CellSize returns the size of the part of a cell that is in the area.
func (g Grid) CellSize(cell int) float64 {
	if g.Region != nil {
		return g.Region.BoxArea(g.Corners(cell))
	}
	return g.Size() / float64(g.Columns*g.Rows)
}
