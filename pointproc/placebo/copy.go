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
	tausPerCut = 8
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
	c.cuts = int(max(1, min(length/tau/tausPerCut, mostCuts)))
	return c, nil
}

// draw returns a copy, which shares the sample's X and Y. The last step turns the
// whole period by a uniform amount, so each event's new time follows the trend,
// whatever its old one was.
func (c *copier) draw(rng *rand.Rand, backwards bool) pointproc.Pattern {
	edges := []float64{0, 1}
	for range c.cuts {
		edges = append(edges, rng.Float64())
	}
	slices.Sort(edges)
	starts, at := make([]float64, c.cuts+1), rng.Float64()
	for _, piece := range rng.Perm(c.cuts + 1) {
		starts[piece] = at
		at += edges[piece+1] - edges[piece]
	}
	out := c.sample
	out.T = slices.Clone(out.T)
	for k, u := range c.operational {
		piece, _ := slices.BinarySearch(edges[1:c.cuts+1], u)
		u = starts[piece] + (u - edges[piece])
		u -= math.Floor(u)
		if backwards {
			u = 1 - u
		}
		out.T[c.moving[k]] = c.period.time(float64(c.trend.quantile(u) * c.period.length))
	}
	return out
}
