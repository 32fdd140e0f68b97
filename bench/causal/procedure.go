package main

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc"
	"knoxflow/pointproc/causal"
	"knoxflow/pointproc/fit"
	"knoxflow/pointproc/simulate"
)

// A procedure lists departures from that of the causal stage.
type procedure struct {
	unfitted   bool    // a simulation's likelihoods are those of the data's parameters
	unbounded  bool    // no resolution bounds the scales
	unrounded  bool    // simulations have exact places and times
	duplicates bool    // rows with one place and time are all kept
	percentile bool    // reject above the 95th percentile, with no allowance for ties, of simulations of any size
	grid       int     // the cells along each side; 10 if 0
	days       float64 // keep only this many, if not 0
	repeated   bool    // repeat rows at random, up to the paper's number
	enlarged   bool    // draw the paper's number of events, each about 100 m from a shooting and within a day of another
	poisson    bool    // a Poisson process stands in for the Neyman-Scott fit, as if its search had found no clusters
	climbed    int     // if not 0, the Neyman-Scott fit moves only this many of its rate, kappa, sigma and sigma_t, from the paper's values
}

func (p procedure) with(change func(*procedure)) procedure {
	change(&p)
	return p
}

const minEvents = 5

// A study counts what a procedure finds. Pairs hold the Neyman-Scott test and then the reversal test.
type study struct {
	procedure
	count      int
	resolution fit.Resolution
	simulated  bool // test a draw from each cell's fit, in place of its events

	tested, failed int
	rejected       [2]int
	kappa          float64 // the sum over the tested cells' Hawkes fits
}

// models are the three that the tests compare.
type models struct {
	forward, backward simulate.Branching
	clusters          simulate.Clusters
}

func (s *study) testCells(ctx context.Context, events pointproc.Pattern, trial uint64) error {
	cells, err := causal.Cells(events, cmp.Or(s.grid, 10), cmp.Or(s.grid, 10))
	for i, cell := range cells {
		if cell.Len() >= minEvents && s.test(ctx, cell, pointproc.Stream(123+trial, i)) != nil {
			s.failed++
		}
	}
	return err
}

func (s *study) test(ctx context.Context, p pointproc.Pattern, rng *rand.Rand) error {
	m, gains, err := s.fit(ctx, p, rng)
	if err == nil && s.simulated {
		if p, err = s.draw(ctx, m.clusters, p.Window, minEvents, rng); err == nil {
			m, gains, err = s.fit(ctx, p, rng)
		}
	}
	if err != nil {
		return err
	}
	least, tie, added := minEvents, 1e-3/float64(p.Len()), 1
	if s.percentile {
		least, tie, added = 1, 0, 0
	}
	done, extreme := 0, [2]int{}
	for range s.count {
		q, err := s.draw(ctx, m.clusters, p.Window, least, rng)
		if err != nil {
			return err
		}
		var null [2]float64
		if s.unfitted {
			null, err = s.gainsAt(ctx, q, m, rng)
		} else {
			_, null, err = s.fit(ctx, q, rng)
		}
		if err != nil {
			continue
		}
		done++
		for k, gain := range null {
			if gain >= gains[k]-tie {
				extreme[k]++
			}
		}
		if 20*min(extreme[0], extreme[1]) > s.count+1 { // neither test can reject any more
			break
		}
	}
	if done == 0 {
		return errors.New("every simulation failed")
	}
	s.tested, s.kappa = s.tested+1, s.kappa+m.forward.Kappa
	for k, above := range extreme {
		if 20*(above+added) <= done+added {
			s.rejected[k]++
		}
	}
	return nil
}

func (s *study) options(rng *rand.Rand) fit.Options {
	o := fit.Options{Particles: 32, Seed: rng.Uint64()}
	if !s.unbounded {
		o.Resolution = s.resolution
	}
	return o
}

// fit returns the fitted models and their gains.
func (s *study) fit(ctx context.Context, p pointproc.Pattern, rng *rand.Rand) (m models, gains [2]float64, err error) {
	o := s.options(rng)
	forward, errF := fit.Hawkes(ctx, p, o)
	backward, errB := fit.Hawkes(ctx, reversed(p), o)
	clusters, errC := s.fitClusters(ctx, p, o)
	if err := errors.Join(errF, errB, errC); err != nil {
		return m, gains, err
	}
	if !forward.Converged || !backward.Converged || !clusters.Converged {
		return m, gains, errors.New("a fit failed")
	}
	return models{forward.Model, backward.Model, clusters.Model}, gainsOf(p, forward.LogLikelihood, clusters.LogLikelihood, backward.LogLikelihood), nil
}

func (s *study) fitClusters(ctx context.Context, p pointproc.Pattern, o fit.Options) (*fit.NeymanScottFit, error) {
	if s.climbed > 0 {
		return s.climb(ctx, p, o)
	} else if !s.poisson {
		return fit.NeymanScott(ctx, p, o)
	}
	f, err := fit.Poisson(p, o)
	if err != nil {
		return nil, err
	}
	return &fit.NeymanScottFit{Model: simulate.Clusters{Rate: f.Model.Mu}, Outcome: f.Outcome}, nil
}

