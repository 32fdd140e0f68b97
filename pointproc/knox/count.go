package knox

import (
	"context"
	"math"
	"slices"
	"sync"

	"knoxflow/pointproc/internal/spatial"
)

// A nearness is the bits of the least gap in time that is not close. Floats
// that are not negative are ordered as their bits are, so a pair is scored by
// a subtraction, with no branch to mispredict.
type nearness uint64

const (
	signBit = 1 << 63

	equal nearness = 1 // only a gap of 0 is below the least float
)

func newNearness(o Options) nearness {
	bits := math.Float64bits(o.Tau) &^ signBit
	if o.Inclusive {
		bits++
	}
	return nearness(bits)
}

// score returns 1 if a gap, of either sign, is close, and otherwise 0.
func (n nearness) score(gap float64) int64 {
	return int64((math.Float64bits(gap)&^signBit - uint64(n)) >> 63)
}

// pairsAmong counts the unordered pairs of times that are close.
func (n nearness) pairsAmong(times []float64) (count int64) {
	times = slices.Clone(times)
	slices.Sort(times)
	first := 0
	for i, t := range times {
		for first < i && n.score(t-times[first]) == 0 {
			first++
		}
		count += int64(i - first)
	}
	return count
}

// A counter counts, among pairs close in space, those close in time.
type counter struct {
	pairs  *spatial.Pairs
	packed spatial.Packed
	sweep  *spatial.Sweep // if not nil, the pairs are counted but not packed
	fixed  []float64      // the times of a in the order of pairs.A; nil for one sample
	moving []float64      // the times that are permuted, by event
	near   nearness
	order  order
	circle circle // for shifts

	observed sides
}

// test counts for the data and for every replicate.
func (c *counter) test(ctx context.Context, o Options) (*Result, error) {
	statistic, err := c.observe(ctx)
	if err != nil {
		return nil, err
	}
	null := make([]int64, o.replicates())
	if c.sweep != nil {
		err = c.sweeps(ctx, o, null)
	} else if o.Shift {
		err = c.shifts(ctx, o, null)
	} else if b := newBatcher(c); b != nil {
		err = b.run(ctx, o, null)
	} else {
		err = c.permutations(ctx, o, null)
	}
	if err != nil {
		return nil, err
	}
	return newResult(statistic, int64(c.pairs.Len()), null), nil
}

// observe returns the statistic of the data. With a direction it also sets c.observed.
func (c *counter) observe(ctx context.Context) (statistic int64, err error) {
	switch {
	case c.sweep != nil:
		err = c.sweep.Permuted(ctx, nil, c.observed.add)
	case c.order.direction != Both:
		c.observed, err = c.sides(ctx, gather(c.moving, c.pairs.B))
	default:
		return c.count(ctx, gather(c.moving, c.pairs.B))
	}
	return c.order.statistic(c.observed), err
}

// permutations is the slow twin of [batcher.run], and takes any times.
func (c *counter) permutations(ctx context.Context, o Options, null []int64) error {
	buffers := sync.Pool{New: func() any { return new(make([]float64, len(c.moving))) }}
	return o.Loop.Run(ctx, "permutations", len(null), func(k int) error {
		source, err := o.permutation(k, len(c.moving))
		if err != nil {
			return err
		}
		times := buffers.Get().(*[]float64)
		defer buffers.Put(times)
		for j, event := range c.pairs.B {
			(*times)[j] = c.moving[source[event]]
		}
		null[k], err = c.count(ctx, *times)
		return err
	})
}

// count takes the moving times in the order of pairs.B.
func (c *counter) count(ctx context.Context, times []float64) (total int64, err error) {
	if c.order.direction != Both {
		s, err := c.sides(ctx, times)
		return c.order.statistic(s), err
	}
	rows := c.fixed
	if rows == nil {
		rows = times
	}
	err = c.packed.Each(ctx, func(runs []spatial.Run) { total += c.near.count(runs, rows, times) })
	return total, err
}

func (n nearness) count(runs []spatial.Run, rows, columns []float64) (count int64) {
	for _, run := range runs {
		t := rows[run.Row]
		for j := range run.Columns {
			count += n.score(t - columns[j])
		}
	}
	return count
}

func gather(values []float64, order []int32) []float64 {
	out := make([]float64, len(order))
	for i, event := range order {
		out[i] = values[event]
	}
	return out
}
