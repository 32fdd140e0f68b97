package blocks

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"knoxflow/pointproc/internal/radix"
)

// mostSteps is the most shifts that a block can take.
const mostSteps = 512

// A circle is the period of the moving sample, in ticks, with its ends joined.
type circle struct {
	steps int
	step  int64
}

func newCircle(ticks int64) circle {
	step := (ticks + mostSteps - 1) / mostSteps
	return circle{int((ticks + step - 1) / step), step}
}

func (c circle) length() int64 { return int64(c.steps) * c.step }

// within returns the chance that two points of the circle are less than reach apart.
func (c circle) within(reach int64) float64 {
	return min(1, (2*float64(reach)-1)/float64(c.length()))
}

// A mark is a weighted time from 0 to the circle's length, as steps and a rest.
type mark struct {
	steps, group int32
	rest         int64
	weight       float64
}

func (c circle) mark(t int64, weight float64, group int) mark {
	t = max(0, min(t, c.length()))
	return mark{int32(t / c.step), int32(group), t % c.step, weight}
}

// A tally sums the weights of pairs of an edge x and a moving time t, by
// ceil((x - t) / step) + steps. Every sum is a whole number, and so exact.
type tally []float64

func (c circle) tallySize() int { return 2*c.steps + 2 }

func (c circle) tallies(n int) []tally {
	out := make([]tally, n)
	for i := range out {
		out[i] = make(tally, c.tallySize())
	}
	return out
}

// addAll tallies every pair of one of xs and one of ts, weighted by both, to
// the tally of the t's group. It takes time proportional to len(ts) * steps.
func (c circle) addAll(ctx context.Context, to []tally, xs, ts []mark) error {
	rest := func(m mark) uint64 { return uint64(m.rest) }
	spare := make([]mark, max(len(xs), len(ts)))
	radix.Sort(xs, spare, rest)
	radix.Sort(ts, spare, rest)
	// The xs by their steps, and one more for those with more rest than the current t.
	ahead := make([]float64, c.steps+2)
	for _, x := range xs {
		ahead[x.steps+1] += x.weight
	}
	for i, t := range ts {
		if i%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		for ; len(xs) > 0 && xs[0].rest <= t.rest; xs = xs[1:] {
			ahead[xs[0].steps+1] -= xs[0].weight
			ahead[xs[0].steps] += xs[0].weight
		}
		floats.AddScaled(to[t.group][c.steps-int(t.steps):][:len(ahead)], t.weight, ahead)
	}
	return nil
}

// counts returns, for each shift, the weight of the pairs in which the shifted t
// is below x. That is exact for windows, whose two edges have opposite weights:
// it counts a t that has come round the circle once less, at both.
func (c circle) counts(t tally) []float64 {
	out := make([]float64, c.steps)
	out[0] = floats.Sum(t[c.steps+1:])
	for u := 1; u < c.steps; u++ {
		out[u] = out[u-1] - t[u+c.steps] - t[u]
	}
	return out
}

// A table holds, for each block and shift, the terms X and V of one count.
type table struct {
	excess, expected [][]float64
	pairs            float64 // those in the data, whatever their sign
}

func (c circle) newTable(blocks int) table {
	var t table
	for range blocks {
		t.excess, t.expected = append(t.excess, make([]float64, c.steps)), append(t.expected, make([]float64, c.steps))
	}
	return t
}

// tabulate adds to a table the pairs of a band whose gap, moving less fixed, is
// from low to below high. sign is their weight in the count.
func (s *shifter) tabulate(ctx context.Context, to *table, b *band, low, high int64, sign float64) error {
	c, blocks := s.circle, len(to.excess)
	edges, times := make([]mark, 0, 2*len(s.fixed)), make([]mark, len(s.moving), 2*len(s.moving))
	for _, t := range s.fixed {
		edges = append(edges, c.mark(t+high, 1, 0), c.mark(t+low, -1, 0))
	}
	for j, t := range s.moving {
		times[j] = c.mark(t, 1, blocks)
	}
	// Every fixed time against each block, weighted by partners, and against all.
	for j, partners := range b.ofMoving {
		if partners > 0 {
			times = append(times, c.mark(s.moving[j], partners, int(s.block[j])))
		}
	}
	byMoving, byFixed := c.tallies(blocks+1), c.tallies(blocks)
	if err := c.addAll(ctx, byMoving, edges, times); err != nil {
		return err
	}
	if s.common > 0 {
		// Every moving time against the partners of each block. Reflecting both
		// keeps their differences, and lets the edges take the place of the times.
		edges, times = edges[:0], times[:0]
		for _, p := range b.ofFixed {
			t := c.length() - s.fixed[p.event]
			edges = append(edges, c.mark(t-high, float64(p.partners), int(p.block)), c.mark(t-low, -float64(p.partners), int(p.block)))
		}
		for _, t := range s.moving {
			times = append(times, c.mark(c.length()-t, 1, 0))
		}
		if err := c.addAll(ctx, byFixed, times, edges); err != nil {
			return err
		}
	}
	all, nFixed, nMoving := c.counts(byMoving[blocks]), float64(len(s.fixed)), float64(len(s.moving))
	near, upper, lower := c.tallies(1)[0], b.tallies[high], b.tallies[low]
	for k := range blocks {
		for i := range near {
			near[i] = float64(upper[k*len(near)+i] - lower[k*len(near)+i])
		}
		counted, permuted, spread := c.counts(near), c.counts(byMoving[k]), c.counts(byFixed[k])
		to.pairs += counted[0]
		for u := range c.steps {
			expected, seasonal := permuted[u]/nFixed, (spread[u]-b.ofBlock[k]*all[u]/nFixed)/nMoving
			to.excess[k][u] += float64(sign * (counted[u] - expected - float64(s.common*seasonal)))
			to.expected[k][u] += expected
		}
	}
	return nil
}
