package etas

import (
	"errors"
	"math"
	"slices"

	"knoxflow/pointproc"
)

// A Background is the shape of the background's rate per unit of area. It is constant on
// each cell of a square grid over a box, in the events' own coordinates, and has a mean of
// 1 over the area of the region or window.
type Background struct {
	X      pointproc.Interval `json:"x"`
	Y      pointproc.Interval `json:"y"`
	Size   int                `json:"size"`
	Values []float64          `json:"values"` // by rows from the lowest y
}

func (b *Background) validate() error {
	if b == nil {
		return nil
	}
	bad := func(v float64) bool { return !(v >= 0) || math.IsInf(v, 1) }
	if b.Size < 1 || len(b.Values) != b.Size*b.Size || !(min(b.X.Length(), b.Y.Length()) > 0) || slices.ContainsFunc(b.Values, bad) {
		return errors.New("the ETAS model's background is not a square grid of rates over a box")
	}
	return nil
}

// At returns the shape at a place, whose longitude runs as the box's does. That of a nil
// Background is 1.
func (b *Background) At(x, y float64) float64 {
	if b == nil {
		return 1
	}
	column, row := b.cell(x, y)
	return b.Values[row*b.Size+column]
}

func (b *Background) cell(x, y float64) (column, row int) {
	part := func(v float64, of pointproc.Interval) int {
		return min(max(int((v-of.Lo)/of.Length()*float64(b.Size)), 0), b.Size-1)
	}
	return part(x, b.X), part(y, b.Y)
}
