package independence

import (
	"context"
	"errors"
	"math"
	"slices"
	"sort"
)

// JOptions are those of [J].
type JOptions struct {
	CrossOptions
	Grid []float64 // the sorted times from which F is measured

	// Homogeneous ignores the intensities: D and F are then the shares of events
	// and of grid points that have an event of Y within r.
	Homogeneous bool
}

// A JResult is the cross J function, (1-D)/(1-F), which is NaN where F is 1 or
// either is undefined. Its statistic is the mean of |J-1| elsewhere.
type JResult struct {
	CrossResult
	D, F  []float64
	Least float64 // the least intensity of Y; 0 if homogeneous
}

// J estimates the cross J function of two sets of processes, which is 1 under
// independence, and tests for any departure from that.
//
// Let g(c) be the product of 1 - Least/λy(s) over the events s of Y at most r from c.
// 1-D(r) is the mean of g over the events of X, weighted by 1/λx, and 1-F(r) its mean
// over the grid. Both take only the centres c at least r from the period's ends.
//
// A replicate takes time at most proportional to the events and grid points times the radii.
func J(ctx context.Context, xs, ys []Process, o JOptions) (*JResult, error) {
	c, err := newCross(xs, ys, o.CrossOptions)
	if err != nil {
		return nil, err
	}
	if checkTimes(c.period, o.Grid) != nil {
		return nil, errors.New("the grid of F needs some sorted times within the period")
	}
	r, weight := new(JResult), inverse
	factor := func(intensity float64) float64 { return math.Log1p(-r.Least / intensity) }
	if o.Homogeneous {
		weight, factor = func(float64) float64 { return 1 }, func(float64) float64 { return math.Inf(-1) }
	} else if r.Least = leastIntensity(ys); r.Least == 0 {
		return nil, errors.New("the intensity of y falls to 0, which makes J 1 whatever the events; give one that is above 0 throughout, or use K")
	}
	j := jFunction{cross: c, events: c.centres(pooled(xs, weight)), grid: c.centres(o.Grid, slices.Repeat([]float64{1}, len(o.Grid)))}
	d, f := j.with(ys, factor).measure(new(crossWork), 0)
	for k := range d {
		r.D, r.F = append(r.D, d[k].hit), append(r.F, f[k].hit)
	}
	observed, statistic := j.ratio(d, f)
	if math.IsNaN(statistic) {
		return nil, errors.New("the J function is undefined at every r: F is 1, or no event of x is that far from the ends; give shorter distances as r")
	}
	r.CrossResult, err = c.test(ctx, observed, statistic, ys, func(ys []Process) crossFunction {
		g := j.with(ys, factor)
		return func(w *crossWork, by float64) ([]float64, float64) { return g.ratio(g.measure(w, by)) }
	})
	if err != nil {
		return nil, err
	}
	return r, nil
}

func leastIntensity(processes []Process) float64 {
	least := math.Inf(1)
	for _, p := range processes {
		if least = min(least, p.Intensity.At(0)); p.Intensity.Cells() != nil {
			least = min(least, slices.Min(p.Intensity.Cells()))
		}
	}
	return least
}

type jFunction struct {
	*cross
	events, grid []centre

	// For each event of Y, its factor's logarithm or, if that factor is 0, a 1 in zeros.
	y, logs, zeros []float64
}

// with returns the function for a set Y, given the logarithm of an event's factor.
func (j *jFunction) with(ys []Process, factor func(intensity float64) float64) *jFunction {
	g := *j
	g.y, g.logs = pooled(ys, factor)
	g.zeros = make([]float64, len(g.y))
	for i, v := range g.logs {
		if math.IsInf(v, -1) {
			g.logs[i], g.zeros[i] = 0, 1
		}
	}
	return &g
}

type centre struct {
	time, weight float64
	radii        int // those at which it is far enough from the ends
}

func (c *cross) centres(times, weights []float64) []centre {
	centres := make([]centre, len(times))
	for i, t := range times {
		centres[i] = centre{t, weights[i], sort.SearchFloat64s(c.Radii, min(t, c.period-t)+slack(c.period))}
	}
	return centres
}

// A chance is the mean of 1-g and that of g, either of which may be tiny.
type chance struct{ hit, miss float64 }

func (j *jFunction) measure(w *crossWork, by float64) (d, f []chance) {
	times, first := j.circle.shift(w.times, j.y, by)
	w.times, w.sums, w.barred = padded(times), w.sums.of(j.logs, first), w.barred.of(j.zeros, first)
	return j.average(w, j.events), j.average(w, j.grid)
}

func (j *jFunction) average(w *crossWork, centres []centre) []chance {
	const negligible = -80 // as a logarithm of g; J is undefined long before all are that small
	n, times, margin := len(j.Radii), w.times, slack(j.period)
	means, windows := make([]chance, n), make([]span, n)
	certain := make([]sum, n+1) // at each radius, the change in the weight of the centres whose g is 0
	for _, c := range centres {
		held, g := 0, chance{0, 1}
		for k, r := range j.Radii[:c.radii] {
			s := span{below(times, windows[k].lo, c.time-r-margin), below(times, windows[k].hi, c.time+r+margin)}
			if windows[k] = s; s.hi-s.lo != held {
				log := w.sums.between(s.lo, s.hi)
				if log < negligible || w.barred[s.hi].value > w.barred[s.lo].value {
					certain[k], certain[c.radii] = certain[k].plus(c.weight), certain[c.radii].plus(-c.weight)
					break
				}
				held, g = s.hi-s.lo, chanceOf(log)
			}
			means[k].hit += c.weight * g.hit
			means[k].miss += c.weight * g.miss
		}
	}
	var weight sum
	reached := 0
	for _, c := range centres {
		reached = max(reached, c.radii)
	}
	for k, m := range means {
		weight = weight.plus(certain[k].value).plus(certain[k].lost)
		hit := m.hit + max(weight.value+weight.lost, 0)
		if means[k] = (chance{hit / (hit + m.miss), m.miss / (hit + m.miss)}); k >= reached {
			means[k] = chance{math.NaN(), math.NaN()}
		}
	}
	return means
}

func chanceOf(log float64) chance {
	if log > -0.01 {
		hit := -math.Expm1(log)
		return chance{hit, 1 - hit}
	}
	miss := math.Exp(log)
	return chance{1 - miss, miss}
}

func (j *jFunction) ratio(d, f []chance) (curve []float64, statistic float64) {
	curve = make([]float64, len(d))
	defined := 0
	for k := range curve {
		curve[k] = d[k].miss / f[k].miss
		excess := curve[k] - 1
		if f[k].hit < 0.5 {
			excess = (f[k].hit - d[k].hit) / f[k].miss // keeps its digits where J is all but 1
		}
		if f[k].hit == 1 {
			curve[k] = math.NaN()
		}
		if k < j.tested && !math.IsNaN(curve[k]) {
			defined, statistic = defined+1, statistic+math.Abs(excess)
		}
	}
	return curve, statistic / float64(defined)
}
