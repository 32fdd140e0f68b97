package placebo

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
)

func run(t *testing.T, a, b pointproc.Pattern, trials int, nulls ...Null) *Result {
	t.Helper()
	r, err := Run(t.Context(), a, b, Options{Delta: delta, Tau: tau, Trials: trials, Count: MinCount, Nulls: nulls, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func aboveLevel(r Rates) bool { return max(r.TwoSided.Low, r.Greater.Low) > Level }

func TestKnownFailuresAreFound(t *testing.T) {
	for null, c := range map[Null]simulate.City{
		Random: {Events: 1000},
		Shift:  {Events: 1000, Season: true, NoRepeats: true},
		SOP:    {Events: 1000, Stray: true},
	} {
		r := run(t, city(t, c, 0), city(t, c, 1), 200, null)
		if !aboveLevel(r.Rates[0]) || !r.Reliable() {
			t.Errorf("%s on %+v: %+v", null, c, r)
		}
	}
}

// A rate is conditional on its data, so each trial has data of its own.
func TestATrueInteractionDoesNotSurvive(t *testing.T) {
	const sets = 120
	rejections := 0
	for k := range sets {
		a := city(t, simulate.City{Events: 150}, 2*k)
		b := city(t, simulate.City{Events: 150, Parents: a, Probability: 0.5}, 2*k+1)
		r, err := Run(t.Context(), a, b, Options{Delta: delta, Tau: tau, Trials: 1, Count: MinCount, Nulls: []Null{Auto}, Seed: uint64(k)})
		if err != nil {
			t.Fatal(err)
		}
		rejections += r.Rates[0].Greater.Rejections
	}
	if (distuv.Binomial{N: sets, P: 0.05}).Survival(float64(rejections-1)) < 0.001 {
		t.Errorf("auto rejects in %d of %d trials", rejections, sets)
	}
}

// Here nearly every pair that is close in space is a true one.
func TestASampleAgainstItselfHoldsTheLevel(t *testing.T) {
	a := city(t, simulate.City{Events: 1000, NoRepeats: true}, 0)
	r, err := Run(t.Context(), a, a, Options{Tau: tau, Trials: 200, Count: MinCount, Nulls: []Null{Random}, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	if aboveLevel(r.Rates[0]) {
		t.Errorf("random rejects too often: %+v", r.Rates[0])
	}
}

// Each rate is conditional on its data, so only the total over many data sets
// is binomial at the level.
func TestRandomHoldsItsLevelWithoutClustering(t *testing.T) {
	const sets = 300
	c, twoSided, greater := simulate.City{Events: 200, NoRepeats: true}, 0, 0
	for k := range sets {
		r, err := Run(t.Context(), city(t, c, 2*k), city(t, c, 2*k+1),
			Options{Delta: 2 * delta, Tau: tau, Trials: 1, Count: MinCount, Nulls: []Null{Random}, Seed: uint64(k)})
		if err != nil {
			t.Fatal(err)
		}
		twoSided += r.Rates[0].TwoSided.Rejections
		greater += r.Rates[0].Greater.Rejections
	}
	for _, n := range []int{twoSided, greater} {
		if n < 4 || n > 26 { // three deviations about 15
			t.Errorf("%d of %d trials reject", n, sets)
		}
	}
}

func TestRatesDependOnNeitherLoopNorOtherNulls(t *testing.T) {
	a, b := city(t, simulate.City{Events: 200}, 0), city(t, simulate.City{Events: 200}, 1)
	want := run(t, a, b, 60, Random, SOPAtScale, Shift)
	backwards := func(_ context.Context, _ string, n int, do func(int) error) (err error) {
		for i := n - 1; i >= 0; i-- {
			err = errors.Join(err, do(i))
		}
		return err
	}
	got, err := Run(t.Context(), a, b, Options{Delta: delta, Tau: tau, Trials: 60, Count: MinCount, Nulls: []Null{Shift, SOPAtScale, Random}, Seed: 1, Loop: backwards})
	if err != nil {
		t.Fatal(err)
	}
	slices.Reverse(got.Rates)
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestVerdictsAndRecommendation(t *testing.T) {
	rates := func(n Null, twoSided, greater, trials int) Rates {
		x, _ := newRate(twoSided, trials)
		y, _ := newRate(greater, trials)
		return Rates{n, x, y}
	}
	r := Result{Rates: []Rates{rates(Random, 0, 0, 400), rates(Shift, 20, 20, 400), rates(Blocks, 0, 0, 10), rates(Auto, 20, 60, 400), rates(SOPAtScale, 36, 20, 400)}}
	for i, want := range []Verdict{Passes, Passes, Undecided, TooOften, Doubtful} {
		if got := r.Rates[i].Verdict(); got != want {
			t.Errorf("%+v is %s, want %s", r.Rates[i], got, want)
		}
	}
	if n, _ := r.Recommended(); n != Shift {
		t.Errorf("%q is recommended, want shift", n)
	}
	r.B = Fidelity{Clustered: true, Kept: 0.5}
	if n, ok := r.Recommended(); ok {
		t.Errorf("%q is recommended on copies that lose half the clustering", n)
	}
}

func TestRefusals(t *testing.T) {
	good := pointproc.Pattern{X: []float64{0, 1, 2}, Y: []float64{0, 0, 0}, T: []float64{0, 1, 2}}
	for want, spoil := range map[string]func(*pointproc.Pattern, *Options){
		"count is 38":      func(_ *pointproc.Pattern, o *Options) { o.Count = 38 },
		"0 trials":         func(_ *pointproc.Pattern, o *Options) { o.Trials = 0 },
		`no null "best"`:   func(_ *pointproc.Pattern, o *Options) { o.Nulls = []Null{"best"} },
		"twice":            func(_ *pointproc.Pattern, o *Options) { o.Nulls = []Null{Auto, Auto} },
		"within delta":     func(b *pointproc.Pattern, _ *Options) { b.Y = []float64{9, 9, 9} },
		"no spread":        func(b *pointproc.Pattern, _ *Options) { b.T = []float64{1, 1, 1} },
		"do not overlap":   func(b *pointproc.Pattern, _ *Options) { b.T = []float64{50, 51, 52} },
		"no shared period": func(b *pointproc.Pattern, _ *Options) { b.T = []float64{-50, 51, 52} },
	} {
		b, o := good, Options{Delta: 1, Tau: 1, Trials: 1, Count: MinCount, Nulls: Nulls()}
		spoil(&b, &o)
		if _, err := Run(t.Context(), good, b, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
