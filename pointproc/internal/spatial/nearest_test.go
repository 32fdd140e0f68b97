package spatial

import (
	"math"
	"slices"
	"testing"

	"knoxflow/pointproc"
)

func TestNearestHasTheLeastDistances(t *testing.T) {
	for trial := range 60 {
		rng := pointproc.Stream(3, trial)
		p, n := pointproc.Pattern{Geographic: trial%2 == 0}, 2+rng.IntN(200)
		for range n {
			x, y := 360*rng.Float64()-180, 180*rng.Float64()-90
			if trial%3 > 0 { // ties, the poles and both sides of the antimeridian
				x, y = 30*math.Round(x/30), 30*math.Round(y/30)
			}
			p.X, p.Y = append(p.X, x), append(p.Y, y)
		}
		k := 1 + rng.IntN(min(n-1, 30))
		neighbours, tied, err := Nearest(t.Context(), p, k, rng)
		if err != nil {
			t.Fatal(err)
		}
		for i := range n {
			row := neighbours[i*k:][:k]
			var all, got []float64
			for j := range n {
				d := Distance(p.Geographic, p.X[i], p.Y[i], p.X[j], p.Y[j])
				if j != i {
					all = append(all, d)
				}
				if j != i && slices.Contains(row, int32(j)) {
					got = append(got, d)
				}
			}
			slices.Sort(all)
			slices.Sort(got)
			if !slices.Equal(got, all[:k]) {
				t.Fatalf("trial %d, event %d: distances %v, want %v", trial, i, got, all[:k])
			}
			if k < len(all) && all[k] == all[k-1] {
				tied--
			}
		}
		if tied != 0 {
			t.Errorf("trial %d: the count of ties is off by %d", trial, tied)
		}
	}
}
