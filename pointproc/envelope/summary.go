package envelope

import "slices"

// Flat reports whether the envelope has no width, at any radius or in any cell.
func (r *Result) Flat() bool {
	return slices.Equal(r.Low, r.High) && !slices.ContainsFunc(r.Cells, func(c Cell) bool { return c.Low != c.High })
}

// CellsOutside counts the cells in which the data leave the envelope.
func (r *Result) CellsOutside() (cells int) {
	for _, c := range r.Cells {
		if c.Outside() {
			cells++
		}
	}
	return cells
}
