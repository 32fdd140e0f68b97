package dataset

import (
	"slices"
	"testing"

	"knoxflow/pointproc"
)

// The oracle is a double loop, on a lattice so small that ties abound.
func TestRepeatedAndShared(t *testing.T) {
	for seed := range 200 {
		rng := pointproc.Stream(1, seed)
		draw := func() *Events {
			var e Events
			for range rng.IntN(25) {
				e.X, e.Y, e.T = append(e.X, float64(rng.IntN(2))), append(e.Y, float64(rng.IntN(3))), append(e.T, float64(rng.IntN(5)))
			}
			slices.Sort(e.T)
			return &e
		}
		among := func(e *Events, n int, of *Events, j int) int {
			for i := range n {
				if e.X[i] == of.X[j] && e.Y[i] == of.Y[j] && e.T[i] == of.T[j] {
					return 1
				}
			}
			return 0
		}
		a, b := draw(), draw()
		repeated, shared := 0, 0
		for j := range b.Len() {
			repeated, shared = repeated+among(b, j, b, j), shared+among(a, a.Len(), b, j)
		}
		if b.Repeated() != repeated || a.Shared(b) != shared {
			t.Fatalf("seed %d: %d repeated and %d shared, want %d and %d", seed, b.Repeated(), a.Shared(b), repeated, shared)
		}
	}
}

func TestResolution(t *testing.T) {
	for _, c := range []struct {
		calendar   bool
		unit, want float64
		times      []float64
	}{
		{false, 1, 0, nil},
		{false, 1, 0, []float64{1, 2.5}},
		{false, 1, 1, []float64{10, 30}}, // two times cannot show a step of 20
		{false, 5, 5, []float64{-3, 0, 1, 2, 4, 7, 8, 9}},
		{true, 1000, 0, []float64{1, 2, 5}},
		{true, Second, Second, []float64{1, 2, 65}},
		{true, Hour, Hour, []float64{0, 23, 48}},
		{true, Day, Day, []float64{-40, 2, 9}},
		{true, Day, 7 * Day, []float64{2, 9, 23, 30}},
		{true, Day, 28 * Day, []float64{0, 31, 59, 120}},
	} {
		e := Events{Units: Units{Calendar: c.calendar}}
		for _, v := range c.times {
			e.T = append(e.T, v*c.unit)
		}
		if got := e.Resolution(); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
