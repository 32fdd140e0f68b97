package nearrepeat

import (
	"context"
	"errors"
	"fmt"
	"math"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/budget"
	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/knox"
)

// OneSample makes the table for the unordered pairs of two events or more.
//
// Any Permutations must be uniformly random. Second-order preserving ones keep
// the very clustering that is being tested.
func OneSample(ctx context.Context, p pointproc.Pattern, o Options) (*Result, error) {
	if err := errors.Join(o.Validate(), validateSample("the sample", p)); err != nil {
		return nil, err
	}
	if o.Direction != knox.Both || o.Blocks != knox.NoBlocks {
		return nil, errors.New("a direction and block shifts set b against a, so they cannot test one sample; give a second sample")
	}
	if p.Len() == 1 {
		return nil, errors.New("the sample has only one event, so there are no pairs to count")
	}
	return table(ctx, p, p, true, o)
}

// TwoSample makes the table for the (a, b) pairs, and permutes the times of b.
// Each sample needs an event, and both the same kind of coordinates and units.
func TwoSample(ctx context.Context, a, b pointproc.Pattern, o Options) (*Result, error) {
	if err := errors.Join(o.Validate(), validateSample("sample a", a), validateSample("sample b", b)); err != nil {
		return nil, err
	}
	if a.Geographic != b.Geographic {
		return nil, errors.New("one sample has longitude and latitude but the other has planar coordinates; give both the same kind")
	}
	return table(ctx, a, b, false, o)
}

// radius is the last distance, with room for the rounding of either metric.
func (o Options) radius() float64 {
	return min(max(o.Distances[len(o.Distances)-1], o.PlaceTolerance)*(1+1e-6), math.MaxFloat64)
}

// table takes the cheaper way to the pairs. With one, a and b are the one sample.
func table(ctx context.Context, a, b pointproc.Pattern, one bool, o Options) (*Result, error) {
	ctx = budget.Scaled(ctx, "distances", 1)
	var plan spatial.Plan
	var err error
	scope := spatial.Scope{A: a, B: b, One: one, Radius: o.radius(), Lag: o.Times[len(o.Times)-1], Limit: MaxPairs, Loop: o.Loop}
	if o.Blocks != knox.NoBlocks { // they need each pair at every shift
		plan.Pairs, err = spatial.Count(ctx, scope)
	} else {
		plan, err = spatial.Choose(ctx, scope, o.work())
	}
	if err != nil {
		return nil, explain(err, o)
	}
	c := counter{Options: o, moving: b.T, sweep: plan.Sweep, lags: newLadder(o.Times)}
	if found := plan.Pairs; c.sweep != nil {
		c.banding = o.newBanding(a.Geographic)
	} else {
		c.order = found.B
		if !one {
			c.fixed = gather(a.T, found.A)
		}
		c.bands, err = sortPairs(ctx, a, b, found, o)
		if err != nil {
			return nil, err
		}
	}
	if o.Blocks != knox.NoBlocks {
		return c.shiftBlocks(ctx, a, b, plan.Pairs)
	}
	if err := c.run(ctx); err != nil {
		return nil, err
	}
	return c.result(ctx)
}

func validateSample(name string, p pointproc.Pattern) error {
	if p.Len() == 0 || p.Len() > math.MaxInt32 {
		return fmt.Errorf("%s has %d events; the table needs from 1 to %d", name, p.Len(), math.MaxInt32)
	}
	if err := p.Validate(); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func explain(err error, o Options) error {
	if errors.Is(err, spatial.ErrTooManyPairs) && o.Blocks != knox.NoBlocks {
		return fmt.Errorf("%w: the limit for block shifts is %d; lower the last distance, check its unit, or test fewer events", err, MaxPairs)
	} else if errors.Is(err, spatial.ErrTooManyPairs) {
		return fmt.Errorf("%w, and too many of them near in time: the limit is %d; lower the last distance or time, check their units, or test fewer events", err, MaxPairs)
	}
	return err
}
