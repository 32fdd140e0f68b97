package nearrepeat

import (
	"cmp"
	"slices"
)

// Strongest returns the cell with the least PAdjusted; of several, the one whose
// RatioInterval starts highest.
func (r *Result) Strongest() Cell {
	return slices.MinFunc(r.Cells, func(a, b Cell) int {
		lowA, _, _ := a.RatioInterval()
		lowB, _, _ := b.RatioInterval()
		return cmp.Or(cmp.Compare(a.PAdjusted, b.PAdjusted), cmp.Compare(lowB, lowA))
	})
}

// Significant counts the cells whose PAdjusted is at most level.
func (r *Result) Significant(level float64) (cells int) {
	for _, c := range r.Cells {
		if c.PAdjusted <= level {
			cells++
		}
	}
	return cells
}
