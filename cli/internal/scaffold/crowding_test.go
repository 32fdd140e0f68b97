package scaffold

import (
	"math"
	"testing"

	"knoxflow/dataset"
	"knoxflow/pointproc"
)

func TestDeltaShrinksToTheCities(t *testing.T) {
	// Two squares of 1,000 m have 10,000 events each, and 5,000 more share one place.
	e, rng := new(dataset.Events), pointproc.Stream(1, 0)
	for i := range 25_000 {
		x, y := 1e6*float64(i%2)+1000*rng.Float64(), 1000*rng.Float64()
		if i >= 20_000 {
			x, y = 5e5, 0
		}
		e.X, e.Y, e.T = append(e.X, x), append(e.Y, y), append(e.T, 0)
	}
	// The ordered pairs within delta are about 2e8 pi (delta/1000)^2, which is 1e7 at 126 m.
	for start, want := range map[float64]float64{20_000: 100, 50: 50} {
		if got := uncrowded(start, []*Sample{{Events: e}}); math.Abs(got-want) > 1e-9 {
			t.Errorf("a delta of %g becomes %g, want %g", start, got, want)
		}
	}
}
