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
	found, err := spatial.Within(costed(ctx), p, o.radius(), MaxPairs)
	if err != nil {
		return nil, explain(err)
	}
	return table(ctx, p, p, found, nil, o)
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
	found, err := spatial.Between(costed(ctx), a, b, o.radius(), MaxPairs)
	if err != nil {
		return nil, explain(err)
	}
	return table(ctx, a, b, found, gather(a.T, found.A), o)
}

// radius is the last distance, with room for the rounding of either metric.
func (o Options) radius() float64 {
	return min(max(o.Distances[len(o.Distances)-1], o.PlaceTolerance)*(1+1e-6), math.MaxFloat64)
}

func table(ctx context.Context, a, b pointproc.Pattern, found *spatial.Pairs, fixed []float64, o Options) (*Result, error) {
	bands, err := sortPairs(ctx, a, b, found, o)
	if err != nil {
		return nil, err
	}
	c := counter{Options: o, bands: bands, fixed: fixed, moving: b.T, order: found.B}
	if o.Blocks != knox.NoBlocks {
		return c.shiftBlocks(ctx, a, b, found)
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

func explain(err error) error {
	if errors.Is(err, spatial.ErrTooManyPairs) {
		return fmt.Errorf("%w: the limit is %d; lower the last distance, check its unit, or test fewer events", err, MaxPairs)
	}
	return err
}

// costed counts, for each pair that is found, its label and its copy in a band.
func costed(ctx context.Context) context.Context { return budget.Scaled(ctx, "distances", 13.0/4) }
