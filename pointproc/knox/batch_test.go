package knox

import (
	"math"
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/permute"
)

func within(a, b, reach uint32) bool { return min(a-b, b-a) <= reach }

func TestCodesAreCloseExactlyWhenTimesAre(t *testing.T) {
	rng := pointproc.Stream(10, 0)
	draws := []func() float64{
		rng.NormFloat64,
		func() float64 { return float64(rng.IntN(60)) / 10 }, // gaps that round to either side of tau
		func() float64 { return math.Pow(rng.ExpFloat64(), 4) },
		func() float64 { return []float64{-1e308, math.Copysign(0, -1), 0, 5e-324, 0.1, 1e308}[rng.IntN(6)] },
	}
	for trial := range 600 {
		times := make([]float64, 1+rng.IntN(90))
		for i := range times {
			times[i] = draws[trial%len(draws)]()
		}
		o := Options{Tau: float64(rng.IntN(12)) / 10}
		o.Inclusive = o.Tau == 0 || rng.IntN(2) == 0
		cut := rng.IntN(len(times))
		book, ok := newCodebook(times[:cut], times[cut:], newNearness(o))
		if !ok {
			t.Fatalf("%d times were not coded", len(times))
		}
		codes := book.encode(times)
		for i, a := range times {
			for j, b := range times {
				gap := math.Abs(a - b)
				if want := gap < o.Tau || o.Inclusive && gap == o.Tau; within(codes[i], codes[j], book.reach) != want {
					t.Fatalf("%+v: %v and %v have codes %d and %d, with reach %d", o, a, b, codes[i], codes[j], book.reach)
				}
			}
		}
	}
}

func TestKernelsEqualTheirDefinition(t *testing.T) {
	rng := pointproc.Stream(11, 0)
	for trial := range 300 {
		reach, centre := rng.Uint32N(8), []uint32{0, 1 << 31, rng.Uint32()}[trial%3]
		spread := uint32(20)
		if trial%4 == 0 {
			reach, spread = rng.Uint32N(1<<31), math.MaxUint32
		}
		vectors := make([]vector, 1+rng.IntN(50))
		for i := range vectors {
			for l := range lanes {
				vectors[i][l] = centre + rng.Uint32N(spread) - 10
			}
		}
		var runs []spatial.Run
		before := vector{1, 2, 3}
		want := before
		for range rng.IntN(20) {
			run := spatial.Run{Row: rng.Int32N(int32(len(vectors))), From: rng.Int32N(int32(len(vectors)))}
			for k, other := range vectors[run.From:min(int(run.From)+32, len(vectors))] {
				if rng.IntN(2) == 0 {
					continue
				}
				run.Set |= 1 << k
				for l := range lanes {
					if within(vectors[run.Row][l], other[l], reach) {
						want[l]++
					}
				}
			}
			runs = append(runs, run)
		}
		for name, count := range map[string]kernel{"go": countGo, "fastest": fastestKernel()} {
			got := before
			count(&got, vectors, vectors, runs, reach)
			if got != want {
				t.Fatalf("trial %d, %s kernel: got %v, want %v", trial, name, got, want)
			}
		}
	}
}

// The events stand ten to a place, and their times are 0, 1, 2, ...
func TestOnBothSidesOfTheLimitOfCodes(t *testing.T) {
	for n, coded := range map[int]bool{92_680: true, 92_690: false} {
		var p pointproc.Pattern
		for i := range n {
			p.X, p.Y, p.T = append(p.X, float64(i/10)), append(p.Y, 0), append(p.T, float64(i))
		}
		o := Options{Tau: 2, Count: lanes + 1, Seed: 13}
		if _, ok := newCodebook(nil, p.T, newNearness(o)); ok != coded {
			t.Fatalf("%d times: coded is %v", n, ok)
		}
		for k, got := range must(OneSample(t.Context(), p, o)).Null {
			var want int64
			source := permute.Random(n, o.Seed, k)
			for i, s := range source {
				for _, other := range source[i/10*10 : i] {
					if s-other == 1 || other-s == 1 {
						want++
					}
				}
			}
			if got != want {
				t.Errorf("%d times, replicate %d: got %d, want %d", n, k, got, want)
			}
		}
	}
}

// At one place, every permutation leaves all the pairs close in time.
func TestMorePairsThanOneCallOfTheKernelTakes(t *testing.T) {
	times := make([]float64, 3000)
	for i := range times {
		times[i] = float64(i)
	}
	r := must(OneSample(t.Context(), atOnePlace(times...), Options{Tau: 3, Count: 2}))
	if want := int64(2999 + 2998); r.CloseInSpace != 3000*2999/2 || !slices.Equal(r.Null, []int64{want, want}) {
		t.Errorf("got %v among %d pairs, want %d", r.Null, r.CloseInSpace, want)
	}
}
