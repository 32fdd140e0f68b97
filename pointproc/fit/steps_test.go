package fit

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"knoxflow/pointproc"
	"knoxflow/pointproc/modulation"
	"knoxflow/pointproc/simulate"
)

var recoveryTrials = flag.Int("trials", 2, "the simulations of each case in TestRecovery")

// A scene is a Hawkes process on the unit square, in days since 1970, and how it is recorded.
type scene struct {
	name                 string
	perDay, days         float64
	kappa, sigma, sigmaT float64 // in time alone, sigma is 0
	exponential, varies  bool
	dates                bool
	from                 float64
}

var (
	allTerms = modulation.Terms{Cycles: []modulation.Cycle{{Name: "season", Period: modulation.Year, Harmonics: 1}}, Weekdays: true, Trend: 1}
	week     = [7]float64{0.8, 0.8, 0.8, 0.8, 1.1, 1.5, 1.2} // from Monday
)

// factor is written without package modulation. It is below 5.
func (s scene) factor(t float64) float64 {
	if !s.varies {
		return 1
	}
	angle := 2 * math.Pi * t / 365.2425
	return math.Exp(0.5*math.Cos(angle)-0.3*math.Sin(angle)+0.4*max(0, t-s.from)/(s.days-s.from)) * week[(int(t)+3)%7]
}

// truth returns the parameters by name.
func (s scene) truth() map[string]float64 {
	mean, n := 0.0, 100*(s.days-s.from)
	for i := 0.5; i < n; i++ {
		mean += s.factor(s.from+i/100) / n
	}
	return map[string]float64{
		"mu": s.perDay * mean, "kappa": s.kappa, "sigma": s.sigma, "sigma_t": s.sigmaT,
		"season_cos1": 0.5, "season_sin1": -0.3, "monday": week[0], "saturday": week[5], "trend": math.Exp(0.4),
	}
}

// draw thins the background, and then branches.
func (s scene) draw(k int) pointproc.Pattern {
	rng := pointproc.Stream(21, k)
	var events [][3]float64
	for t := rng.ExpFloat64() / (5 * s.perDay); t < s.days; t += rng.ExpFloat64() / (5 * s.perDay) {
		if 5*rng.Float64() < s.factor(t) {
			events = append(events, [3]float64{rng.Float64(), rng.Float64(), t})
		}
	}
	for i := 0; i < len(events); i++ {
		for arrival := rng.ExpFloat64(); arrival < s.kappa; arrival += rng.ExpFloat64() {
			delay := math.Abs(rng.NormFloat64())
			if s.exponential {
				delay = rng.ExpFloat64()
			}
			e := events[i]
			e = [3]float64{e[0] + s.sigma*rng.NormFloat64(), e[1] + s.sigma*rng.NormFloat64(), e[2] + s.sigmaT*delay}
			if min(e[0], e[1]) > 0 && max(e[0], e[1]) < 1 && e[2] < s.days {
				events = append(events, e)
			}
		}
	}
	slices.SortFunc(events, func(a, b [3]float64) int { return cmp.Compare(a[2], b[2]) })
	p := pointproc.Pattern{Window: pointproc.UnitCube()}
	p.Window.T.Hi = s.days
	for _, e := range events {
		if s.dates {
			e[2] = math.Floor(e[2])
		}
		p.X, p.Y, p.T = append(p.X, e[0]), append(p.Y, e[1]), append(p.T, e[2])
	}
	return p
}

func (s scene) options() Options {
	o := Options{Exponential: s.exponential, TimeAlone: s.sigma == 0}
	if s.dates {
		o.Step = 1
	}
	if s.varies {
		o.Terms = &allTerms
	}
	if s.from > 0 {
		o.From = &s.from
	}
	return o
}

// fit returns the estimates, of a Poisson process if the scene is one.
func (s scene) fit(t *testing.T, p pointproc.Pattern) (effects []modulation.Effect) {
	if s.kappa == 0 {
		return must(Poisson(p, s.options())).Modulation.Effects()
	}
	f := must(Hawkes(t.Context(), p, s.options()))
	if !f.Converged {
		t.Errorf("%+v", f.Outcome)
	}
	m, se := f.Model, f.StandardErrors
	for i, name := range []string{"mu", "kappa", "sigma", "sigma_t"} {
		if name != "sigma" || s.sigma > 0 {
			effects = append(effects, modulation.Effect{Name: name, Value: vector{m.Mu, m.Kappa, m.Sigma, m.SigmaT}[i], SE: vector{se.Mu, se.Kappa, se.Sigma, se.SigmaT}[i], Factor: true})
		}
	}
	if f.Modulation != nil {
		effects = append(effects, f.Modulation.Effects()...)
	}
	return effects
}

