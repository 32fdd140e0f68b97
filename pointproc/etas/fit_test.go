package etas

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc"
	"knoxflow/pointproc/process"
)

func mustFit(t testing.TB, p pointproc.Pattern, magnitudes []float64, o Options) *Estimate {
	t.Helper()
	e, err := Fit(t.Context(), p, magnitudes, o)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// measured returns the parameters, the b-value and the branching ratio, by name.
func measured(e *Estimate, want *Model, each func(name string, got Uncertain, want float64)) {
	for i, name := range parameterNames {
		positive := i != iA && i != iOmega && i != iGamma
		each(name, e.Of(func(m *Model) float64 { return m.InUnit(1000).list()[i] }, positive), want.InUnit(1000).list()[i])
	}
	each("b", e.Of((*Model).B, true), want.B())
	each("branching", e.Of((*Model).BranchingRatio, true), want.BranchingRatio())
}

func TestFitRecoversTheTruth(t *testing.T) {
	domain := box(true, 179.9, -40, 180.2, -39.8) // so small that a tenth of the offspring are lost
	m := truth(domain, 400)
	p, magnitudes := sample(t, m, domain, 0)
	for i, x := range p.X {
		p.X[i] = math.Remainder(x, 360)
	}
	e := mustFit(t, p, magnitudes, Options{Mc: m.Mc, From: new(100.0)})
	measured(e, m, func(name string, got Uncertain, want float64) {
		if !(math.Abs(got.Value-want) < 3.5*got.SE) {
			t.Errorf("%s is %+v; want %g", name, got, want)
		}
	})
}

// A likelihood's score has the mean 0 at the truth, and its information as its variance.
func TestThinnedEventsGiveALikelihood(t *testing.T) {
	domain := box(false, 0, 0, 1e5, 1e5)
	m := truth(domain, 400)
	p, magnitudes := sample(t, m, domain, 0)
	l, err := newLikelihood(t.Context(), p, magnitudes, Options{Mc: m.Mc})
	if err != nil {
		t.Fatal(err)
	}
	l.skip = 3
	if err := l.replan(t.Context(), m.Parameters, medium); err != nil {
		t.Fatal(err)
	}
	e, err := l.evaluate(t.Context(), m.Parameters)
	for i, score := range e.gradient {
		if sd := math.Sqrt(4 * e.information[i][i]); err != nil || !(math.Abs(score) < 3.5*sd) {
			t.Errorf("at the truth, the score of %s is %g (%v), and its standard deviation %g", parameterNames[i], score, err, sd)
		}
	}
}

func TestSmoothedBackgroundFindsAHotSpot(t *testing.T) {
	domain := box(false, 0, 0, 1e5, 1e5)
	m := truth(domain, 250)
	m.Background = &Background{X: domain.Window.X, Y: domain.Window.Y, Size: 4, Values: slices.Repeat([]float64{0.2}, 16)}
	m.Background.Values[0] = 13
	p, magnitudes := sample(t, m, domain, 0)
	backwards := func(_ context.Context, _ string, n int, do func(int) error) (err error) {
		for i := n - 1; i >= 0; i-- {
			err = errors.Join(err, do(i))
		}
		return err
	}
	e := mustFit(t, p, magnitudes, Options{Mc: m.Mc, Smoothed: true})
	o := Options{Mc: m.Mc, Smoothed: true, Loop: backwards}
	l, err := newLikelihood(t.Context(), p, magnitudes, o)
	if err != nil {
		t.Fatal(err)
	}
	kernel, err := newSmoother(t.Context(), l, 0)
	if err != nil {
		t.Fatal(err)
	}
	s, start := newSearch(l, o)
	other, err := s.estimate(t.Context(), start, kernel, o)
	if err != nil || other.at != e.at || !reflect.DeepEqual(kernel.background(), e.Model.Background) {
		t.Errorf("the fit depends on the order of the work (%v)", err)
	}
	if got := e.Of((*Model).BranchingRatio, true); !(math.Abs(got.Value-m.BranchingRatio()) < 3.5*got.SE) {
		t.Fatalf("the branching ratio is %+v; want %g", got, m.BranchingRatio())
	}
	var mean, inSpot float64
	for cell, v := range e.Model.Background.Values {
		mean += v / gridSize / gridSize
		if cell%gridSize < gridSize/2 && cell/gridSize < gridSize/2 {
			inSpot += v / gridSize / gridSize
		}
	}
	// The estimate is of the truth blurred by the kernel, with a binomial error. The truth is a
	// flat 0.2, which bounds the kernel's flat part, and 0.8 in a sixteenth of the square.
	flat, se := kernel.shares[scales], math.Sqrt(0.85*0.15/250)
	want := flat / 4
	for k, g := range kernel.gaussians {
		want += kernel.shares[k] * (0.2*math.Pow(blurredIntoHalf(1, g.bandwidth/1e5), 2) + 0.8*math.Pow(blurredIntoHalf(0.25, g.bandwidth/1e5), 2))
	}
	if math.Abs(mean-1) > 1e-4 || math.Abs(inSpot-want) > 3.5*se || flat > 0.2+3.5*se/0.75 {
		t.Errorf("the background has the mean %g and a flat part of %g, and %g of it is in the hot spot's quarter; want %g there", mean, flat, inSpot, want)
	}
	t.Logf("the hot spot's quarter has %.3f, against %.3f for the blurred truth; the flat part is %.3f", inSpot, want, flat)
}

// blurredIntoHalf spreads uniform points from 0 to end by Gaussians that are cut to the unit
// interval, and returns the share that falls below a half.
func blurredIntoHalf(end, bandwidth float64) (share float64) {
	const points = 1000
	for i := range points {
		n := distuv.Normal{Mu: end * (float64(i) + 0.5) / points, Sigma: bandwidth}
		share += (n.CDF(0.5) - n.CDF(0)) / (n.CDF(1) - n.CDF(0)) / points
	}
	return share
}

func TestFitsThatFailSayWhy(t *testing.T) {
	domain := box(false, 0, 0, 1e5, 1e5)
	for want, change := range map[string]func(m *Model){
		"too few events":        func(m *Model) { m.Mu /= 30 },
		"too little triggering": func(m *Model) { m.K0 *= 1e-9 },
		"the same magnitude":    func(m *Model) { m.Beta = 1000 },
		"supercritical": func(m *Model) {
			m.Mu, m.Tau, m.C, m.A = m.Mu/10, 150, 30, 1
			m.K0 *= 1.2 / m.BranchingRatio()
		},
	} {
		m := truth(domain, 150)
		change(m)
		p, magnitudes := sample(t, m, domain, 0)
		e := mustFit(t, p, magnitudes, Options{Mc: m.Mc})
		if !strings.Contains(e.Problem, want) || e.Model != nil || !math.IsNaN(e.Of((*Model).B, true).Value) {
			t.Errorf("%d events: got %q and %+v; want %q and no model", p.Len(), e.Problem, e.Model, want)
		}
	}
}

func TestRepeatedPlacesAndTimesEndAtABound(t *testing.T) {
	domain := box(false, 0, 0, 1e5, 1e5)
	m := truth(domain, 120)
	p, magnitudes := sample(t, m, domain, 0)
	for i := range p.T {
		p.X[i], p.Y[i], p.T[i] = p.X[i]-math.Mod(p.X[i], 5000), p.Y[i]-math.Mod(p.Y[i], 5000), math.Floor(p.T[i])
	}
	e := mustFit(t, p, magnitudes, Options{Mc: m.Mc, PlaceStep: 5000, TimeStep: 1})
	if e.Problem != "" || !slices.Contains(e.Bounds, "d low") || math.Abs(e.Model.D/2500/2500-1) > 1e-9 || e.Model.C < 0.499 {
		t.Errorf("got %q, %v and %+v", e.Problem, e.Bounds, e.Model)
	}
}

func TestFitRefusesBadInputAndStops(t *testing.T) {
	domain := box(false, 0, 0, 1e5, 1e5)
	p, magnitudes := sample(t, truth(domain, 50), domain, 0)
	for want, o := range map[string]Options{
		"multiple":                  {Mc: 1.95},
		"outside the model's range": {Mc: 2.1},
		"no length":                 {Mc: 2, From: new(1000.0)},
	} {
		if _, err := Fit(t.Context(), p, magnitudes, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Fit(ctx, p, magnitudes, Options{Mc: 2})
	_, other := processOn(t, truth(domain, 50), p).Intensities(ctx, process.Events(p, magnitudes), 0)
	if !errors.Is(err, context.Canceled) || !errors.Is(other, context.Canceled) {
		t.Errorf("after cancelling, got %v and %v", err, other)
	}
}

func TestHalvesRoundUp(t *testing.T) {
	for hundredths := -300; hundredths <= 1000; hundredths++ {
		m, want := float64(hundredths)/100, math.Floor(float64(hundredths+5)/10)/10
		if Round(m) != want || Round(float64(float32(m))) != want {
			t.Errorf("%g rounds to %g, and as a float32 to %g", m, Round(m), Round(float64(float32(m))))
		}
	}
}

func TestCompletenessIsWhereEventsStopGoingMissing(t *testing.T) {
	for _, complete := range []float64{1, 1.6} {
		rng := pointproc.Stream(1, 0)
		var magnitudes []float64
		for range 20000 {
			m := 0.95 + rng.ExpFloat64()/math.Ln10
			if Round(m) >= complete || rng.Float64() < 0.6*math.Pow(10, 2*(m-complete)) {
				magnitudes = append(magnitudes, m)
			}
		}
		levels := Levels(magnitudes)
		at := levels[bin(complete)-10]
		if got := Completeness(levels); got != complete || math.Abs(at.B-1) > 3.5*at.SE {
			t.Errorf("the completeness is %g, and at %g there is %+v", got, complete, at)
		}
	}
}

func TestBetaAllowsForAGreatestMagnitude(t *testing.T) {
	// With two bins, the upper one's share is binomial.
	beta, se := estimateBeta(400, 0.25, 2)
	if math.Abs(beta-10*math.Log(3)) > 1e-9 || math.Abs(se-10/math.Sqrt(400*0.25*0.75)) > 1e-9 {
		t.Errorf("beta is %g, with the standard error %g", beta, se)
	}
}

// BenchmarkCoverage reports how often the 95% intervals hold the truth. Try -benchtime 200x.
func BenchmarkCoverage(b *testing.B) {
	for _, smoothed := range []bool{false, true} {
		b.Run(fmt.Sprint("smoothed=", smoothed), func(b *testing.B) {
			domain := box(true, 10, 45, 10.5, 45.4)
			m, covered, trials := truth(domain, 500), map[string]float64{}, 0
			if smoothed {
				m.Background = &Background{X: domain.Window.X, Y: domain.Window.Y, Size: 4, Values: slices.Repeat([]float64{0.5}, 16)}
				m.Background.Values[5], m.Background.Values[10] = 4.5, 4.5
			}
			for ; b.Loop(); trials++ {
				p, magnitudes := sample(b, m, domain, trials)
				measured(mustFit(b, p, magnitudes, Options{Mc: m.Mc, Smoothed: smoothed}), m, func(name string, got Uncertain, want float64) {
					if got.Low <= want && want <= got.High {
						covered[name]++
					}
				})
			}
			for name, n := range covered {
				b.ReportMetric(100*n/float64(trials), "%"+name)
			}
		})
	}
}

// BenchmarkGrowth fits ever longer periods, and ever larger areas.
func BenchmarkGrowth(b *testing.B) {
	for _, c := range [][2]float64{{1, 1}, {10, 1}, {1, 10}} {
		b.Run(fmt.Sprintf("period=%g,area=%g", c[0], c[1]), func(b *testing.B) {
			domain := box(false, 0, 0, 1e5*math.Sqrt(c[1]), 1e5*math.Sqrt(c[1]))
			domain.Window.T.Hi *= c[0]
			m := truth(domain, 1000*c[1])
			p, magnitudes := sample(b, m, domain, 0)
			for b.Loop() {
				if e := mustFit(b, p, magnitudes, Options{Mc: m.Mc}); e.Problem != "" {
					b.Fatal(e.Problem)
				}
			}
			b.ReportMetric(float64(p.Len()), "events")
		})
	}
}

// A score's error over its standard deviation is about the estimate's shift, in standard errors.
func TestSamplingFaintGroupsHardlyMovesTheScore(t *testing.T) {
	domain := box(false, 0, 0, 1e5, 1e5)
	m := truth(domain, 600)
	p, magnitudes := sample(t, m, domain, 0)
	l, err := newLikelihood(t.Context(), p, magnitudes, Options{Mc: m.Mc})
	if err != nil {
		t.Fatal(err)
	}
	var results [2]evaluation
	var groups [2]int
	for i, faint := range []float64{0, faintShare} {
		l.faint = faint
		if err := l.replan(t.Context(), m.Parameters, medium); err != nil {
			t.Fatal(err)
		}
		if results[i], err = l.evaluate(t.Context(), m.Parameters); err != nil {
			t.Fatal(err)
		}
		groups[i] = len(slices.Concat(l.chosen...))
	}
	whole, thinned := results[0], results[1]
	if groups[1] > groups[0]*3/4 || !(math.Abs(thinned.value-whole.value) < 1) {
		t.Errorf("%d groups of %d give the log-likelihood %g; want fewer, and %g", groups[1], groups[0], thinned.value, whole.value)
	}
	for i, want := range whole.gradient {
		if sd := math.Sqrt(whole.information[i][i]); !(math.Abs(thinned.gradient[i]-want) < 0.05*sd) {
			t.Errorf("the score of %s is %g; want %g, whose standard deviation is %g", parameterNames[i], thinned.gradient[i], want, sd)
		}
	}
}
