package radix

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"knoxflow/pointproc"
)

func TestSortedIsAStableSort(t *testing.T) {
	type item struct {
		value float64
		index int
	}
	rng := pointproc.Stream(1, 0)
	special := []float64{0, math.Copysign(0, -1), 1, -1, math.Inf(1), math.Inf(-1), 5e-324, -math.MaxFloat64}
	for _, n := range []int{0, 1, 100, 5000} {
		items := make([]item, n)
		for i := range items {
			items[i] = item{rng.NormFloat64(), i}
			if rng.IntN(2) == 0 {
				items[i].value = special[rng.IntN(len(special))]
			}
		}
		got := Sorted(items, func(v item) float64 { return v.value })
		slices.SortStableFunc(items, func(a, b item) int { return cmp.Compare(a.value, b.value) })
		if !slices.Equal(got, items) {
			t.Errorf("%d items are not in the order of a stable sort", n)
		}
	}
}
