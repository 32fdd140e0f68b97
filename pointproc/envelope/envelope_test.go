package envelope

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/lfunc"
	"knoxflow/pointproc/permute"
)

// rankLengths is the oracle. It compares curves by how often they take each rank.
func rankLengths(curves [][]float64) []float64 {
	n := len(curves)
	lengths, measure := make([][]int, n), make([]float64, n)
	for k, curve := range curves {
		lengths[k] = make([]int, n+2)
		for at, v := range curve {
			var below, above int
			for _, other := range curves {
				if other[at] < v {
					below++
				} else if other[at] > v {
					above++
				}
			}
			lengths[k][2*min(below, above)+(n-below-above)+1]++
		}
	}
	for k := range curves {
		for _, other := range lengths {
			if slices.Compare(other, lengths[k]) >= 0 {
				measure[k]++
			}
		}
		measure[k] /= float64(n)
	}
	return measure
}

func TestRanksAndEnvelopeAgreeWithP(t *testing.T) {
	for trial := range 300 {
		rng, values := pointproc.Stream(4, trial), []int{3, 20, 1 << 30}[trial%3]
		curves := make([][]float64, 20)
		for k := range curves {
			for range 1 + trial%7 {
				curves[k] = append(curves[k], float64(rng.IntN(values)))
			}
		}
		want := rankLengths(curves)
		if got, _ := measures(t.Context(), curves, len(curves[0])); !slices.Equal(got, want) {
			t.Fatalf("trial %d: measures %v, want %v", trial, got, want)
		}
		for step := 2; step < 40; step++ {
			level := float64(step) / 40
			r, _ := enclose(t.Context(), curves, len(curves[0]), level)
			outside := false
			for at, v := range r.Data {
				outside = outside || v < r.Low[at] || v > r.High[at]
			}
			if outside != (r.P <= level) || outside != r.Rejected || outside != (r.Above+r.Below > 0) || r.P < want[0] || values > 20 && r.P != want[0] {
				t.Fatalf("trial %d, level %v: %+v, with ERL p %v", trial, level, r, want[0])
			}
		}
	}
}

// clumps lie in five places, and in five periods too if they interact.
func clumps(trial int, interact bool) (p pointproc.Pattern) {
	rng := pointproc.Stream(6, trial)
	for i := range 60 {
		centre, t := float64(i%5)/5, rng.Float64()
		if interact {
			t = centre + t/5
		}
		p.X, p.Y, p.T = append(p.X, centre+rng.Float64()/10), append(p.Y, rng.Float64()/10), append(p.T, t)
	}
	return p
}

var radii = lfunc.Radii{Max: 0.3, Points: 30}

func TestFalsePositiveRate(t *testing.T) {
	rejected := 0
	for trial := range 600 {
		r, err := Test(t.Context(), clumps(trial, false), Options{Radii: radii, Level: 0.05, Count: 99, Seed: uint64(trial)})
		if err != nil || r.Rejected != (r.Above+r.Below > 0) {
			t.Fatal(r, err)
		}
		if r.Rejected {
			rejected++
		}
	}
	t.Log(rejected, "of 600")
	if rejected < 17 || rejected > 44 { // the 99% interval of Binomial(600, 0.05)
		t.Errorf("%d false positives in 600 trials", rejected)
	}
}

func TestInteractionLeavesTheEnvelope(t *testing.T) {
	p, o := clumps(0, true), Options{Radii: radii, Level: 0.05, Count: 99, Seed: 1}
	r, err := Test(t.Context(), p, o)
	if err != nil || r.P != 0.01 || r.Above == 0 {
		t.Fatal(r, err)
	}
	for k := range o.Count {
		o.Permutations = append(o.Permutations, permute.Random(p.Len(), o.Seed, k))
	}
	o.Count, o.Seed = 0, 0
	if given, _ := Test(t.Context(), p, o); !reflect.DeepEqual(r, given) {
		t.Error("the same permutations, handed in, give another result")
	}
	curves, _ := lfunc.Permuted(t.Context(), p, o.Permutations, radii, nil)
	mean := 0.0
	for _, l := range curves {
		mean += l[10] / 99
	}
	if data, _ := lfunc.L(t.Context(), p, radii); !slices.Equal(r.Data, data) || math.Abs(r.Mean[10]-mean) > 1e-12 {
		t.Errorf("got %+v, want data %v and mean %v", r, data, mean)
	}
}

func TestRefusals(t *testing.T) {
	for want, o := range map[string]Options{
		"level is 1":  {Radii: radii, Level: 1, Count: 9},
		"at least 19": {Radii: radii, Level: 0.05, Count: 18},
		"over the":    {Radii: lfunc.Radii{Max: 1, Points: 10_000}, Level: 0.05, Count: 9999},
		"replicate 0": {Radii: radii, Level: 0.5, Permutations: [][]int32{{0}}},
	} {
		if _, err := Test(t.Context(), clumps(0, false), o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
