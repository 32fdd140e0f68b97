package simulate_test

import (
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
)

func TestSuperpose(t *testing.T) {
	a := pointproc.Pattern{X: []float64{1, 2}, Y: []float64{-1, -2}, T: []float64{5, 7}}
	b := pointproc.Pattern{X: []float64{3, 4, 5}, Y: []float64{-3, -4, -5}, T: []float64{0, 5, 9}}
	got := simulate.Superpose(a, b)
	if !slices.Equal(slices.Concat(got.X, got.Y, got.T), []float64{3, 1, 4, 2, 5, -3, -1, -4, -2, -5, 0, 5, 5, 7, 9}) {
		t.Errorf("got %+v", got)
	}
}
