package lfunc_test

import (
	"math"
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/lfunc"
	"knoxflow/pointproc/permute"
)

// clumps returns events in order of time, in clusters of 20, most of them in one corner.
func clumps(n int) (p pointproc.Pattern) {
	rng := pointproc.Stream(7, 0)
	var x, y float64
	for i := range n {
		if i%20 == 0 {
			x, y = math.Pow(rng.Float64(), 3), math.Pow(rng.Float64(), 3)
		}
		p.X, p.Y, p.T = append(p.X, x+0.01*rng.Float64()), append(p.Y, y+0.01*rng.Float64()), append(p.T, float64(i)/float64(n))
	}
	return p
}

func TestEstimateIsUnbiasedAndWithinItsError(t *testing.T) {
	const n, seeds = 12_345, 16
	p, r := clumps(n), lfunc.Radii{Max: 0.3, Points: 20}
	sources := [][]int32{make([]int32, n), permute.Random(n, 1, 0)}
	for i := range sources[0] {
		sources[0][i] = int32(i)
	}
	exact, err := lfunc.Permuted(t.Context(), p, sources, r, nil)
	if err != nil {
		t.Fatal(err)
	}
	sums, squares := make([]float64, 2*r.Points), make([]float64, 2*r.Points)
	for seed := range uint64(seeds) {
		s := lfunc.Sampling{Estimate: true, Seed: seed}
		curves, err := s.Permuted(t.Context(), p, sources, r, nil)
		if err != nil {
			t.Fatal(err)
		}
		if own, err := s.L(t.Context(), p, r); err != nil || !slices.Equal(own, curves[0]) {
			t.Fatalf("the data and the identity permutation get different statistics (%v)", err)
		}
		want := slices.Concat(exact...)
		for at, l := range slices.Concat(curves...) {
			z := (l - want[at]) / s.StandardError(n)
			sums[at], squares[at] = sums[at]+z, squares[at]+z*z
		}
	}
	// 46 is the 99.99th percentile of chi-squared with 16 degrees of freedom.
	for at := range sums {
		if math.Abs(sums[at]) > 4*math.Sqrt(seeds) || squares[at] > 46 {
			t.Errorf("value %d: the errors have mean %.2f and mean square %.2f, in standard errors", at, sums[at]/seeds, squares[at]/seeds)
		}
	}
	if slices.Max(squares) < 4 {
		t.Errorf("the stated error is over twice the real one: the greatest sum of squares is %.2f", slices.Max(squares))
	}
}

func TestFewEventsAreNotEstimated(t *testing.T) {
	s := lfunc.Sampling{Estimate: true}
	if s.Groups(lfunc.MostExact) != 1 || s.StandardError(lfunc.MostExact) != 0 || s.Groups(lfunc.MostExact+1) != 10 || (lfunc.Sampling{}).Groups(1e6) != 1 {
		t.Error("only an Estimate of more than MostExact events has groups")
	}
}
