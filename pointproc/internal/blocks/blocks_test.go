package blocks

import (
	"context"
	"errors"
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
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

func TestShiftStopsSoonInAnyPassOverThePairs(t *testing.T) {
	const pairs = 4096
	sample := clustered(30, 100, pointproc.Stream(5, 0))
	for pass := range 4 {
		ctx, cancel := context.WithCancel(t.Context())
		p, seen := oneCount(sample, sample, 1, Windows(0, Edge{Gap: 5}, Weights{1, 1, 1})), 0
		p.Observed, p.Count = []int64{0}, 1
		p.Bands[0] = func(yield func([]spatial.Run) bool) {
			for range pairs {
				if seen == pass*pairs {
					cancel()
				}
				seen++
				if !yield([]spatial.Run{{Set: 1}}) {
					return
				}
			}
		}
		if _, err := Shift(ctx, p, false); !errors.Is(err, context.Canceled) || seen > pass*pairs+1 {
			t.Errorf("pass %d: error %v, %d pairs after cancelling", pass, err, seen-pass*pairs)
		}
		cancel()
	}
}
