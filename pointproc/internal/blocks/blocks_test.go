package blocks

import (
	"slices"
	"testing"

	"knoxflow/pointproc"
)

func TestWiderHasTheHeavierOfEachTail(t *testing.T) {
	for trial := range 200 {
		rng, n := pointproc.Stream(4, trial), 1+trial%20
		var a, b []int64
		for range n {
			a, b = append(a, rng.Int64N(13)-6), append(b, rng.Int64N(7)-1)
		}
		wider := Wider(a, b)
		if !slices.IsSorted(wider) || !slices.Equal(wider, Wider(b, a)) {
			t.Fatalf("%v and %v: %v is out of order, or depends on which is first", a, b, wider)
		}
		for _, sign := range []int64{1, -1} {
			for limit := int64(-7); limit <= 7; limit++ {
				tail := func(list []int64) int {
					return min(n/2, len(slices.DeleteFunc(slices.Clone(list), func(v int64) bool { return sign*v < limit })))
				}
				if got, want := tail(wider), max(tail(a), tail(b)); got != want {
					t.Fatalf("%v and %v: %v has %d beyond %d, want %d", a, b, wider, got, sign*limit, want)
				}
			}
		}
	}
}
