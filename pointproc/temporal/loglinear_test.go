package temporal_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc"
	"knoxflow/pointproc/temporal"
)

func termOf(name string, n int, value func(k float64) float64) temporal.Term {
	column := make([]float64, n)
	for k := range column {
		column[k] = value(float64(k))
	}
	return temporal.Term{Name: name, Columns: [][]float64{column}}
}

func drawTally(seed, n int, rate func(k float64) float64) temporal.Tally {
	rng, tally := pointproc.Stream(4, seed), temporal.Tally{Exposure: slices.Repeat([]float64{1}, n)}
	for k := range n {
		tally.Counts = append(tally.Counts, distuv.Poisson{Lambda: rate(float64(k)), Src: rng}.Rand())
	}
	return tally
}

func mustFit(t *testing.T, tally temporal.Tally, terms ...temporal.Term) *temporal.Fit {
	t.Helper()
	fit, err := tally.FitLogLinear(t.Context(), terms)
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

// With one covariate that is 0 or 1, everything has a closed form.
func TestFitOfTwoGroups(t *testing.T) {
	tally := temporal.Tally{Counts: []float64{1, 2, 0, 0, 7, 5, 0, 0}, Exposure: []float64{1, 1, 1, 0, 1, 0.5, 0, 0}}
	fit := mustFit(t, tally, temporal.Term{Columns: [][]float64{{0, 0, 0, 0, 1, 1, 1, math.NaN()}}})
	test := fit.Against(mustFit(t, tally))
	loglik := 12*math.Log(8) - 15
	lr := 2 * (loglik - (15*math.Log(15/4.5) - 15))
	got := slices.Concat(fit.Coefficients, fit.SE, fit.SEAllCells, fit.Lambda[5:], []float64{fit.LogLikelihood, fit.AIC(), test.Statistic, test.P})
	for i, want := range []float64{
		0, math.Log(8), math.Sqrt(1.0 / 3), math.Sqrt(1.0/3 + 1.0/12), math.Sqrt(1.0 / 4), math.Sqrt(1.0/4 + 1.0/24),
		8, 8, math.NaN(), loglik, 4 - 2*loglik, lr, math.Erfc(math.Sqrt(lr / 2)),
	} {
		agree(t, fmt.Sprint("value ", i), got[i], want, 1e-12)
	}
}

func TestFitIgnoresOriginAndScale(t *testing.T) {
	const n = 500
	tally := drawTally(0, n, func(k float64) float64 { return math.Exp(1 - (k/100-2)*(k/100-2)) })
	cubic := func(origin, scale float64) *temporal.Fit {
		var terms []temporal.Term
		for power := 1.0; power <= 3; power++ {
			terms = append(terms, termOf("", n, func(k float64) float64 { return math.Pow(origin+scale*k, power) }))
		}
		return mustFit(t, tally, terms...)
	}
	want := cubic(-1, 0.004)
	for _, fit := range []*temporal.Fit{cubic(1950, 0.1), cubic(0, 1e-9), cubic(1.6e15, 1e12)} {
		for k := range n {
			agree(t, "lambda", fit.Lambda[k], want.Lambda[k], 1e-7)
		}
		agree(t, "the last z", fit.Coefficients[3]/fit.SE[3], want.Coefficients[3]/want.SE[3], 1e-7)
	}
}

// At the maximum, each covariate has the same sum over the events as is expected.
func TestFitSolvesTheScoreEquations(t *testing.T) {
	const n = 2000
	var terms []temporal.Term
	for j := range 35 {
		terms = append(terms, termOf("", n, func(k float64) float64 { return math.Cos(float64(j+1) * k * math.Pi / n) }))
	}
	for name, c := range map[string]struct {
		rate  func(k float64) float64
		terms []temporal.Term
	}{
		"many terms":    {func(k float64) float64 { return 1 + k/n }, terms},
		"a narrow peak": {func(k float64) float64 { return 1e4 * math.Exp(-(k-700)*(k-700)/200) }, []temporal.Term{termOf("", n, func(k float64) float64 { return k }), termOf("", n, func(k float64) float64 { return k * k })}},
		"an outlier":    {func(k float64) float64 { return min(k, 1) * math.Exp(math.Sin(k)) }, []temporal.Term{termOf("", n, func(k float64) float64 { return math.Sin(k) - 9999*max(1-k, 0) })}},
	} {
		tally := drawTally(1, n, c.rate)
		fit := mustFit(t, tally, c.terms...)
		for _, term := range c.terms {
			var observed, expected float64
			for k, z := range term.Columns[0] {
				observed, expected = observed+z*tally.Counts[k], expected+z*fit.Lambda[k]
			}
			agree(t, name, expected, observed, 1e-9)
		}
	}
}

func TestRatioTestAndStandardErrorsHoldTheirLevel(t *testing.T) {
	const n, trials = 300, 600
	active, idle := termOf("", n, func(k float64) float64 { return k / n }), termOf("", n, math.Sin)
	var rejected, missed float64
	for trial := range trials {
		tally := drawTally(trial, n, func(k float64) float64 { return math.Exp(2*k/n - 2) })
		fit := mustFit(t, tally, active, idle)
		if fit.Against(mustFit(t, tally, active)).P <= 0.05 {
			rejected++
		}
		if math.Abs(fit.Coefficients[1]-2) > 1.96*fit.SE[1] {
			missed++
		}
	}
	for _, count := range []float64{rejected, missed} {
		agree(t, "the rate", count/trials, 0.05, 3*math.Sqrt(0.05*0.95/trials))
	}
}

func TestFitRefuses(t *testing.T) {
	for _, n := range []int{40, 20_000} {
		tally := drawTally(2, n, func(k float64) float64 { return 3 * math.Min(math.Floor(k/10), 1) })
		x := termOf("x", n, func(k float64) float64 { return math.Sin(k) })
		for want, term := range map[string]temporal.Term{
			`"early" sets rows without events`: termOf("early", n, func(k float64) float64 { return max(3-k, 0) }),
			`"late" sets rows without events`:  termOf("late", n, func(k float64) float64 { return 1000 + min(k, 1) }),
			`"twice" is a linear combination`:  termOf("twice", n, func(k float64) float64 { return 0.1 + 2*math.Sin(k) }),
			`is the same on every row`:         termOf("flat", n, func(float64) float64 { return 0.1 }),
			`"gap" is NaN on row 1`:            termOf("gap", n, func(k float64) float64 { return math.Sqrt(k - 1) }),
		} {
			if _, err := tally.FitLogLinear(t.Context(), []temporal.Term{x, term}); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("on %d rows: got %v, want %s", n, err, want)
			}
		}
		last := drawTally(3, n, func(k float64) float64 { return 9 * max(k+2-float64(n), 0) })
		if _, err := last.FitLogLinear(t.Context(), []temporal.Term{termOf("trend", n, func(k float64) float64 { return k })}); err == nil || !strings.Contains(err.Error(), "no finite estimate") {
			t.Errorf("with events on the last of %d rows alone: %v", n, err)
		}
	}
}
