package envelope_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc"
	"knoxflow/pointproc/envelope"
	"knoxflow/pointproc/lfunc"
	"knoxflow/pointproc/permute"
)

// unrelated has hot spots and a trend, but its places and times are independent.
func unrelated(seed int) (p pointproc.Pattern) {
	rng := pointproc.Stream(uint64(seed), 1000)
	for range 50 {
		p.X, p.Y = append(p.X, math.Pow(rng.Float64(), 3)), append(p.Y, rng.Float64())
		p.T = append(p.T, math.Sqrt(rng.Float64()))
	}
	return p
}

func withScales(t *testing.T, p pointproc.Pattern, seed int) *envelope.Result {
	t.Helper()
	r, err := envelope.Test(t.Context(), p, envelope.Options{
		Radii: lfunc.Radii{Max: 0.3, Points: 10}, Level: 0.2, Count: 19, Seed: uint64(seed), Scales: &envelope.Scales{Events: p, Delta: 0.2, Tau: 0.1},
	})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// Two tests at the level each would reject up to 36% of the time.
func TestScalesHoldTheOverallLevel(t *testing.T) {
	const trials = 500
	rejected := 0.0
	for seed := range trials {
		r := withScales(t, unrelated(seed), seed)
		if r.Rejected != (r.Above+r.Below > 0) {
			t.Fatalf("seed %d: p is %g, with %d above and %d below", seed, r.P, r.Above, r.Below)
		}
		if r.Rejected {
			rejected++
		}
	}
	if tail := (distuv.Binomial{N: trials, P: 0.2}).Survival(rejected - 1); tail < 0.001 {
		t.Errorf("%g of %d rejected at the level 0.2", rejected, trials)
	}
}

func TestCellsCountClosePairs(t *testing.T) {
	p, given := unrelated(1), false
	for _, c := range withScales(t, p, 1).Cells {
		given = given || c.Distance == 0.2 && c.Gap == 0.1
		want := 0.0
		for i := range p.T {
			for j := range i {
				dx, dy := p.X[i]-p.X[j], p.Y[i]-p.Y[j]
				if math.Sqrt(float64(dx*dx)+float64(dy*dy)) <= c.Distance && math.Abs(p.T[i]-p.T[j]) < c.Gap {
					want++
				}
			}
		}
		if c.Data != want {
			t.Errorf("%+v: want %g pairs", c, want)
		}
	}
	if !given {
		t.Error("no cell is at delta and tau")
	}
}

// Of two permutations, one keeps everything and one is random, so by the
// definition about half of each excess is kept.
func TestLeastKept(t *testing.T) {
	var p pointproc.Pattern
	var identity []int32
	for rng := pointproc.Stream(4, 0); p.Len() < 400; {
		x, y, at := rng.Float64(), rng.Float64(), rng.Float64()
		for range 4 {
			identity = append(identity, int32(p.Len()))
			p.X, p.Y, p.T = append(p.X, x+0.01*rng.Float64()), append(p.Y, y), append(p.T, at+0.01*rng.Float64())
		}
	}
	// A cell that counts has an excess of four deviations, so a random count within
	// two of its mean moves the half by a quarter at most.
	for want, other := range map[float64][]int32{1: identity, 0.5: permute.Random(p.Len(), 1, 0)} {
		r, err := envelope.Test(t.Context(), p, envelope.Options{
			Radii: lfunc.Radii{Max: 0.3, Points: 10}, Level: 0.5, Permutations: [][]int32{identity, other}, Scales: &envelope.Scales{Events: p},
		})
		if err != nil {
			t.Fatal(err)
		}
		if got, ok := r.LeastKept(); !ok || math.Abs(got-want) > (1-want)/2 {
			t.Errorf("the least kept is %g, %v; want %g", got, ok, want)
		}
	}
}
