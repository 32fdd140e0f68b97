package knox

import (
	"math"
	"testing"
)

func TestSummaryOfTheNull(t *testing.T) {
	null := []int64{1, 2, 2, 3, 4, 5, 5, 6, 8}
	for statistic, want := range map[int64][3]float64{0: {1, 0.1, 0.2}, 4: {0.6, 0.6, 1}, 6: {0.3, 0.9, 0.6}, 9: {0.1, 1, 0.2}} {
		r := newResult(statistic, 10, null)
		ratio, ok := r.Ratio()
		if [3]float64{r.PGreater, r.PLess, r.PTwoSided} != want || r.NullMean != 4 || r.NullSD != math.Sqrt(5) || !ok || ratio != float64(statistic)/4 {
			t.Errorf("got %+v, want p-values %v", r, want)
		}
	}
}

// The oracle adds up the terms of the tail, each from its logarithm.
func TestPoissonTail(t *testing.T) {
	for _, mean := range []float64{1e-9, 0.3, 8.5, 30, 154.5, 250, 900, 7711, 1e6, 2e8} {
		for _, deviations := range []float64{-6, -1, 0, 1, 4, 5, 12, 25} {
			k := max(0, math.Ceil(mean+deviations*math.Sqrt(mean)))
			want := 0.0
			for j := k; j < k+100+20*math.Sqrt(mean); j++ {
				logFactorial, _ := math.Lgamma(j + 1)
				want += math.Exp(j*math.Log(mean) - mean - logFactorial)
			}
			tolerance := 1e-12 + 2e-14*mean // the oracle's own rounding
			if got := poissonTail(int64(k), mean); want == 0 || !(math.Abs(got/want-1) <= tolerance) {
				t.Errorf("P(X >= %v) for mean %v: got %v, want %v", k, mean, got, want)
			}
		}
	}
}
