package permute

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/pairs"
	"knoxflow/pointproc/lfunc"
)

var paperRadii = lfunc.Radii{Max: 0.3, Points: 100}

type method func(context.Context, pointproc.Pattern, Options) (*Result, error)

func mustRun(t testing.TB, run method, p pointproc.Pattern, o Options) *Result {
	t.Helper()
	result, err := run(t.Context(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// clustered returns n events in clusters of four.
func clustered(n int) pointproc.Pattern {
	rng := pointproc.Stream(3, n)
	axis := func() []float64 {
		v, centre := make([]float64, n), 0.0
		for i := range v {
			if i%4 == 0 {
				centre = rng.Float64()
			}
			v[i] = centre + float64(0.02*rng.NormFloat64())
		}
		return v
	}
	return pointproc.Pattern{X: axis(), Y: axis(), T: axis()}
}

// rounded moves p's events to a lattice, in place.
func rounded(p pointproc.Pattern, steps float64) pointproc.Pattern {
	for _, axis := range [][]float64{p.X, p.Y, p.T} {
		for i, v := range axis {
			axis[i] = math.Round(v*steps) / steps
		}
	}
	return p
}

func TestRandomIsUniform(t *testing.T) {
	const draws = 24_000
	counts := map[[4]int32]float64{}
	for k := range draws {
		source := Random(4, 1, k)
		if err := pointproc.CheckPermutation(source, 4); err != nil {
			t.Fatal(err)
		}
		counts[[4]int32(source)]++
	}
	chi2 := 0.0
	for _, c := range counts {
		chi2 += (c - draws/24) * (c - draws/24) / (draws / 24)
	}
	// The 99.9% point of chi-squared with 23 degrees of freedom.
	if len(counts) != 24 || chi2 > 49.73 {
		t.Errorf("%d of 24 permutations, chi-squared %.1f", len(counts), chi2)
	}
}

func TestReplicatesAreWhatTheyClaim(t *testing.T) {
	p := clustered(300)
	o := Options{Count: 4, Radii: paperRadii, Seed: 2}
	searched, plain := mustRun(t, SOP, p, o), mustRun(t, Shuffle, p, o)
	if !reflect.DeepEqual(p, clustered(300)) {
		t.Error("the pattern was changed")
	}
	if searched.Tolerance != plain.Tolerance || !slices.Equal(searched.Data, plain.Data) {
		t.Error("SOP and Shuffle disagree on the tolerance or the data's curve")
	}
	for k, s := range searched.Replicates {
		r := plain.Replicates[k]
		for _, z := range []Replicate{s, r} {
			if err := pointproc.CheckPermutation(z.Source, p.Len()); err != nil {
				t.Fatal(err)
			}
			if !slices.Equal(z.L, literalL(p, z.Source, searched.Radii)) || !slices.Equal(z.RandomL, r.L) || z.Kept != kept(p.T, z.Source) {
				t.Errorf("replicate %d, %s: the diagnostics are not those of the permutation", k, z.Status)
			}
		}
		if !slices.Equal(r.Source, Random(p.Len(), o.Seed, k)) || r.Status != NotSearched || r.Proposals != 0 || r.Converged {
			t.Errorf("Shuffle, replicate %d: %+v", k, r)
		}
		if !s.Converged || s.Error > searched.Tolerance || r.Error <= searched.Tolerance {
			t.Errorf("replicate %d went from %g to %g; the tolerance is %g", k, r.Error, s.Error, searched.Tolerance)
		}
	}
}

func TestSameResultForAnyLoopAndKernel(t *testing.T) {
	backwards := func(ctx context.Context, label string, n int, do func(int) error) error {
		return pointproc.Loop(nil).Run(ctx, label, n, func(i int) error { return do(n - 1 - i) })
	}
	atOnce := func(_ context.Context, _ string, n int, do func(int) error) error {
		var group sync.WaitGroup
		errs := make([]error, n)
		for i := range n {
			group.Go(func() { errs[i] = do(i) })
		}
		group.Wait()
		return errors.Join(errs...)
	}
	portable := func(ctx context.Context, p pointproc.Pattern, o Options) (*Result, error) {
		return sop(ctx, p, o, pairs.Portable())
	}
	p, o := rounded(clustered(200), 100), Options{Count: 4, Radii: paperRadii, Seed: 9, MaxProposals: 3000}
	want := mustRun(t, SOP, p, o)
	for i, loop := range []pointproc.Loop{nil, backwards, atOnce} {
		o.Loop = loop
		for j, run := range []method{SOP, portable} {
			if !reflect.DeepEqual(mustRun(t, run, p, o), want) {
				t.Errorf("loop %d with kernel %d gives another result", i, j)
			}
		}
	}
}

func TestNoSearchWhenNoPermutationChangesL(t *testing.T) {
	p, same := clustered(30), make([]float64, 30)
	apart := make([]float64, 30)
	for i := range apart {
		apart[i] = float64(i)
	}
	for name, p := range map[string]pointproc.Pattern{
		"one event":    clustered(1),
		"two events":   clustered(2),
		"one place":    {X: same, Y: same, T: p.T},
		"one time":     {X: p.X, Y: p.Y, T: same},
		"one point":    {X: same, Y: same, T: same},
		"out of reach": {X: apart, Y: p.Y, T: p.T},
	} {
		result := mustRun(t, SOP, p, Options{Count: 37, Radii: paperRadii})
		for _, r := range result.Replicates {
			if result.Tolerance != 0 || r.Error != 0 || !r.Converged || r.Proposals != 0 || !slices.Equal(r.L, result.Data) || math.IsNaN(r.Kept) {
				t.Fatalf("%s: tolerance %g, %+v", name, result.Tolerance, r)
			}
		}
	}
}

// Only the first two events are near in space, and only their times are near
// each other, so random permutations almost never make a pair.
func TestAutomaticToleranceOfZeroNeedsAnExactMatch(t *testing.T) {
	p := pointproc.Pattern{X: []float64{0, 0.1}, Y: make([]float64, 100), T: []float64{0, 0.1}}
	for i := 2; i < 100; i++ {
		p.X, p.T = append(p.X, float64(i)), append(p.T, float64(i))
	}
	result := mustRun(t, SOP, p, Options{Count: 2, Radii: paperRadii})
	for _, r := range result.Replicates {
		if result.Tolerance != 0 || r.Converged != slices.Equal(r.L, result.Data) || r.Status == ProposalLimit || r.Proposals == 0 {
			t.Errorf("tolerance %g, %+v", result.Tolerance, r)
		}
	}
}

func TestKept(t *testing.T) {
	times := []float64{100, 101, 150, 152, 200}
	for _, c := range []struct {
		source []int32
		want   float64
	}{{identity(5), 1}, {[]int32{1, 0, 3, 2, 4}, 0.6}, {[]int32{2, 3, 4, 0, 1}, 0}} {
		if got := kept(times, c.source); got != c.want {
			t.Errorf("kept(%v) = %g, want %g", c.source, got, c.want)
		}
	}
}

func TestBadInput(t *testing.T) {
	p, one := clustered(8), []float64{1}
	for _, c := range []struct {
		p    pointproc.Pattern
		o    Options
		want string
	}{
		{pointproc.Pattern{}, Options{Count: 1, Radii: paperRadii}, "no events"},
		{pointproc.Pattern{X: one, Y: one, T: []float64{math.NaN()}}, Options{Count: 1, Radii: paperRadii}, "finite"},
		{pointproc.Pattern{X: one, Y: one, T: one, Geographic: true}, Options{Count: 1, Radii: paperRadii}, "rescale"},
		{p, Options{Count: 1}, "largest radius"},
		{p, Options{Radii: paperRadii}, "count"},
		{p, Options{Count: math.MaxInt, Radii: paperRadii}, "count"},
		{clustered(10_000), Options{Count: maxCount, Radii: paperRadii}, "GiB"},
		{p, Options{Count: 1, Radii: paperRadii, Tolerance: -1}, "tolerance"},
		{p, Options{Count: 1, Radii: paperRadii, Tolerance: math.NaN()}, "tolerance"},
		{p, Options{Count: 1, Radii: paperRadii, Tolerance: math.Inf(1)}, "tolerance"},
		{p, Options{Count: 1, Radii: paperRadii, MaxProposals: -1}, "proposals"},
	} {
		for _, run := range []method{SOP, Shuffle} {
			if _, err := run(t.Context(), c.p, c.o); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("%+v: got %v, want an error about %q", c.o, err, c.want)
			}
		}
	}
}

func TestCancellationInsideAReplicate(t *testing.T) {
	for _, stage := range []string{"random permutations", "SOP permutations"} {
		ctx, cancel := context.WithCancel(t.Context())
		// This loop never looks at the context, so the replicate itself must.
		loop := func(_ context.Context, label string, n int, do func(int) error) error {
			if label == stage {
				cancel()
				if err := do(0); err != nil {
					return err
				}
				return errors.New("the replicate ran to its end")
			}
			return pointproc.Loop(nil).Run(t.Context(), label, n, do)
		}
		if _, err := SOP(ctx, clustered(100), Options{Count: 1, Radii: paperRadii, Loop: loop}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v, want cancellation", stage, err)
		}
		cancel()
	}
}

func BenchmarkSOP(b *testing.B) {
	for _, n := range []int{150, 1500, 6000} {
		b.Run(fmt.Sprintf("n=%d,count=8", n), func(b *testing.B) {
			p := clustered(n)
			for b.Loop() {
				mustRun(b, SOP, p, Options{Count: 8, Radii: paperRadii})
			}
		})
	}
}
