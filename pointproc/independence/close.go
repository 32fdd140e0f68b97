package independence

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"knoxflow/pointproc"
)

// CloseOptions are those of the close-point tests.
type CloseOptions struct {
	Replicates
	Widened bool // see [MeanDistances]

	// MissingInOrder ranks an event's missing mean distances by sample, the data
	// first, as IndTestPP does. Otherwise they are tied, above all the others.
	MissingInOrder bool

	// Round makes [Bootstrap] round simulated times up to the data's [Resolution].
	Round bool
}

// A CloseResult is that of a close-point test. Each event of X has its mean
// distance ranked among the samples, which are the data and the replicates. A
// sample's statistic is the Kolmogorov-Smirnov distance of its ranks from uniform.
type CloseResult struct {
	Test
	MeanDistances []float64 // of the data
	Ranks         []float64 // theirs, as shares of the samples
	Tuples        int64
	Positions     float64 // the number of different shifts; 0 if there is no limit
}

// Bootstrap is the parametric bootstrap (PaB) test of x against one or two other
// processes, which each replicate draws from their models.
func Bootstrap(ctx context.Context, x []float64, others [][]float64, models []Model, o CloseOptions) (*CloseResult, error) {
	if err := checkClose(x, others, math.MaxFloat64); err != nil {
		return nil, err
	}
	if len(models) != len(others) || slices.ContainsFunc(models, func(m Model) bool { return m == nil }) {
		return nil, errors.New("each process but the first needs a model")
	}
	l := lattice{origin: x[0]}
	if o.Round {
		l.step = Resolution(append([][]float64{x}, others...)...)
	}
	return closeTest(ctx, l.counted(x, others), l.step, o, func(into []float64, _, process int, rng *rand.Rand) []float64 {
		return l.roundUp(models[process](into[:0], rng))
	})
}

// LotwickSilverman is the test (LoS) of x against one or two other processes, which
// each replicate shifts round the period, independently. They must be stationary.
// Rounded times are shifted by whole steps of their [Resolution].
func LotwickSilverman(ctx context.Context, x []float64, others [][]float64, period float64, o CloseOptions) (*CloseResult, error) {
	if err := checkClose(x, others, period); err != nil {
		return nil, err
	}
	c := circleFor(period, append([][]float64{x}, others...)...)
	l := lattice{x[0], c.step}
	if c.step > 0 {
		c = circle{c.positions(), 1}
	}
	all := l.counted(x, others)
	r, err := closeTest(ctx, all, l.step, o, func(into []float64, _, process int, rng *rand.Rand) []float64 {
		into, _ = c.shift(into, all[1+process], c.draw(rng))
		return into
	})
	if err != nil {
		return nil, err
	}
	r.Positions = math.Pow(c.positions(), float64(len(others)))
	return r, nil
}

// A redraw overwrites into with one of the other processes of a replicate.
type redraw func(into []float64, replicate, process int, rng *rand.Rand) []float64

// closeTest is given all the processes, counted in steps unless step is 0.
func closeTest(ctx context.Context, all [][]float64, step float64, o CloseOptions, draw redraw) (*CloseResult, error) {
	x, others := all[0], all[1:]
	if err := o.check(len(x) + 8); err != nil {
		return nil, err
	}
	if err := o.afford(ctx, 4*len(x)+32); err != nil {
		return nil, err
	}
	table := newRankTable(o.Count+1, len(x))
	var data closeWork
	r := &CloseResult{Tuples: data.measure(x, others, o.Widened)}
	table.set(0, data.means)
	for _, mean := range data.means {
		r.MeanDistances = append(r.MeanDistances, mean*cmp.Or(step, 1))
	}
	pool := sync.Pool{New: func() any { return new(closeWork) }}
	err := o.Loop.Run(ctx, "replicates", o.Count, func(b int) error {
		w, rng := pool.Get().(*closeWork), pointproc.Stream(o.Seed, b)
		defer pool.Put(w)
		for p := range others {
			w.others[p] = draw(w.others[p], b, p, rng)
		}
		w.measure(x, w.others[:len(others)], o.Widened)
		table.set(b+1, w.means)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if err := table.rank(ctx, o.Loop, o.MissingInOrder); err != nil {
		return nil, err
	}
	distances, err := table.distances(ctx, o.Loop)
	if err != nil {
		return nil, err
	}
	r.Test = newTest(distances[0], distances[1:], 0)
	for _, twice := range table.rows[0] {
		r.Ranks = append(r.Ranks, float64(twice)/float64(2*table.samples))
	}
	return r, nil
}
