package knox

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"knoxflow/pointproc/internal/radix"
	"knoxflow/pointproc/internal/spatial"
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

// Weights returns what a close pair counts as, 1, 0 or -1, if b comes before a, at
// the same time, or after.
func (d Direction) Weights(ties Ties) (before, tied, after int) {
	switch d {
	case After:
		after = 1
	case Before:
		before = 1
	case AfterMinusBefore:
		before, after = -1, 1
	default:
		return 1, 1, 1
	}
	switch ties {
	case TiesAfter:
		tied = after
	case TiesBefore:
		tied = before
	}
	return before, tied, after
}

func (o order) statistic(s sides) int64 {
	before, tied, after := o.direction.Weights(o.ties)
	return int64(before)*s.before + int64(tied)*s.tied + int64(after)*s.after
}

// expected returns the mean of a two-sample statistic under random permutations.
func (c *counter) expected() float64 {
	type row struct{ t, partners float64 }
	rows := make([]row, len(c.fixed))
	for i, t := range c.fixed {
		rows[i] = row{t, float64(c.pairs.RowLen(i))}
	}
	times, sum := slices.Sorted(slices.Values(c.moving)), 0.0
	var first, same, later, end int64
	for _, r := range radix.Sorted(rows, func(r row) float64 { return r.t }) {
		advance := func(at *int64, holds func(u float64) bool) {
			for *at < int64(len(times)) && !holds(times[*at]) {
				*at++
			}
		}
		advance(&first, func(u float64) bool { return u >= r.t || c.near.score(u-r.t) == 1 })
		advance(&same, func(u float64) bool { return u >= r.t })
		advance(&later, func(u float64) bool { return u > r.t })
		advance(&end, func(u float64) bool { return u > r.t && c.near.score(u-r.t) == 0 })
		sum += float64(r.partners * float64(c.order.statistic(sides{same - first, later - same, end - later})))
	}
	return sum / float64(len(times))
}

// sides takes the times of b in the order of pairs.B.
func (c *counter) sides(ctx context.Context, times []float64) (s sides, err error) {
	err = c.packed.Each(ctx, func(runs []spatial.Run) { s.merge(c.near.sides(runs, c.fixed, times)) })
	return s, err
}

func (n nearness) sides(runs []spatial.Run, rows, columns []float64) sides {
	var all, tied, before int64
	for _, run := range runs {
		t := rows[run.Row]
		for j := range run.Columns {
			gap := columns[j] - t
			near, same := n.score(gap), equal.score(gap)
			all += near
			tied += same
			before += near &^ same & int64(math.Float64bits(gap)>>63)
		}
	}
	return sides{before, tied, all - before - tied}
}

func (s *sides) merge(other sides) {
	s.before, s.tied, s.after = s.before+other.before, s.tied+other.tied, s.after+other.after
}
