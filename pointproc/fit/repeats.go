package fit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"knoxflow/pointproc"
)

// A Scatter holds a Monte Carlo error for each estimate of a Neyman-Scott fit. It is NaN if no repeat gave one.
type Scatter struct{ CentreRate, Kappa, Sigma, SigmaT float64 }

// A fit whose log-likelihood has a greater error than notableNoise is repeated so many times.
const notableNoise, repeats = 0.25, 4

// allowance returns how much too low a mean of four runs with this error may be. The logarithm of
// an unbiased estimate is too low by about half its variance, which for one run is 4 noise².
// Dense events that were not annealed lower it further.
func allowance(noise float64, dense int) float64 { return noise*(3+2*noise) + 2*float64(dense) }

// measureErrors finds what the Monte Carlo did to a fit. Runs at the maximum cannot show that, since
// the search ends elsewhere with each seed, and too few particles lower every run alike. So a noisy
// fit is repeated whole, with other seeds and a quarter of the particles, which shows both. A
// contested one keeps them all, since fewer would only handicap its rival.
func (ns *neymanScott) measureErrors(ctx context.Context, f *NeymanScottFit) error {
	seeds, particles := pointproc.Stream(ns.seed, math.MinInt32), ns.particles
	if f.MonteCarloError > notableNoise {
		particles = min(max(particles/4, scouts), particles)
	} else if !ns.contested(f) {
		return nil
	}
	var others []*NeymanScottFit
	for range repeats {
		ns.sample(seeds.Uint64(), particles)
		other, err := ns.fit(ctx)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err == nil && other.Converged { // few particles may fail where more did not
			others = append(others, other)
		}
	}
	f.widen(others)
	return nil
}

// note records the most that a sampled likelihood of the search might truly be. Call it straight after its evaluation.
func (ns *neymanScott) note(p location) {
	const understated = 5 // the scatter of runs, over the noise that one run can see
	if p.noise <= 0.01 || !p.finite() {
		return
	}
	dense, least := 0, leastDense(math.Exp(p.at[iKappa]))
	for _, others := range ns.neighbours {
		if float64(others) > least {
			dense++
		}
	}
	ns.sampled = append(ns.sampled, location{at: p.at, value: p.value + allowance(understated*p.noise, dense)})
}

// contested reports whether a maximum may have won only because the likelihood of very
// different clusters was sampled, and so too low.
func (ns *neymanScott) contested(f *NeymanScottFit) bool {
	own := []float64{math.Log(f.Model.Kappa), math.Log(f.Model.Sigma), math.Log(f.Model.SigmaT)}
	return slices.ContainsFunc(ns.sampled, func(p location) bool {
		far := f.Model.Kappa == 0 || floats.Distance(p.at[iKappa:], own, math.Inf(1)) > 1
		return far && p.value > f.LogLikelihood
	})
}

// widen sets the fit's scatter from its repeats, and raises its error and shortfall to what they show.
func (f *NeymanScottFit) widen(others []*NeymanScottFit) {
	apart := func(estimate func(*NeymanScottFit) float64) float64 {
		var squares []float64
		for _, other := range others {
			if miss := estimate(other) - estimate(f); !math.IsNaN(miss) { // a fit without clusters has no scales
				squares = append(squares, miss*miss)
			}
		}
		return math.Sqrt(stat.Mean(squares, nil))
	}
	f.Scatter = Scatter{
		CentreRate: apart(func(g *NeymanScottFit) float64 { return g.Model.CentreRate() }),
		Kappa:      apart(func(g *NeymanScottFit) float64 { return g.Model.Kappa }),
		Sigma:      apart(func(g *NeymanScottFit) float64 { return g.Model.Sigma }),
		SigmaT:     apart(func(g *NeymanScottFit) float64 { return g.Model.SigmaT }),
	}
	if len(others) < 2 {
		return
	}
	var values []float64
	for _, other := range others {
		values = append(values, other.LogLikelihood)
	}
	mean, sd := stat.MeanStdDev(values, nil)
	more := max(sd-f.MonteCarloError, 0)
	f.MonteCarloError += more
	f.Shortfall += 3*more + 2*math.Abs(f.LogLikelihood-mean)
}
