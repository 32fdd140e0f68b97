package knox

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/permute"
)

// onLattice has whole coordinates, so that many pairs lie exactly on a threshold.
func onLattice(n int, rng *rand.Rand) (p pointproc.Pattern) {
	for range n {
		p.X, p.Y, p.T = append(p.X, float64(rng.IntN(12))), append(p.Y, float64(rng.IntN(12))), append(p.T, float64(rng.IntN(20)))
	}
	p.Window.T = pointproc.Interval{Lo: 0, Hi: 20}
	return p
}

func atOnePlace(times ...float64) pointproc.Pattern {
	return pointproc.Pattern{X: make([]float64, len(times)), Y: make([]float64, len(times)), T: times}
}

func bruteForce(a, b pointproc.Pattern, o Options, unordered bool) (both, space, time int64) {
	for i := range a.Len() {
		for j := range b.Len() {
			if unordered && i >= j {
				continue
			}
			dx, dy, dt := a.X[i]-b.X[j], a.Y[i]-b.Y[j], math.Abs(a.T[i]-b.T[j])
			inSpace, inTime := dx*dx+dy*dy <= o.Delta*o.Delta, dt < o.Tau || o.Inclusive && dt == o.Tau
			if inSpace {
				space++
			}
			if inTime {
				time++
			}
			if inSpace && inTime {
				both++
			}
		}
	}
	return both, space, time
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestCountsEqualBruteForce(t *testing.T) {
	rng := pointproc.Stream(1, 0)
	for trial := range 200 {
		a, b := onLattice(1+rng.IntN(80), rng), onLattice(2+rng.IntN(80), rng)
		o := Options{Delta: float64(rng.IntN(7)), Tau: float64(rng.IntN(6)), Count: 1 + trial%19, Seed: rng.Uint64()}
		o.Inclusive = o.Tau == 0 || trial%2 == 0
		one, two := must(OneSample(t.Context(), b, o)), must(TwoSample(t.Context(), a, b, o))

		if both, space, time := bruteForce(b, b, o, true); one.Statistic != both || one.CloseInSpace != space || one.CloseInTime != time {
			t.Fatalf("one sample, %+v: got %+v, want %d, %d, %d", o, one, both, space, time)
		}
		if both, space, _ := bruteForce(a, b, o, false); two.Statistic != both || two.CloseInSpace != space {
			t.Fatalf("two samples, %+v: got %+v, want %d, %d", o, two, both, space)
		}
		if swapped := must(TwoSample(t.Context(), b, a, o)); swapped.Statistic != two.Statistic {
			t.Fatalf("swapping a and b changed %d to %d", two.Statistic, swapped.Statistic)
		}
		for k := range o.Count {
			moved := must(b.Permuted(permute.Random(b.Len(), o.Seed, k)))
			wantOne, _, _ := bruteForce(moved, moved, o, true)
			wantTwo, _, _ := bruteForce(a, moved, o, false)
			if one.Null[k] != wantOne || two.Null[k] != wantTwo {
				t.Fatalf("replicate %d: got %d and %d, want %d and %d", k, one.Null[k], two.Null[k], wantOne, wantTwo)
			}
		}
	}
}

func allPermutations(n int) [][]int32 {
	if n == 0 {
		return [][]int32{{}}
	}
	var all [][]int32
	for _, shorter := range allPermutations(n - 1) {
		for at := range n {
			all = append(all, slices.Insert(slices.Clone(shorter), at, int32(n-1)))
		}
	}
	return all
}

func TestExpectedIsTheMeanOverAllPermutations(t *testing.T) {
	r := must(OneSample(t.Context(), onLattice(7, pointproc.Stream(2, 0)), Options{Delta: 6, Tau: 6, Permutations: allPermutations(7)}))
	if len(r.Null) != 5040 || r.Expected == 0 || math.Abs(r.NullMean-r.Expected) > 1e-12 {
		t.Errorf("the mean of %d replicates is %v, and Expected is %v", len(r.Null), r.NullMean, r.Expected)
	}
}

// The statistic is a sum of c[j][source[j]], whose moments Hoeffding (1951) gives.
func TestTwoSampleNullMoments(t *testing.T) {
	const n, count = 60, 4000
	rng := pointproc.Stream(3, 0)
	a, b := onLattice(90, rng), onLattice(n, rng)
	o := Options{Delta: 3, Tau: 3, Count: count, Seed: 4}
	var c [n][n]float64
	var rows, cols [n]float64
	var mean, variance float64
	for j := range n {
		for k := range n {
			both, _, _ := bruteForce(a, pointproc.Pattern{X: b.X[j : j+1], Y: b.Y[j : j+1], T: b.T[k : k+1]}, o, false)
			c[j][k] = float64(both)
			rows[j] += c[j][k] / n
			cols[k] += c[j][k] / n
			mean += c[j][k] / n
		}
	}
	for j := range n {
		for k := range n {
			d := c[j][k] - rows[j] - cols[k] + mean/n
			variance += d * d / (n - 1)
		}
	}
	sd := math.Sqrt(variance)
	r := must(TwoSample(t.Context(), a, b, o))
	if math.Abs(r.NullMean-mean) > 4*sd/math.Sqrt(count) || math.Abs(r.NullSD-sd) > 4*sd/math.Sqrt(2*count) {
		t.Errorf("got mean %v and sd %v, want %v and %v within four standard errors", r.NullMean, r.NullSD, mean, sd)
	}
}

func TestSameResultFromAnyLoopOrStoredPermutations(t *testing.T) {
	rng := pointproc.Stream(5, 0)
	a, b := onLattice(200, rng), onLattice(150, rng)
	o := Options{Delta: 3, Tau: 3, Count: 40, Seed: 6}
	want := must(TwoSample(t.Context(), a, b, o))
	o.Loop = func(_ context.Context, _ string, n int, do func(int) error) error {
		var group sync.WaitGroup
		errs := make([]error, n)
		for i := range n {
			group.Go(func() { errs[i] = do(i) })
		}
		group.Wait()
		return errors.Join(errs...)
	}
	if got := must(TwoSample(t.Context(), a, b, o)); !reflect.DeepEqual(got, want) {
		t.Errorf("in parallel: got %+v, want %+v", got, want)
	}
	for k := range o.Count {
		o.Permutations = append(o.Permutations, permute.Random(b.Len(), o.Seed, k))
	}
	o.Count, o.Seed = 0, 0
	if got := must(TwoSample(t.Context(), a, b, o)); !reflect.DeepEqual(got, want) {
		t.Errorf("stored: got %+v, want %+v", got, want)
	}
}

func TestCalendarGapsAreExact(t *testing.T) {
	const start, weeks = 1.7e15 + 1, 21 * 86400e6
	a, b := atOnePlace(start), atOnePlace(start-weeks, start+weeks-1, start+weeks, start+weeks+1)
	for inclusive, want := range map[bool]int64{false: 1, true: 3} {
		if r := must(TwoSample(t.Context(), a, b, Options{Tau: weeks, Inclusive: inclusive, Count: 1})); r.Statistic != want {
			t.Errorf("inclusive %v: got %d, want %d", inclusive, r.Statistic, want)
		}
	}
}

func TestDeltaIsInMetresOnTheGlobe(t *testing.T) {
	// 0.002 degrees of the equator are 222.39 m.
	p := pointproc.Pattern{X: []float64{179.999, -179.999}, Y: []float64{0, 0}, T: []float64{0, 0}, Geographic: true}
	for delta, want := range map[float64]int64{222.3: 0, 222.4: 1} {
		if r := must(OneSample(t.Context(), p, Options{Delta: delta, Tau: 1, Count: 1})); r.Statistic != want {
			t.Errorf("delta %v: got %d, want %d", delta, r.Statistic, want)
		}
	}
}

func TestSamplesThatNoPermutationChanges(t *testing.T) {
	spread := []float64{0, 1, 5}
	for name, c := range map[string]struct {
		p         pointproc.Pattern
		statistic int64
	}{
		"one place":      {atOnePlace(spread...), 1},
		"one time":       {pointproc.Pattern{X: spread, Y: spread, T: make([]float64, 3)}, 1},
		"all the same":   {atOnePlace(2, 2, 2), 3},
		"none in space":  {pointproc.Pattern{X: []float64{0, 10, 20}, Y: spread, T: spread}, 0},
		"none in time":   {atOnePlace(0, 10, 20), 0},
		"gap overflowed": {atOnePlace(-1e308, 1e308), 0},
	} {
		for _, count := range []int{1, 9} {
			r := must(OneSample(t.Context(), c.p, Options{Delta: 2, Tau: 2, Count: count}))
			ratio, ok := r.Ratio()
			if r.Statistic != c.statistic || r.Expected != float64(c.statistic) || r.NullSD != 0 || r.PGreater != 1 || r.PLess != 1 || r.PTwoSided != 1 ||
				!(r.PPoisson > 0.5) || ok != (c.statistic > 0) || ok && ratio != 1 {
				t.Errorf("%s: got %+v", name, r)
			}
		}
	}
}

func TestErrors(t *testing.T) {
	p, fine := atOnePlace(1, 2, 3), Options{Delta: 1, Tau: 1, Count: 9}
	globe := p
	globe.Geographic = true
	one := func(p pointproc.Pattern, o Options) error {
		_, err := OneSample(t.Context(), p, o)
		return err
	}
	two := func(a, b pointproc.Pattern, o Options) error {
		_, err := TwoSample(t.Context(), a, b, o)
		return err
	}
	for want, err := range map[string]error{
		"the sample has no events":   one(atOnePlace(), fine),
		"only one event":             one(atOnePlace(1), fine),
		"sample a has no events":     two(atOnePlace(), p, fine),
		"sample b: event 1":          two(p, atOnePlace(1, math.NaN()), fine),
		"b has longitude":            two(p, globe, fine),
		"do not overlap":             two(p, atOnePlace(4, 5), fine),
		"delta is -1":                one(p, Options{Delta: -1, Tau: 1, Count: 1}),
		"delta is NaN":               one(p, Options{Delta: math.NaN(), Tau: 1, Count: 1}),
		"tau is +Inf":                one(p, Options{Tau: math.Inf(1), Count: 1}),
		"tau is 0":                   one(p, Options{Count: 1}),
		"permutations is 0":          one(p, Options{Tau: 1, Count: 9, Permutations: [][]int32{}}),
		"permutations is 10000001":   one(p, Options{Tau: 1, Count: MaxCount + 1}),
		"permutation 1: entry 1":     one(p, Options{Tau: 1, Permutations: [][]int32{{0, 1, 2}, {0, 0, 2}}}),
		"of 3 events, but there are": two(p, atOnePlace(1, 2), Options{Tau: 1, Permutations: [][]int32{{0, 1, 2}}}),
		"cannot test one sample":     one(p, Options{Tau: 1, Count: 1, Shift: true}),
		"choose one":                 two(p, p, Options{Tau: 1, Shift: true, Permutations: [][]int32{{0, 1, 2}}}),
		"runs from 2 to 2":           two(p, atOnePlace(2, 2), Options{Tau: 1, Count: 1, Shift: true}),
		"lower delta":                one(atOnePlace(make([]float64, 25_000)...), fine),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %q", err, want)
		}
	}
}

