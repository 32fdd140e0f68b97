package multitest

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"knoxflow/pointproc"
)

func TestWorkedByHand(t *testing.T) {
	p := []float64{0.04, 1, 0.02, 0.001, 0.02}
	// By rank, (6 - rank) p is 0.005, 0.08, 0.06, 0.08 and 1.
	if got, want := Holm(p), []float64{0.08, 1, 0.08, 0.005, 0.08}; !floats.EqualApprox(got, want, 1e-15) {
		t.Errorf("Holm gives %v, want %v", got, want)
	}
	// By rank, 5 p / rank is 0.005, 0.05, 0.0333, 0.05 and 1.
	if got, want := BenjaminiHochberg(p), []float64{0.05, 1, 0.1 / 3, 0.005, 0.1 / 3}; !floats.EqualApprox(got, want, 1e-15) {
		t.Errorf("BenjaminiHochberg gives %v, want %v", got, want)
	}
}

// The oracles are the procedures as they are defined, at one level at a time.
func TestAdjustedValuesRejectWhatTheProceduresDo(t *testing.T) {
	for seed := range 500 {
		rng := pointproc.Stream(1, seed)
		p, level := make([]float64, rng.IntN(12)), rng.Float64()
		for i := range p {
			p[i] = float64(rng.IntN(11)*rng.IntN(11)) / 100 // with ties, 0 and 1
		}
		sorted, n := slices.Sorted(slices.Values(p)), len(p)
		down, up := 0, n
		for down < n && sorted[down] <= level/float64(n-down) {
			down++
		}
		for up > 0 && sorted[up-1] > level*float64(up)/float64(n) {
			up--
		}
		for name, c := range map[string]struct {
			adjusted []float64
			rejected int
		}{"Holm": {Holm(p), down}, "BenjaminiHochberg": {BenjaminiHochberg(p), up}} {
			for i, v := range c.adjusted {
				if want := slices.Contains(sorted[:c.rejected], p[i]); (v <= level) != want || v > 1 {
					t.Fatalf("%s of %v is %v, but at %v it rejects %d", name, p, c.adjusted, level, c.rejected)
				}
			}
		}
	}
}