// climb is a local search by Nelder and Mead's method, the default of R's optim. It starts from
// the paper's simulations, which it calls similar to its fits: sigmas of 0.0002 on the unit cube.
func (s *study) climb(ctx context.Context, p pointproc.Pattern, o fit.Options) (*fit.NeymanScottFit, error) {
	w := p.Window
	area, period := w.X.Length()*w.Y.Length(), w.T.Length()
	model := func(logs []float64) simulate.Clusters {
		var by [4]float64
		copy(by[:], logs)
		return simulate.Clusters{
			Rate: float64(p.Len()) / area / period * math.Exp(by[0]), Kappa: 0.81 * math.Exp(by[1]),
			Sigma: 0.0002 * math.Sqrt(area) * math.Exp(by[2]), SigmaT: 0.0002 * period * math.Exp(by[3]),
		}
	}
	cost := func(logs []float64) float64 {
		if m := model(logs); m.Kappa > 1e-7 && m.Kappa < 100 && floats.Norm(logs, math.Inf(1)) < 20 && m.SigmaT < 2*period && m.Sigma*m.Sigma < area {
			if value, err := fit.NeymanScottLogLikelihood(ctx, p, m, o); err == nil && !math.IsNaN(value) {
				return -value
			}
		}
		return math.Inf(1)
	}
	found, err := optimize.Minimize(optimize.Problem{Func: cost}, make([]float64, s.climbed), &optimize.Settings{FuncEvaluations: 500}, &optimize.NelderMead{SimplexSize: 0.1})
	if err != nil {
		return nil, err
	}
	return &fit.NeymanScottFit{Model: model(found.X), Outcome: fit.Outcome{LogLikelihood: -found.F, Converged: true}}, nil
}

// gainsAt returns the gains of models that were fitted to other events.
func (s *study) gainsAt(ctx context.Context, p pointproc.Pattern, m models, rng *rand.Rand) ([2]float64, error) {
	clusters, err := fit.NeymanScottLogLikelihood(ctx, p, m.clusters, s.options(rng))
	return gainsOf(p, hawkesLogLikelihood(p, m.forward), clusters, hawkesLogLikelihood(reversed(p), m.backward)), err
}

func gainsOf(p pointproc.Pattern, forward, clusters, backward float64) [2]float64 {
	return [2]float64{(forward - clusters) / float64(p.Len()), (forward - backward) / float64(p.Len())}
}

// hawkesLogLikelihood is the paper's formula, summed over all pairs.
func hawkesLogLikelihood(p pointproc.Pattern, m simulate.Branching) float64 {
	w := p.Window
	sum := -m.Mu * w.X.Length() * w.Y.Length() * w.T.Length()
	if m.Kappa == 0 {
		return sum + float64(p.Len())*math.Log(m.Mu)
	}
	space, delay := distuv.Normal{Sigma: m.Sigma}, distuv.Normal{Sigma: m.SigmaT}
	for i, t := range p.T {
		x, y, intensity := p.X[i], p.Y[i], m.Mu
		for j := 0; p.T[j] < t; j++ {
			intensity += m.Kappa * space.Prob(x-p.X[j]) * space.Prob(y-p.Y[j]) * 2 * delay.Prob(t-p.T[j])
		}
		inside := (space.CDF(w.X.Hi-x) - space.CDF(w.X.Lo-x)) * (space.CDF(w.Y.Hi-y) - space.CDF(w.Y.Lo-y)) * (2*delay.CDF(w.T.Hi-t) - 1)
		sum += math.Log(intensity) - m.Kappa*inside
	}
	return sum
}

func (s *study) draw(ctx context.Context, m simulate.Clusters, w pointproc.Window, least int, rng *rand.Rand) (pointproc.Pattern, error) {
	for range 1000 {
		p, err := m.Simulate(ctx, w, rng)
		if err != nil || p.Len() >= least {
			if !s.unrounded {
				round(p.X, w.X, s.resolution.Space)
				round(p.Y, w.Y, s.resolution.Space)
				round(p.T, w.T, s.resolution.Time)
			}
			return p, err
		}
	}
	return pointproc.Pattern{}, errors.New("the fitted model gives too few events")
}

func round(values []float64, v pointproc.Interval, step float64) {
	for i := 0; i < len(values) && step > 0; i++ {
		values[i] = min(v.Lo+step*min(math.Round((values[i]-v.Lo)/step), math.Floor(v.Length()/step)), v.Hi)
	}
}

func reversed(p pointproc.Pattern) pointproc.Pattern {
	for _, axis := range []*[]float64{&p.X, &p.Y, &p.T} {
		*axis = slices.Clone(*axis)
		slices.Reverse(*axis)
	}
	floats.Scale(-1, p.T)
	p.Window.T = pointproc.Interval{Lo: -p.Window.T.Hi, Hi: -p.Window.T.Lo}
	return p
}