func TestPeriodsAreTheWindows(t *testing.T) {
	a, b := atOnePlace(1), atOnePlace(9)
	a.Window.T = pointproc.Interval{Lo: 0, Hi: 10}
	if r := must(TwoSample(t.Context(), a, b, Options{Tau: 1, Count: 1})); r.Statistic != 0 || r.PTwoSided != 1 {
		t.Errorf("got %+v", r)
	}
}

func TestCancelledBetweenReplicates(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	loop := func(ctx context.Context, label string, n int, do func(int) error) error {
		cancel()
		return pointproc.Loop(nil).Run(ctx, label, n, do)
	}
	if r, err := OneSample(ctx, atOnePlace(1, 2), Options{Tau: 1, Count: 9, Loop: loop}); r != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, %v", r, err)
	}
}

// BenchmarkOneSample keeps about ten close pairs an event.
func BenchmarkOneSample(b *testing.B) {
	for name, n := range map[string]int{"100k": 100_000, "1M": 1_000_000} {
		b.Run(name, func(b *testing.B) {
			rng := pointproc.Stream(1, 0)
			var p pointproc.Pattern
			for range n {
				p.X, p.Y, p.T = append(p.X, rng.Float64()), append(p.Y, rng.Float64()), append(p.T, rng.Float64())
			}
			slices.Sort(p.T)
			for b.Loop() {
				must(OneSample(b.Context(), p, Options{Delta: math.Sqrt(20 / math.Pi / float64(n)), Tau: 0.1, Count: 99}))
			}
		})
	}
}
