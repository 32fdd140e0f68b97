package pairs

import (
	"math"
	"slices"
	"testing"

	"knoxflow/pointproc"
)

// smoothWeights fall to zero at the last bin, and change sign on the way.
func smoothWeights(bins int) []float64 {
	perBin := make([]float64, bins)
	for k := range perBin {
		r := float64(k) / float64(bins-1)
		perBin[k] = 1e-7 * (1 - r) * (0.6 - r) * math.Exp(-5*r)
	}
	return perBin
}

// weighChange is the sum that Estimate approximates.
func weighChange(s *State, perBin []float64, i, j int) float64 {
	change, sum := make(Histogram, len(perBin)), 0.0
	s.Try(change, change, i, j)
	for k, count := range change {
		sum += perBin[k] * float64(count)
	}
	return sum
}

func TestEstimateHasTheSameBitsOnEveryKernel(t *testing.T) {
	for c := range 200 {
		var want []float64
		for _, kernel := range available() {
			rng, draw := pointproc.Stream(14, c), awkwardCase
			if c%4 == 0 {
				draw = edgyCase
			}
			p, radii := draw(rng)
			s, h := mustCount(t, p, radii, kernel)
			w, perBin := s.grid.NewWeights(), make([]float64, len(radii))
			for k := range perBin {
				perBin[k] = rng.NormFloat64() * float64(min(c%10, 1))
			}
			w.Set(perBin)
			var got []float64
			for range 20 {
				i, j := rng.IntN(p.Len()), rng.IntN(p.Len())
				got = append(got, s.Estimate(w, i, j))
				s.Try(h, h, i, j)
				s.Swap(i, j)
			}
			if want == nil {
				want = got
			}
			if !slices.Equal(got, want) {
				t.Fatalf("%s, case %d:\n got %v\nwant %v", kernel.Name, c, got, want)
			}
			if again, err := s.Count(t.Context()); err != nil || !slices.Equal(again, h) {
				t.Fatalf("%s, case %d: the estimates changed the state (%v)", kernel.Name, c, err)
			}
		}
	}
}

func TestEstimateIsCloseToTheTrueSum(t *testing.T) {
	for _, c := range []struct {
		bins      int
		remote    float64 // far enough, it leaves the grid without a sketch
		tolerance float64
	}{{30, 1, 0.1}, {100, 1, 0.1}, {1000, 1, 0.1}, {100, 1e9, 1e-12}} {
		p := uniform(2000)
		p.X[0] = c.remote
		s, _ := mustCount(t, p, evenRadii(0.3, c.bins), Fastest())
		w, perBin, rng := s.grid.NewWeights(), smoothWeights(c.bins), pointproc.Stream(15, 0)
		w.Set(perBin)
		var errors, sizes float64
		for range 500 {
			i, j := rng.IntN(p.Len()), rng.IntN(p.Len())
			want := weighChange(s, perBin, i, j)
			errors, sizes = math.Hypot(errors, s.Estimate(w, i, j)-want), math.Hypot(sizes, want)
		}
		if !(errors <= c.tolerance*sizes) {
			t.Errorf("%+v: the relative error is %.3g", c, errors/sizes)
		}
	}
}
