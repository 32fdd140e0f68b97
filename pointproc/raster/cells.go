package raster

import (
	"fmt"
	"math"

	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

// maxCells is the most cells along one axis that [SquareCells] gives.
const maxCells = 1 << 14

// Squares is a window that is a whole number of square cells.
type Squares struct {
	Window     pointproc.Window
	Rows, Cols int

	// Distortion is the largest share by which the width of a geographic cell,
	// within the original window, differs from its side.
	Distortion float64
}

// SquareCells widens a window, at its high x and y, to whole cells with the given side.
// On a geographic window the side is in metres, and cells are equal in degrees:
// all are as high as the side, and those at the middle latitude as wide.
func SquareCells(w pointproc.Window, side float64, geographic bool) (Squares, error) {
	if !(side > 0) || math.IsInf(side, 0) {
		return Squares{}, fmt.Errorf("a cell's side is %g; give a finite length above 0", side)
	}
	s, width, height := Squares{Window: w}, side, side
	if geographic {
		const degree = math.Pi / 180
		middle := math.Cos((w.Y.Lo + w.Y.Hi) / 2 * degree)
		height = side / (pointproc.EarthRadius * degree)
		width = height / middle
		nearestEquator := min(max(0, w.Y.Lo), w.Y.Hi)
		for _, latitude := range []float64{w.Y.Lo, w.Y.Hi, nearestEquator} {
			s.Distortion = max(s.Distortion, math.Abs(math.Cos(latitude*degree)/middle-1))
		}
	}
	cover := func(v *pointproc.Interval, step float64) float64 {
		n := max(math.Ceil((v.Length()-rounding(*v))/step), 1)
		v.Hi = max(v.Hi, v.Lo+float64(n*step)) // no fused multiply-add
		return n
	}
	rows, cols := cover(&s.Window.Y, height), cover(&s.Window.X, width)
	if !(max(rows, cols) <= maxCells) {
		return Squares{}, fmt.Errorf("the window is %.6g cells high and %.6g wide, and the limit is %d each way; give a larger cell or a smaller window", rows, cols, maxCells)
	}
	s.Rows, s.Cols = int(rows), int(cols)
	return s, nil
}

// Mask returns, as [row, column], 1 for the cells that have some of their area in
// a region, and 0 for the others. If the region is nil, all are 1.
func (g *Grid) Mask(r *region.Region) []uint8 {
	const sliver = 1e-9 // the share of a cell that rounding may put across a border
	mask := make([]uint8, g.y.n*g.x.n)
	for row := range g.y.n {
		y := g.Row(row)
		for col := range g.x.n {
			x := g.Column(col)
			if r == nil || r.BoxArea(region.Point{x.Lo, y.Lo}, region.Point{x.Hi, y.Hi}) > sliver*x.Length()*y.Length() {
				mask[row*g.x.n+col] = 1
			}
		}
	}
	return mask
}
