package knox

import (
	"context"
	"math"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
)

// newCounter takes the cheaper way to the pairs, for the replicates of o. With one, a and b are the one sample.
func newCounter(ctx context.Context, a, b pointproc.Pattern, one bool, o Options) (*counter, error) {
	c := &counter{moving: b.T, near: newNearness(o), order: order{o.Direction, o.Ties}}
	var plan spatial.Plan
	var err error
	scope := spatial.Scope{A: a, B: b, One: one, Radius: o.Delta, Lag: c.near.lag(), Limit: MaxPairs, Loop: o.Loop}
	if o.Blocks != NoBlocks { // they need each pair at every shift
		plan.Pairs, err = spatial.Count(ctx, scope)
	} else {
		plan, err = spatial.Choose(ctx, scope, o.work(b))
	}
	if err == nil && plan.Sweep == nil {
		c.packed, err = plan.Pairs.Pack(ctx, 0)
		c.packed.Sort()
	}
	if err != nil {
		return nil, explain(err, o)
	}
	c.pairs, c.sweep = plan.Pairs, plan.Sweep
	if !one {
		c.fixed = gather(a.T, c.pairs.A)
	}
	return c, nil
}

// work gives the measured costs of scoring a pair.
func (o Options) work(b pointproc.Pattern) spatial.Work {
	const batched, single, directed, slotted = 0.1, 1, 2.5, 3
	once, each := float64(single), batched
	if o.Shift {
		once, each = slotted, directed
		if length := period(b).Length(); 2*o.Tau < length {
			share := 2 * o.Tau / length
			each *= share * min(1, share+0.05) // of the shifts, for the pairs in doubt or near an end
		}
	} else if o.Direction != Both {
		each = directed
	}
	return spatial.Work{Passes: 1 + o.replicates(), PerListed: once + each*float64(o.replicates()), PerClose: 2, Counts: true}
}

// lag returns the least gap that is not close.
func (n nearness) lag() float64 { return math.Float64frombits(uint64(n)) }

// add counts pairs that a sweep has found.
func (s *sides) add(pairs []spatial.Close) {
	var tied, before int64
	for i := range pairs {
		same := equal.score(pairs[i].Gap)
		tied += same
		before += int64(math.Float64bits(pairs[i].Gap)>>63) &^ same
	}
	s.before, s.tied, s.after = s.before+before, s.tied+tied, s.after+int64(len(pairs))-before-tied
}

// sweeps sets null[k] to the count for replicate k.
func (c *counter) sweeps(ctx context.Context, o Options, null []int64) error {
	if o.Shift {
		return o.Loop.Run(ctx, "shifts", len(null), func(k int) error {
			var s sides
			err := c.sweep.Moved(ctx, func(moved, times []float64) { c.circle.shift(moved, times, pointproc.Stream(o.Seed, k)) }, s.add)
			null[k] = c.order.statistic(s)
			return err
		})
	}
	return o.Loop.Run(ctx, "permutations", len(null), func(k int) error {
		source, err := o.permutation(k, len(c.moving))
		if err != nil {
			return err
		}
		var s sides
		err = c.sweep.Permuted(ctx, source, s.add)
		null[k] = c.order.statistic(s)
		return err
	})
}
