package fit

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
)

// plainHawkes is the log-likelihood on the unit cube as it is defined, over all pairs.
func plainHawkes(p pointproc.Pattern, m simulate.Branching) (value float64, triggered []float64) {
	space := distuv.Normal{Sigma: m.Sigma}
	density := func(delay float64) float64 { return 2 * distuv.Normal{Sigma: m.SigmaT}.Prob(delay) }
	within := func(delay float64) float64 { return 2*distuv.Normal{Sigma: m.SigmaT}.CDF(delay) - 1 }
	if m.Exponential {
		density, within = distuv.Exponential{Rate: 1 / m.SigmaT}.Prob, distuv.Exponential{Rate: 1 / m.SigmaT}.CDF
	}
	value = -m.Mu
	for i, t := range p.T {
		intensity := m.Mu
		for j, before := range p.T {
			if before < t {
				intensity += m.Kappa * density(t-before) * space.Prob(p.X[i]-p.X[j]) * space.Prob(p.Y[i]-p.Y[j])
			}
		}
		value += math.Log(intensity) - m.Kappa*within(1-t)*(space.CDF(1-p.X[i])-space.CDF(-p.X[i]))*(space.CDF(1-p.Y[i])-space.CDF(-p.Y[i]))
		triggered = append(triggered, 1-m.Mu/intensity)
	}
	return value, triggered
}

// The oracle is the plain likelihood, and Nelder and Mead's search of it from the truth.
func TestHawkesFindsTheMaximumOfThePlainLikelihood(t *testing.T) {
	for k, scales := range [][2]float64{{0.0002, 0.0002}, {0.05, 0.05}, {0.15, 0.003}, {0.004, 0.4}, {0.02, 0.1}, {0.1, 0.01}} {
		truth := simulate.Branching{Mu: 30, Kappa: 0.6, Sigma: scales[0], SigmaT: scales[1], Exponential: k%2 == 1}
		p := draw(truth, k)
		p.T[5] = p.T[4] // neither of these may trigger the other
		o := Options{Exponential: truth.Exponential}
		f := must(Hawkes(t.Context(), p, o))
		value, triggered := plainHawkes(p, f.Model)
		if near(t, "the log-likelihood", f.LogLikelihood, value, 1e-4); !f.Converged || !floats.EqualApprox(f.Triggered, triggered, 1e-5) {
			t.Errorf("%+v: %+v", truth, f.Outcome)
		}
		at := logs(truth.Mu, truth.Kappa, truth.Sigma, truth.SigmaT)
		best := must(optimize.Minimize(optimize.Problem{Func: func(x []float64) float64 {
			m := truth
			m.Mu, m.Kappa, m.Sigma, m.SigmaT = vector(x).exp()
			v, _ := plainHawkes(p, m)
			return -v
		}}, slices.Clone(at[:]), &optimize.Settings{FuncEvaluations: 250}, &optimize.NelderMead{SimplexSize: 0.3}))
		near(t, "the maximum", f.LogLikelihood, -best.F, 0.01)
		h := newHawkes(must(newData(p, o)))
		checkSlopes(t, func(v vector) location { return must(h.evaluate(t.Context(), v)) }, at, true, 2e-3)
	}
}

// A tenth of the offspring leave the window, so a likelihood without edges would fail this.
func TestHawkesIntervalsCover(t *testing.T) {
	const trials = 400
	for _, exponential := range []bool{false, true} {
		truth := simulate.Branching{Mu: 150, Kappa: 0.6, Sigma: 0.03, SigmaT: 0.02, Exponential: exponential}
		var covered, bias vector
		for k := range trials {
			f := must(Hawkes(t.Context(), draw(truth, k), Options{Exponential: exponential}))
			m, se := f.Model, f.StandardErrors
			miss := logs(m.Mu, m.Kappa, m.Sigma, m.SigmaT).plus(-1, logs(truth.Mu, truth.Kappa, truth.Sigma, truth.SigmaT))
			for i, relative := range []float64{se.Mu / m.Mu, se.Kappa / m.Kappa, se.Sigma / m.Sigma, se.SigmaT / m.SigmaT} {
				if math.Abs(miss[i]) <= 1.96*relative {
					covered[i] += 1.0 / trials
				}
			}
			bias = bias.plus(1.0/trials, miss)
		}
		t.Logf("exponential %v: coverage %.4f, bias of the logarithms %.3f", exponential, covered, bias)
		for i := range covered {
			near(t, fmt.Sprint("the coverage of parameter ", i), covered[i], 0.95, 3.5*math.Sqrt(0.95*0.05/trials))
			near(t, fmt.Sprint("the bias of parameter ", i), bias[i], 0, 0.03)
		}
	}
}

