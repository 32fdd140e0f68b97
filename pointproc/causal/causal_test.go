package causal

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"knoxflow/pointproc"
	"knoxflow/pointproc/fit"
	"knoxflow/pointproc/simulate"
)

type model interface {
	Simulate(context.Context, pointproc.Window, *rand.Rand) (pointproc.Pattern, error)
}

func patterns(t *testing.T, m model, n int) (all []pointproc.Pattern) {
	t.Helper()
	for k := range n {
		p, err := m.Simulate(t.Context(), pointproc.UnitCube(), pointproc.Stream(3, k))
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, p)
	}
	return all
}

func pValues(t *testing.T, all []pointproc.Pattern, o Options) (ps []float64) {
	t.Helper()
	o.MinEvents, o.Fit.Particles = 5, 32
	results, err := Test(t.Context(), all, o)
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range results {
		if ps = append(ps, r.P); r.Problem != "" || r.Skipped {
			t.Errorf("%+v", r)
		}
	}
	return ps
}

// Under the null, p is uniform on its count + 1 values, whether or not the events are rounded.
func TestPIsUniformWithoutTriggering(t *testing.T) {
	const trials, count = 60, 4
	for _, step := range []float64{0, 0.002} {
		all := patterns(t, simulate.NeymanScott{Mu: 15, Offspring: 2.5, Sigma: 0.001, SigmaT: 0.002}, trials)
		for _, p := range all {
			for _, values := range [][]float64{p.X, p.Y, p.T} {
				round(values, pointproc.Interval{Hi: 1}, step)
			}
		}
		for _, reversal := range []bool{false, true} {
			o := Options{Reversal: reversal, Count: count, RoundPlaces: true, RoundTimes: true, Fit: fit.Options{Resolution: fit.Resolution{Space: step, Time: step}}}
			if mean := stat.Mean(pValues(t, all, o), nil); math.Abs(mean-0.6) > 3.5*math.Sqrt(0.08/trials) {
				t.Errorf("step %v, reversal %v: the mean p is %v, want 0.6", step, reversal, mean)
			}
		}
	}
}

func TestBothTestsFindTriggering(t *testing.T) {
	all := patterns(t, simulate.Branching{Mu: 300, Kappa: 0.6, Sigma: 0.0005, SigmaT: 0.0005}, 1)
	for _, reversal := range []bool{false, true} {
		if p := pValues(t, all, Options{Reversal: reversal, Count: 19})[0]; p != 0.05 {
			t.Errorf("reversal %v: p is %v", reversal, p)
		}
	}
	if p := pValues(t, []pointproc.Pattern{reversed(all[0])}, Options{Reversal: true, Count: 19})[0]; p != 1 {
		t.Errorf("with time reversed, p is %v", p)
	}
}

func TestFailedFitsAreNotCounted(t *testing.T) {
	r := Result{Gain: 1, Null: append(slices.Repeat([]float64{0}, 7), 1-1e-9, 2, math.NaN())}
	if !r.conclude(50) || r.P != 0.3 || r.Failed != 1 {
		t.Errorf("%+v", r)
	}
	r = Result{Gain: 1, P: math.NaN(), Null: []float64{0, 0, math.NaN()}}
	if r.conclude(50) || !math.IsNaN(r.P) || r.Problem == "" {
		t.Errorf("%+v", r)
	}
	all := patterns(t, simulate.Poisson{Mu: 20}, 3)
	all[1].Window.T.Hi, all[2] = 1e-9, pointproc.Pattern{}
	results, err := Test(t.Context(), all, Options{Count: 3, MinEvents: 5, Reversal: true})
	if err != nil || results[0].PAdjusted != results[0].P || results[1].Problem == "" || !math.IsNaN(results[1].P) || !results[2].Skipped {
		t.Errorf("%+v, %v", results, err)
	}
}

func TestCellsHoldEachEventOnce(t *testing.T) {
	p := pointproc.Pattern{X: []float64{0, 0.5, 1, 0.25}, Y: []float64{0, 0.5, 1, 0.49}, T: []float64{0, 0.1, 0.2, 0.3}, Window: pointproc.UnitCube()}
	cells, err := Cells(p, 2, 4)
	var times []string
	for _, c := range cells {
		if times = append(times, fmt.Sprint(c.T)); c.Len() > 0 && !(c.Window.X.Contains(floats.Max(c.X)) && c.Window.Y.Contains(floats.Max(c.Y))) {
			t.Errorf("%+v", c)
		}
	}
	if got := fmt.Sprint(times); err != nil || got != "[[0] [0.3] [] [] [] [] [0.1] [0.2]]" {
		t.Error(got, err)
	}
}
