package dataset

import (
	"math"
	"slices"
	"testing"

	"knoxflow/pointproc"
)

func TestPlaceTolerance(t *testing.T) {
	for _, c := range []struct {
		coordinates, unit string
		x                 []float64
		want              float64
	}{
		{LonLat, "", []float64{-71, -71}, 0.08},
		{Planar, "m", []float64{0, 5000}, 0.08},
		{Planar, "km", []float64{0, 5}, 0.00008},
		{Planar, "ft", []float64{0, 5000}, 0.08 / 0.3048},
		{Planar, "m", []float64{10, 12}, 0.002}, // a small plot
		{Planar, "", []float64{-3e6, 1}, 3e-6},
		{None, "", []float64{0, 0}, 0},
		{Planar, "m", nil, 0},
	} {
		zeros := make([]float64, len(c.x))
		e := Events{Pattern: pointproc.Pattern{X: c.x, Y: zeros, T: zeros}, Units: Units{Coordinates: c.coordinates, Unit: c.unit}}
		if got := e.PlaceTolerance(); math.Abs(got-c.want) > 1e-12*c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

// The oracle is a double loop, on a lattice so small that ties abound. Each
// place is spelled anew for each event, within a centimetre.
func TestRepeatedAndShared(t *testing.T) {
	for seed := range 200 {
		rng := pointproc.Stream(1, seed)
		draw := func() *Events {
			e := Events{Units: Units{Coordinates: Planar, Unit: "m"}}
			e.X, e.Y, e.T = []float64{500}, []float64{500}, []float64{0}
			for range rng.IntN(40) {
				e.X, e.Y, e.T = append(e.X, 100*float64(rng.IntN(2))+0.01*rng.Float64()), append(e.Y, 100*float64(rng.IntN(3))), append(e.T, float64(rng.IntN(5)))
			}
			slices.Sort(e.T)
			return &e
		}
		among := func(e *Events, n int, of *Events, j int) int {
			for i := range n {
				if math.Abs(e.X[i]-of.X[j]) < 1 && e.Y[i] == of.Y[j] && e.T[i] == of.T[j] {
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
