package knox_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/combin"

	"knoxflow/pointproc"
	"knoxflow/pointproc/knox"
)

// The oracle counts close pairs under every permutation of up to seven events.
func TestClusteringMomentsAreThoseOfAllPermutations(t *testing.T) {
	for trial := range 20 {
		rng, n := pointproc.Stream(5, trial), 2+trial%6
		var p pointproc.Pattern
		for range n {
			p.X, p.Y, p.T = append(p.X, rng.Float64()), append(p.Y, rng.Float64()), append(p.T, float64(rng.IntN(6)))
		}
		var counts []float64
		for _, source := range combin.Permutations(n, n) {
			count := 0.0
			for i := range n {
				for j := range i {
					if math.Hypot(p.X[i]-p.X[j], p.Y[i]-p.Y[j]) <= 0.5 && math.Abs(p.T[source[i]]-p.T[source[j]]) < 2 {
						count++
					}
				}
			}
			counts = append(counts, count)
		}
		mean, sd := stat.PopMeanStdDev(counts, nil)
		got, err := knox.ClusteringOf(t.Context(), p, knox.Options{Delta: 0.5, Tau: 2})
		if err != nil || float64(got.Pairs) != counts[0] || math.Abs(got.RandomMean-mean) > 1e-9 || math.Abs(got.RandomSD-sd) > 1e-6 {
			t.Errorf("trial %d: got %+v, %v; want %g pairs, and %g ± %g", trial, got, err, counts[0], mean, sd)
		}
	}
}
