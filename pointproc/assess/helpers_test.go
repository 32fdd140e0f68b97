package assess

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc"
	"knoxflow/pointproc/process"
	"knoxflow/pointproc/simulate"
)

// A town is 10 km by 8 km, in metres and days.
var town = process.Area{X: pointproc.Interval{Hi: 10_000}, Y: pointproc.Interval{Hi: 8000}}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func processOf(m simulate.Branching) process.Process {
	var surface []float64
	if m.Background != nil {
		surface = m.Background.Values
	}
	background := must(process.NewBackground(town, m.Mu, surface, nil))
	if m.Kappa == 0 {
		return background
	}
	return process.Hawkes{Background: background, Kappa: m.Kappa, Sigma: m.Sigma, SigmaT: m.SigmaT, Exponential: m.Exponential}
}

// drawn simulates the town, by other code than a process's, and makes the days before from history.
func drawn(t testing.TB, m simulate.Model, from, until, step float64, seed int) (Sample, pointproc.Pattern) {
	w := pointproc.Window{X: town.X, Y: town.Y, T: pointproc.Interval{Hi: until}}
	p := must(simulate.InRegion(t.Context(), m, w, nil, pointproc.Stream(77, seed)))
	s := Sample{Area: town, Period: pointproc.Interval{Lo: from, Hi: until}}
	for i := range p.T {
		if step > 0 {
			p.T[i] = step * math.Floor(p.T[i]/step)
		}
		if p.T[i] < from {
			s.First++
		}
	}
	s.Events = process.Events(p, nil)
	return s.Recorded(step), p
}

// rarely fails the test if so many of the trials would come under once in a thousand at a rate.
func rarely(t *testing.T, what string, hits, trials int, rate float64) {
	t.Helper()
	t.Logf("%s: %d of %d", what, hits, trials)
	if hits > 0 && (distuv.Binomial{N: float64(trials), P: rate}).Survival(float64(hits-1)) < 0.001 {
		t.Errorf("%s: %d of %d, where the rate should be at most %g", what, hits, trials, rate)
	}
}
