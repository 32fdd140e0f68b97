package assess

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/fit"
	"knoxflow/pointproc/process"
	"knoxflow/pointproc/simulate"
)

var trials = flag.Int("trials", 10, "the data sets in each study of error rates")

var (
	burglary = simulate.Branching{Mu: 1e-8, Kappa: 0.5, Sigma: 80, SigmaT: 3}
	brief    = simulate.Branching{Mu: 1e-8, Kappa: 0.7, Sigma: 80, SigmaT: 0.5, Exponential: true}
)

func TestLevelOnLaterEvents(t *testing.T) {
	for _, c := range []struct {
		name  string
		model simulate.Branching
		step  float64
	}{{"poisson", simulate.Branching{Mu: 2e-8}, 0}, {"hawkes", burglary, 0}, {"brief", brief, 0}, {"brief, dates", brief, 1}} {
		p, rate := processOf(c.model), c.model.Mu*town.Size()/(1-c.model.Kappa)
		score := func(s Spread) Scores {
			return must(Score(t.Context(), p, s, must(Rescale(t.Context(), p, s)), rate*1.2))
		}
		long, _ := drawn(t, c.model, 50, 400*float64(*trials), c.step, -1)
		truth := score(long.Spread(pointproc.Stream(0, 0))).Gain()
		var hits [6]int
		for k := range *trials {
			s, _ := drawn(t, c.model, 50, 200, c.step, k)
			check := must(Run(t.Context(), Model{Process: p}, s, Options{Scales: s.Scales(0), Count: 79, Seed: uint64(k)}))
			scores := score(check.Spread)
			for i, hit := range []bool{check.GapTest.P <= 0.05, check.CountTest.P <= 0.05, check.PairTest.P <= 0.05, check.PlaceTest.P <= 0.05, check.P() <= 0.05, !(scores.GainLow <= truth && truth <= scores.GainHigh)} {
				if hit {
					hits[i]++
				}
			}
		}
		for i, what := range []string{"gaps", "counts", "pairs", "places", "any", "the interval misses"} {
			rarely(t, c.name+": "+what, hits[i], *trials, 0.05)
		}
	}
}

// The tests take a model as given, so its estimation error counts as misfit. This measures by how much.
func BenchmarkRejectionsOfAnEstimate(b *testing.B) {
	rejected := 0.0
	for k := 0; b.Loop(); k++ {
		s, p := drawn(b, burglary, 350, 500, 0, k)
		p.X, p.Y, p.T, p.Window.T.Hi = p.X[:s.First], p.Y[:s.First], p.T[:s.First], 350
		fitted := processOf(must(fit.Hawkes(b.Context(), p, fit.Options{})).Model)
		if must(Run(b.Context(), Model{Process: fitted}, s, Options{Scales: s.Scales(0), Count: 99, Seed: uint64(k)})).P() <= 0.05 {
			rejected++
		}
	}
	b.ReportMetric(rejected/float64(b.N), "rejected")
}

func checkFitted(t testing.TB, m Model, s Sample) Verdict {
	return must(Run(t.Context(), m, s, Options{Scales: s.Scales(0), Count: 19, Fitted: true})).Verdicts().Worst()
}

func TestFalseAlarmsOfAFit(t *testing.T) {
	spotted := burglary
	spotted.Background = &simulate.Surface{Size: 2, Values: []float64{0.2, 0.6, 0.8, 2.4}}
	for name, model := range map[string]simulate.Branching{"poisson": {Mu: 2e-8}, "hawkes": burglary, "brief": brief, "smoothed": spotted} {
		alarms, large, n := 0, 0, *trials
		if model.Background != nil {
			n /= 8 // smoothing is slow
		}
		for k := range n {
			s, p := drawn(t, model, 0, 200, 0, k)
			fitted := must(fit.Hawkes(t.Context(), p, fit.Options{Exponential: model.Exponential, Smoothed: model.Background != nil}))
			switch checkFitted(t, Model{Process: processOf(fitted.Model)}, s) {
			case Large:
				large++
			case Slight:
				alarms++
			}
		}
		rarely(t, fmt.Sprintf("%s (%d large)", name, large), alarms+large, n, 0.01)
	}
}

func TestMisfitsAreFound(t *testing.T) {
	s, _ := drawn(t, burglary, 50, 300, 1, 0)
	double, slow := burglary, burglary
	double.Mu, slow.SigmaT = 2*burglary.Mu, 30
	run := func(m simulate.Branching) Verdicts {
		return must(Run(t.Context(), Model{Process: processOf(m)}, s, Options{Scales: s.Scales(0), Count: 79})).Verdicts()
	}
	if run(double).Counts != Large {
		t.Error("a doubled background passes")
	}
	if run(slow).Pairs != Large {
		t.Error("delays ten times as long pass")
	}
	west, east := burglary, burglary
	west.Background, east.Background = &simulate.Surface{Size: 2, Values: []float64{1.5, 0.5, 1.5, 0.5}}, &simulate.Surface{Size: 2, Values: []float64{0.5, 1.5, 0.5, 1.5}}
	s, _ = drawn(t, west, 50, 300, 0, 0)
	if run(east).Places != Large {
		t.Error("a hot spot that has moved passes")
	}
	s, _ = drawn(t, brief, 0, 300, 0, 0)
	poisson := processOf(simulate.Branching{Mu: float64(s.Len()) / 300 / town.Size()})
	if must(Run(t.Context(), Model{Process: poisson}, s, Options{Scales: s.Scales(0), Count: 2, Fitted: true})).Verdicts().Gaps != Large {
		t.Error("bursts pass for a Poisson process")
	}
	explosive := brief
	explosive.Kappa = 1.5
	if checkFitted(t, Model{Process: processOf(explosive)}, s) != Large {
		t.Error("an explosive model passes")
	}
}

func TestAModelWithoutAnIntensityGetsPairsAlone(t *testing.T) {
	clusters := simulate.Clusters{Rate: 2e-8, Kappa: 3, Sigma: 80, SigmaT: 2}
	m := Model{Mean: must(process.NewBackground(town, clusters.Rate, nil, nil)), Draw: func(ctx context.Context, period pointproc.Interval, rng *rand.Rand) ([]process.Event, error) {
		p, err := clusters.Simulate(ctx, pointproc.Window{X: town.X, Y: town.Y, T: period}, rng)
		return process.Events(p, nil), err
	}}
	rejections := 0
	for k := range *trials {
		s, _ := drawn(t, clusters, 50, 200, 1, k)
		if must(Run(t.Context(), m, s, Options{Scales: s.Scales(0), Count: 19, Seed: uint64(k)})).P() <= 0.05 {
			rejections++
		}
	}
	rarely(t, "neyman-scott", rejections, *trials, 0.05)
}

// BenchmarkCheck sets what a fit's check and families cost beside the fit.
func BenchmarkCheck(b *testing.B) {
	for _, n := range []int{2000, 20_000, 200_000} {
		s, p := drawn(b, burglary, 0, float64(n)/1.6, 0, 0)
		b.Run(fmt.Sprint("fit/", n), func(b *testing.B) {
			for b.Loop() {
				must(fit.Hawkes(b.Context(), p, fit.Options{}))
			}
		})
		b.Run(fmt.Sprint("check/", n), func(b *testing.B) {
			for b.Loop() {
				c := must(Run(b.Context(), Model{Process: processOf(burglary)}, s, Options{Scales: s.Scales(0), Count: FittedCount(n), Fitted: true}))
				must(Families(b.Context(), processOf(burglary), c.Spread, nil, nil))
			}
		})
	}
}
