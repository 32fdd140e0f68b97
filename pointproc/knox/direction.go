package knox

import (
	"context"
	"errors"
	"fmt"
	"math"
)

// A Direction says which close (a, b) pairs make the statistic.
type Direction int

// The directions.
const (
	Both             Direction = iota // all of them
	After                             // those in which b follows a
	Before                            // those in which b comes first
	AfterMinusBefore                  // the count for After less that for Before
)

// Ties says where a test with a [Direction] puts pairs whose times are equal.
// The rule holds for the data and for every replicate.
type Ties int

// The rules for ties.
const (
	TiesExcluded Ties = iota
	TiesAfter
	TiesBefore
)

func (o Options) validateOrder() error {
	switch {
	case o.Direction < Both || o.Direction > AfterMinusBefore:
		return fmt.Errorf("the direction is %d; use one of the Direction constants", o.Direction)
	case o.Ties < TiesExcluded || o.Ties > TiesBefore:
		return fmt.Errorf("the rule for ties is %d; use one of the Ties constants", o.Ties)
	case o.Direction == Both && o.Ties != TiesExcluded:
		return errors.New("a rule for ties has no effect without a direction, since equal times are then always close; give a direction")
	case o.Direction != Both && o.Tau == 0:
		return errors.New("tau is 0, so no close pair has an order in time; raise tau, or give no direction")
	}
	return nil
}

// sides counts close pairs by the time of b against that of a.
type sides struct{ before, tied, after int64 }

type order struct {
	direction Direction
	ties      Ties
}

// settle applies the rule for ties.
func (o order) settle(s sides) (before, after int64) {
	switch o.ties {
	case TiesAfter:
		return s.before, s.after + s.tied
	case TiesBefore:
		return s.before + s.tied, s.after
	default:
		return s.before, s.after
	}
}

// statistic takes a direction other than Both.
func (o order) statistic(s sides) int64 {
	before, after := o.settle(s)
	switch o.direction {
	case After:
		return after
	case Before:
		return before
	default:
		return after - before
	}
}

// sides takes the times of b in the order of pairs.B.
func (c *counter) sides(ctx context.Context, times []float64) (sides, error) {
	const equal nearness = 1 // only a gap of 0 is below the least float
	var all, tied, before int64
	unchecked := 0
	for i, t := range c.fixed {
		partners := c.pairs.Row(i)
		for _, j := range partners {
			gap := times[j] - t
			near, same := c.near.score(gap), equal.score(gap)
			all += near
			tied += same
			before += near &^ same & int64(math.Float64bits(gap)>>63)
		}
		if unchecked += len(partners); unchecked > pairsPerCheck {
			if err := ctx.Err(); err != nil {
				return sides{}, err
			}
			unchecked = 0
		}
	}
	return sides{before, tied, all - before - tied}, nil
}
