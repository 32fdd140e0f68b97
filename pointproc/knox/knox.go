package knox

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
)

// ErrDisjointPeriods is the error of [TwoSample] for samples whose periods are
// so far apart that no pair could be close in time.
var ErrDisjointPeriods = errors.New("the periods of a and b do not overlap, nor come within tau of each other, " +
	"so no pair can be close in time; check the dates and time units of both")

// OneSample is the test of Knox and Bartlett (1964): do events that are close
// in space tend to be close in time? It needs two events or more.
//
// Any Permutations must be uniformly random. Second-order preserving ones keep
// the very clustering that is being tested.
func OneSample(ctx context.Context, p pointproc.Pattern, o Options) (*Result, error) {
	if err := errors.Join(o.validate(), validateSample("the sample", p)); err != nil {
		return nil, err
	}
	if o.Shift || o.Blocks != NoBlocks {
		return nil, errors.New("a shift moves neighbouring events alike, so it cannot test one sample; use permutations, or give a second sample")
	}
	if o.Direction != Both {
		return nil, errors.New("a direction says whether b follows a, so it cannot test one sample; give a second sample")
	}
	if p.Len() == 1 {
		return nil, errors.New("the sample has only one event, so there are no pairs to count")
	}
	c, err := newCounter(ctx, p, p, true, o)
	if err != nil {
		return nil, err
	}
	r, err := c.test(ctx, o)
	if err != nil {
		return nil, err
	}
	n := int64(p.Len())
	r.CloseInTime = c.near.pairsAmong(p.T)
	r.Expected = float64(r.CloseInSpace) * float64(r.CloseInTime) / float64(n*(n-1)/2)
	r.PPoisson = poissonTail(r.Statistic, r.Expected)
	return r, nil
}

// TwoSample is the test of Klauber (1971): are events of b closer in time to
// nearby events of a than they are with their times permuted? The statistic is
// Equation 5 of Mohler and Mateu (2023), and without a Direction is the same
// with a and b swapped.
//
// Each sample needs an event, and both the same kind of coordinates and the
// same units. A sample's period is its Window.T if that holds all its times,
// and otherwise their range; see [ErrDisjointPeriods].
func TwoSample(ctx context.Context, a, b pointproc.Pattern, o Options) (*Result, error) {
	if err := errors.Join(o.validate(), validateSample("sample a", a), validateSample("sample b", b)); err != nil {
		return nil, err
	}
	if a.Geographic != b.Geographic {
		return nil, fmt.Errorf("sample a has %s but sample b has %s; give both the same kind", coordinates(a), coordinates(b))
	}
	near := newNearness(o)
	periodA, periodB := period(a), period(b)
	if gap := max(periodA.Lo-periodB.Hi, periodB.Lo-periodA.Hi); gap > 0 && near.score(gap) == 0 {
		return nil, ErrDisjointPeriods
	}
	var round circle
	if o.Shift {
		var err error
		round, err = newCircle(a.T, b.T, periodB)
		if err != nil {
			return nil, err
		}
	}
	c, err := newCounter(ctx, a, b, false, o)
	if err != nil {
		return nil, err
	}
	c.circle = round
	var r *Result
	if o.Blocks == NoBlocks {
		r, err = c.test(ctx, o)
	} else {
		r, err = c.shiftBlocks(ctx, a, b, o)
	}
	if err != nil {
		return nil, err
	}
	r.Expected = c.expected()
	if o.Direction == Both {
		return r, nil
	}
	r.Before, r.After = c.order.settle(c.observed)
	r.Tied, r.difference = c.observed.tied, o.Direction == AfterMinusBefore
	return r, nil
}

func coordinates(p pointproc.Pattern) string {
	if p.Geographic {
		return "longitude and latitude"
	}
	return "planar coordinates"
}

func period(p pointproc.Pattern) pointproc.Interval {
	times := pointproc.Interval{Lo: slices.Min(p.T), Hi: slices.Max(p.T)}
	if p.Window.T.Contains(times.Lo) && p.Window.T.Contains(times.Hi) {
		return p.Window.T
	}
	return times
}

func explain(err error, o Options) error {
	switch {
	case !errors.Is(err, spatial.ErrTooManyPairs):
		return err
	case o.Blocks != NoBlocks:
		return fmt.Errorf("%w: the limit for block shifts is %d; lower delta, check its unit, or test fewer events", err, MaxPairs)
	}
	return fmt.Errorf("%w, and too many of them near in time: the limit is %d; lower delta or tau, check their units, or test fewer events", err, MaxPairs)
}
