package spatial

import (
	"math"
	"slices"
	"testing"

	"knoxflow/pointproc"
)

func TestSpacingIsThatOfEveryPairOfPlaces(t *testing.T) {
	ranks := []int{1, 4, 16}
	for trial, n := range []int{2, 3, 9, 17, 40, 200, 700} {
		rng := pointproc.Stream(4, trial)
		p, places := pointproc.Pattern{Geographic: trial%2 == 0}, map[[2]float64]bool{}
		for len(places) < n { // with repeats, ties and the poles
			x, y := 5*math.Round(72*rng.Float64()-36), 10*math.Round(18*rng.Float64()-9)
			p.X, p.Y, places[[2]float64{x, y}] = append(p.X, x), append(p.Y, y), true
		}
		got, err := Spacing(t.Context(), p, nil, ranks...)
		if err != nil {
			t.Fatal(err)
		}
		want := make([][]float64, len(ranks))
		for a := range places {
			var all []float64
			for b := range places {
				if a != b {
					all = append(all, Distance(p.Geographic, a[0], a[1], b[0], b[1]))
				}
			}
			slices.Sort(all)
			for r, rank := range ranks {
				want[r] = append(want[r], all[min(rank, len(all))-1])
			}
		}
		for r, rank := range ranks {
			if !slices.Equal(slices.Sorted(slices.Values(got[r])), slices.Sorted(slices.Values(want[r]))) {
				t.Errorf("%d places, rank %d: got %.5v", n, rank, got[r])
			}
		}
	}
}