// Each estimate's miss, in its own standard errors, should be standard normal. With few trials
// that bounds their mean; with -trials 200, the coverage too.
func TestRecovery(t *testing.T) {
	for _, s := range []scene{
		{name: "varying", perDay: 0.4, days: 730, kappa: 0.5, sigma: 0.01, sigmaT: 3, varies: true},
		{name: "dates", perDay: 1, days: 300, kappa: 0.5, sigma: 0.01, sigmaT: 1.5, dates: true},
		{name: "dates_brief", perDay: 1, days: 300, kappa: 0.5, sigma: 0.01, sigmaT: 0.4, dates: true, exponential: true},
		{name: "time_alone", perDay: 0.5, days: 1000, kappa: 0.5, sigmaT: 0.5, exponential: true},
		{name: "history", perDay: 1, days: 400, from: 200, kappa: 0.7, sigma: 0.01, sigmaT: 30},
		{name: "everything", perDay: 0.25, days: 800, from: 70, kappa: 0.5, sigmaT: 1, varies: true, dates: true},
		{name: "poisson", perDay: 1, days: 730, varies: true, dates: true},
	} {
		t.Run(s.name, func(t *testing.T) {
			truth, n := s.truth(), float64(*recoveryTrials)
			misses, values, events := map[string][]float64{}, map[string][]float64{}, 0
			for k := range *recoveryTrials {
				p := s.draw(k)
				events += p.Len()
				for _, e := range s.fit(t, p) {
					miss := (e.Value - truth[e.Name]) / e.SE
					if e.Factor {
						miss = math.Log(e.Value/truth[e.Name]) / (e.SE / e.Value)
					}
					misses[e.Name], values[e.Name] = append(misses[e.Name], miss), append(values[e.Name], e.Value)
				}
			}
			for _, name := range []string{"mu", "kappa", "sigma", "sigma_t", "season_cos1", "season_sin1", "monday", "saturday", "trend"} {
				if misses[name] == nil {
					continue
				}
				covered := float64(floats.Count(func(z float64) bool { return math.Abs(z) < 1.96 }, misses[name])) / n
				t.Logf("%d events, %s: mean %.4g for %.4g, coverage %.3f", events / *recoveryTrials, name, stat.Mean(values[name], nil), truth[name], covered)
				// A maximum likelihood estimate's own bias is a small part of a standard error.
				near(t, "the mean miss of "+name, stat.Mean(misses[name], nil), 0, 0.25+3.5/math.Sqrt(n))
				if n >= 100 {
					near(t, "the coverage of "+name, covered, 0.95, 3.5*math.Sqrt(0.95*0.05/n))
				}
			}
		})
	}
}

// The oracle averages the plain likelihood over uniform draws of the times in their steps, for
// each group of events that is out of the others' reach. Its differences give the derivatives.
func TestTheLikelihoodOfStepsIsTheMeanOfThePlainOne(t *testing.T) {
	const step = 0.02
	p := draw(simulate.Branching{Mu: 100, Kappa: 0.4, Sigma: 0.002, SigmaT: 0.4 * step}, 1)
	group := make([]int, p.Len())
	for i, at := range p.T {
		p.T[i], group[i] = math.Floor(at/step)*step, i
		for j := range i {
			if old := group[j]; math.Hypot(p.X[i]-p.X[j], p.Y[i]-p.Y[j]) < 0.016 && p.T[i]-p.T[j] < 6*step {
				for k := range i {
					if group[k] == old {
						group[k] = i
					}
				}
			}
		}
	}
	f := must(Hawkes(t.Context(), p, Options{Step: step}))
	oracle := func(m simulate.Branching) float64 {
		rng, values, sum := pointproc.Stream(3, 0), make([]float64, 1000), -m.Mu
		for g := range group {
			var q pointproc.Pattern
			for i := range group {
				if group[i] == g {
					q.X, q.Y, q.T = append(q.X, p.X[i]), append(q.Y, p.Y[i]), append(q.T, p.T[i])
				}
			}
			recorded := slices.Clone(q.T)
			for k := range values {
				for i, at := range recorded {
					q.T[i] = at + step*rng.Float64()
				}
				values[k], _ = plainHawkes(q, m)
			}
			sum += floats.LogSumExp(values) - math.Log(float64(len(values))) + m.Mu
		}
		return sum
	}
	here, shorter, longer := oracle(f.Model), f.Model, f.Model
	near(t, "the log-likelihood", f.LogLikelihood, here, 4*f.MonteCarloError+0.3)
	se := f.StandardErrors.SigmaT / f.Model.SigmaT
	shorter.SigmaT, longer.SigmaT = f.Model.SigmaT/math.Exp(se), f.Model.SigmaT*math.Exp(se)
	down, up := oracle(shorter)-here, oracle(longer)-here
	t.Logf("%d events: %.2f ± %.2f for %.2f; a standard error each way changes it by %.2f and %.2f", p.Len(), f.LogLikelihood, f.MonteCarloError, here, down, up)
	near(t, "the slope, per standard error", (up-down)/2, 0, 0.5)
	near(t, "the curvature, per squared standard error", up+down, -1, 0.5)
}

