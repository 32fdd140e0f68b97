package placebo

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"knoxflow/pointproc"
)

const (
	// A cut parts the close pairs that straddle it, so there is one for each
	// tausPerCut taus of the period. There are at most mostCuts, which spares
	// the clusters that are far longer than tau.
	tausPerCut = 5
	mostCuts   = 7
)

// A copier draws copies of one sample.
type copier struct {
	sample pointproc.Pattern
	period period
	trend  trend
	cuts   int

	moving      []int     // the events that are in the period
	operational []float64 // their operational times
}

// newCopier takes a valid sample, and the times of the other.
func newCopier(ctx context.Context, p pointproc.Pattern, other []float64, delta, tau float64) (*copier, error) {
	c := &copier{sample: p, period: newPeriod(p.T, other, tau)}
	length := c.period.length
	switch {
	case c.period.stretches == nil:
		return nil, errors.New("none of its events is within tau of the other sample's, so there is no shared period to rearrange; check tau, and the dates of both")
	case length <= c.period.grain:
		return nil, errors.New("its events have no spread in time near the other sample's, so they cannot be rearranged; check the column of times")
	case math.IsInf(length, 0):
		return nil, errors.New("its period is too long to measure; check the column of times")
	}
	first, last := slices.Min(p.T), slices.Max(p.T)
	if !p.Window.T.Contains(first) || !p.Window.T.Contains(last) {
		c.sample.Window.T = pointproc.Interval{Lo: first, Hi: last} // a copy's own range may be shorter
	}
	all, err := declusteringWeights(ctx, p, delta, tau, length)
	if err != nil {
		return nil, err
	}
	var points, weights []float64
	for i, t := range p.T {
		if position, ok := c.period.position(t); ok {
			c.moving = append(c.moving, i)
			points, weights = append(points, position/length), append(weights, all[i])
		}
	}
	c.trend = newTrend(points, weights, tau/length)
	for _, x := range points {
		c.operational = append(c.operational, c.trend.cdf(x))
	}
	c.cuts = int(max(2, min(length/tau/tausPerCut, mostCuts)))
	return c, nil
}

// A plan rearranges operational time: the piece from edges[i] to edges[i+1] moves to starts[i].
type plan struct {
	edges, starts []float64
	backwards     bool
}

// plan turns the shuffled pieces round the period by a uniform amount, so each
// event's new time follows the trend, whatever its old one was.
func (c *copier) plan(rng *rand.Rand, backwards bool) plan {
	edges := []float64{0, 1}
	for range c.cuts {
		edges = append(edges, rng.Float64())
	}
	slices.Sort(edges)
	starts, at := make([]float64, c.cuts+1), rng.Float64()
	for _, piece := range scramble(rng, c.cuts+1) {
		starts[piece] = at
		at += edges[piece+1] - edges[piece]
	}
	return plan{edges, starts, backwards}
}

// scramble returns an order of three pieces or more in which, round the circle, none
// is followed by its successor. Orders that undo their cuts are mere shifts, which
// have too few distinct alignments for a rate to settle.
func scramble(rng *rand.Rand, n int) []int {
	for {
		order, rejoined := rng.Perm(n), false
		for i, piece := range order {
			rejoined = rejoined || order[(i+1)%n] == (piece+1)%n
		}
		if !rejoined {
			return order
		}
	}
}

// move returns the time to which a plan takes the operational time u.
func (c *copier) move(p plan, u float64) float64 {
	piece, _ := slices.BinarySearch(p.edges[1:c.cuts+1], u)
	u = p.starts[piece] + (u - p.edges[piece])
	u -= math.Floor(u)
	if p.backwards {
		u = 1 - u
	}
	return c.time(u)
}

// time returns that of the operational time u.
func (c *copier) time(u float64) float64 {
	return c.period.time(float64(c.trend.quantile(u) * c.period.length)) // no fused multiply-add
}

// apply returns a copy, which shares the sample's X and Y.
func (c *copier) apply(p plan) pointproc.Pattern {
	out := c.sample
	out.T = slices.Clone(out.T)
	for k, u := range c.operational {
		out.T[c.moving[k]] = c.move(p, u)
	}
	return out
}

// draw returns a copy by a random plan.
func (c *copier) draw(rng *rand.Rand, backwards bool) pointproc.Pattern {
	return c.apply(c.plan(rng, backwards))
}