func TestRepeatsEndAtTheResolution(t *testing.T) {
	p := draw(simulate.Branching{Mu: 300, Kappa: 0.5, Sigma: 1e-5, SigmaT: 0.05}, 0)
	for _, values := range [][]float64{p.X, p.Y, p.T} {
		for i, v := range values {
			values[i] = math.Round(v*50) / 50
		}
	}
	r, repeated, err := ResolutionOf(t.Context(), p)
	if err != nil || repeated < 0.4 {
		t.Fatal(repeated, err)
	}
	near(t, "the resolution in space", r.Space, 0.02, 1e-6)
	near(t, "the resolution in time", r.Time, 0.02, 1e-9)
	h, ns := must(Hawkes(t.Context(), p, Options{Resolution: r})), must(NeymanScott(t.Context(), p, Options{Resolution: r, Particles: 32}))
	near(t, "the density between repeats", 1/(2*math.Pi*h.Model.Sigma*h.Model.Sigma), 2500, 1)
	near(t, "the same for Neyman-Scott", 1/(4*math.Pi*ns.Model.Sigma*ns.Model.Sigma), 2500, 1)
	if !h.Converged || !slices.Contains(h.Bounds, "sigma low") || !slices.Contains(ns.Bounds, "sigma low") || !math.IsNaN(h.StandardErrors.Sigma) {
		t.Errorf("%+v and %+v", h.Outcome, ns.Outcome)
	}
	if r, _, _ := ResolutionOf(t.Context(), draw(simulate.Poisson{Mu: 500}, 0)); r != (Resolution{}) {
		t.Errorf("continuous data have the resolution %v", r)
	}
}

func TestSmoothedBackgroundTakesHotSpotsAndLeavesClusters(t *testing.T) {
	spots := draw(simulate.Inhomogeneous{Mu: 100, HotSpots: []simulate.HotSpot{{X: 0.2, Y: 0.7, Sigma: 0.05, Events: 200}}}, 0)
	flat, smooth := must(Hawkes(t.Context(), spots, Options{})), must(Hawkes(t.Context(), spots, Options{Smoothed: true}))
	if before, after := stat.Mean(flat.Triggered, nil), stat.Mean(smooth.Triggered, nil); before < 0.5 || after > 0.2 {
		t.Errorf("on a hot spot, %v of the events are triggered with a constant background, and %v with a smoothed one", before, after)
	}
	f := must(Poisson(spots, Options{Smoothed: true}))
	peak := floats.MaxIdx(f.Model.Background.Values)
	near(t, "the peak's x", float64(peak%gridSize)/gridSize, 0.2, 0.03)
	near(t, "the peak's y", float64(peak/gridSize)/gridSize, 0.7, 0.03)
	if err := f.Model.Validate(); err != nil {
		t.Error(err)
	}
	clusters := draw(simulate.Branching{Mu: 200, Kappa: 0.6, Sigma: 0.005, SigmaT: 0.005}, 0)
	near(t, "kappa of true clusters", must(Hawkes(t.Context(), clusters, Options{Smoothed: true})).Model.Kappa, 0.6, 0.1)
}

func TestTinyAndDegeneratePatterns(t *testing.T) {
	same := []float64{0.5, 0.5, 0.5}
	for _, p := range []pointproc.Pattern{
		{X: same[:1], Y: same[:1], T: same[:1]}, {X: same, Y: same, T: same}, {X: same, Y: same, T: []float64{0, 0.5, 1}}, {X: []float64{0, 1, 1}, Y: []float64{0, 0, 1}, T: same},
	} {
		p.Window = pointproc.UnitCube()
		r, _, err := ResolutionOf(t.Context(), p)
		if err != nil {
			t.Fatal(err)
		}
		for _, o := range []Options{{}, {Resolution: r, Smoothed: true}} {
			floor := must(Poisson(p, o)).LogLikelihood
			for _, outcome := range []Outcome{must(Hawkes(t.Context(), p, o)).Outcome, must(NeymanScott(t.Context(), p, o)).Outcome} {
				if outcome.Converged && (!(outcome.LogLikelihood >= floor) || math.IsInf(outcome.LogLikelihood, 0)) {
					t.Errorf("%v: %+v", p, outcome)
				}
			}
		}
	}
}

// BenchmarkHawkes fits two sizes of pattern, of equal density.
func BenchmarkHawkes(b *testing.B) {
	for _, n := range []float64{10_000, 100_000} {
		w := pointproc.UnitCube()
		w.T.Hi = n / 10_000
		p := must(simulate.Branching{Mu: 4000, Kappa: 0.6, Sigma: 0.003, SigmaT: 0.005}.Simulate(b.Context(), w, pointproc.Stream(1, 0)))
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for b.Loop() {
				must(Hawkes(b.Context(), p, Options{}))
			}
			b.ReportMetric(float64(p.Len()), "events")
		})
	}
}