// The oracle is the plain likelihood, with the midpoint rule for the background's mean.
func TestTheLikelihoodWithAHistoryAndAVaryingBackground(t *testing.T) {
	for _, sigma := range []float64{0, 0.05} {
		s := scene{perDay: 0.2, days: 500, from: 100, kappa: 0.5, sigma: sigma, sigmaT: 2, exponential: true, varies: true}
		p := s.draw(0)
		f := must(Hawkes(t.Context(), p, s.options()))
		m, want := f.Model, 0.0
		for at := s.from + 0.005; at < s.days; at += 0.01 {
			want -= m.Mu * f.Modulation.At(at) * 0.01
		}
		near(t, "the background's mean", -want/(s.days-s.from), m.Mu, 1e-6)
		for i, at := range p.T {
			inside, background := 1.0, m.Mu*f.Modulation.At(at)
			intensity := background
			for j := range i {
				adds := m.Kappa * math.Exp((p.T[j]-at)/m.SigmaT) / m.SigmaT
				if sigma > 0 {
					adds *= math.Exp(-math.Pow(math.Hypot(p.X[i]-p.X[j], p.Y[i]-p.Y[j])/m.Sigma, 2)/2) / (2 * math.Pi * m.Sigma * m.Sigma)
				}
				intensity += adds
			}
			for _, v := range []float64{p.X[i], p.Y[i]} {
				if sigma > 0 {
					inside *= (math.Erf(v/m.Sigma/math.Sqrt2) + math.Erf((1-v)/m.Sigma/math.Sqrt2)) / 2
				}
			}
			want -= m.Kappa * inside * (math.Exp(min(0, at-s.from)/m.SigmaT) - math.Exp((at-s.days)/m.SigmaT))
			if at >= s.from {
				want += math.Log(intensity)
				near(t, "a chance of being triggered", f.Triggered[i], 1-background/intensity, 1e-5)
			}
		}
		near(t, "the log-likelihood", f.LogLikelihood, want, 1e-3)
		h := newHawkes(must(newData(p, s.options())))
		checkSlopes(t, func(v vector) location { return must(h.evaluate(t.Context(), v)) }, logs(0.3, 0.4, cmp.Or(sigma, 1), 3), true, 0.02)
	}
}

func TestASeasonIsToldFromTriggering(t *testing.T) {
	terms := allTerms
	terms.Until = 1100
	for _, s := range []scene{{perDay: 0.7, days: 1100, varies: true}, {perDay: 0.5, days: 1100, kappa: 0.5, sigmaT: 2}} {
		p := s.draw(0)
		steady, varying := must(Hawkes(t.Context(), p, Options{TimeAlone: true})), must(Hawkes(t.Context(), p, Options{TimeAlone: true, Terms: &terms}))
		_, gain, pValue, err := Overlooked(p.T, steady.Triggered, nil, terms)
		report := fmt.Sprintf("%+v: kappa %.3f and %.3f, gain %.1f, p %.2g, %v", s, steady.Model.Kappa, varying.Model.Kappa, gain, pValue, err)
		if t.Log(report); pValue < 0.001 != s.varies || gain > varying.LogLikelihood-steady.LogLikelihood+0.01 || s.varies && steady.Model.Kappa < 0.5 {
			t.Error(report)
		}
		near(t, "kappa", varying.Model.Kappa, s.kappa, 0.15)
	}
}
