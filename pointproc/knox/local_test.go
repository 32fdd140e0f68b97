package knox

import (
	"math"
	"math/big"
	"testing"

	"knoxflow/pointproc"
)

// The oracle runs through every permutation that leaves the event its own time.
func TestLocalEqualsEnumeration(t *testing.T) {
	rng, sources := pointproc.Stream(21, 0), allPermutations(6)
	for trial := range 40 {
		var p pointproc.Pattern
		for range 6 {
			p.X, p.Y, p.T = append(p.X, float64(rng.IntN(4))), append(p.Y, 0), append(p.T, float64(rng.IntN(6)))
		}
		o := LocalOptions{Delta: 1, Tau: 2, Inclusive: trial%2 == 0}
		r := must(Local(t.Context(), p, o))
		for i := range p.T {
			count := func(times []float64) (n int64) {
				for j := range times {
					if gap := math.Abs(times[i] - times[j]); j != i && math.Abs(p.X[i]-p.X[j]) <= 1 && (gap < 2 || gap == 2 && o.Inclusive) {
						n++
					}
				}
				return n
			}
			var mean, tail float64
			for _, source := range sources {
				if int(source[i]) != i {
					continue
				}
				n := count(must(p.Permuted(source)).T)
				mean += float64(n) / 120
				if n >= count(p.T) {
					tail += 1.0 / 120
				}
			}
			if r.Close[i] != count(p.T) || !(math.Abs(r.Expected[i]-mean) < 1e-12 && math.Abs(r.P[i]-tail) < 1e-12) {
				t.Fatalf("event %d of %+v: got %+v, want %d, %g, %g", i, p, r, count(p.T), mean, tail)
			}
		}
	}
}

func TestHypergeometricTailEqualsExactFractions(t *testing.T) {
	for _, c := range [][4]int64{{40, 100_000, 300, 50}, {1, 100_000, 3, 2}, {2, 3000, 1500, 200}, {100, 3000, 1500, 200}, {101, 3000, 1500, 200}, {9, 9, 9, 9}} {
		k, n, marked, draws := c[0], c[1], c[2], c[3]
		ways := new(big.Int)
		for j := k; j <= draws; j++ {
			ways.Add(ways, new(big.Int).Mul(new(big.Int).Binomial(marked, j), new(big.Int).Binomial(n-marked, draws-j)))
		}
		want, _ := new(big.Rat).SetFrac(ways, new(big.Int).Binomial(n, draws)).Float64()
		if got := hypergeometricTail(float64(k), float64(n), float64(marked), float64(draws)); !(math.Abs(got/want-1) < 1e-8) {
			t.Errorf("%v: got %g, want %g", c, got, want)
		}
	}
}
