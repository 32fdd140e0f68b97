package main

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate"

	"knoxflow/pointproc"
	"knoxflow/pointproc/lfunc"
	"knoxflow/pointproc/permute"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// bruteForceL is the definition, with no histogram.
func bruteForceL(p pointproc.Pattern, times, radii []float64) []float64 {
	l := make([]float64, len(radii))
	for i := range times {
		for j := range times {
			d := math.Hypot(math.Hypot(p.X[i]-p.X[j], p.Y[i]-p.Y[j]), times[i]-times[j])
			for k := len(radii) - 1; k >= 0 && d < radii[k]; k-- {
				l[k]++
			}
		}
	}
	for k := range l {
		l[k] = math.Sqrt(l[k]) / float64(len(times))
	}
	return l
}

func TestReferencesReachTheTargetOfSOP(t *testing.T) {
	p := must(hawkes(40).Simulate(t.Context(), pointproc.UnitCube(), pointproc.Stream(seed, 0)))
	o := permute.Options{Count: 32, Radii: lfunc.Radii{Max: 0.3, Points: 100}, Seed: seed}
	sop := must(permute.Shuffle(t.Context(), p, o))
	radii := sop.Radii
	data, mean := bruteForceL(p, p.T, radii), make([]float64, len(radii))
	for _, r := range sop.Replicates {
		for i, v := range r.RandomL {
			mean[i] += v / float64(o.Count)
		}
	}
	errorOf := func(k int, times []float64) float64 {
		squares := bruteForceL(p, times, radii)
		for i, l := range squares {
			miss := l - (data[i] + sop.Replicates[k].RandomL[i] - mean[i])
			squares[i] = miss * miss
		}
		return math.Sqrt(integrate.Trapezoidal(radii, squares))
	}

	plain := must(newReference(t.Context(), newPlain(p, o.Radii), p, o))
	printed := must(newReference(t.Context(), newPrinted(p, o.Radii), p, o))
	for k := range 3 {
		got := must(plain.search(t.Context(), k, sop.Tolerance, 1e6))
		if e := errorOf(k, got.times); !got.converged || got.proposals == 0 || e > sop.Tolerance {
			t.Fatalf("replicate %d: the error is %v after %d proposals, and the tolerance %v", k, e, got.proposals, sop.Tolerance)
		}
		if !slices.Equal(slices.Sorted(slices.Values(got.times)), p.T) {
			t.Errorf("replicate %d is not a permutation", k)
		}
		// A reference that searched on would flatter SOP.
		early := must(plain.search(t.Context(), k, sop.Tolerance, got.proposals-1))
		if e := errorOf(k, early.times); early.converged || e <= sop.Tolerance {
			t.Errorf("replicate %d: the error was already %v a proposal earlier", k, e)
		}
		if same := must(printed.search(t.Context(), k, sop.Tolerance, 1e6)); same.proposals != got.proposals || !slices.Equal(same.times, got.times) {
			t.Errorf("replicate %d: the two references made different swaps", k)
		}
	}
}
