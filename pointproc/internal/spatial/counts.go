package spatial

import (
	"context"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/budget"
)

// Degrees counts, for each event of p, the others that are close to it in space, and
// in both space and time. It lists no pairs. The arguments are as in [Scope].
func Degrees(ctx context.Context, p pointproc.Pattern, radius, lag float64, limit int) (inSpace, inBoth []int64, err error) {
	scope := Scope{A: p, B: p, One: true, Radius: radius, Lag: lag, Limit: limit}
	s, err := scope.searcher(ctx)
	if err != nil {
		return nil, nil, err
	}
	sweep := newSweep(scope)
	s.earlier = make([]int32, p.Len()+1)
	pairs, err := s.count(ctx, func(count int) error {
		if count > limit && !sweep.fits() {
			return ErrTooManyPairs
		}
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	inSpace, inBoth = make([]int64, p.Len()), make([]int64, p.Len())
	earlier := int32(0)
	for slot, event := range pairs.A {
		earlier += s.earlier[slot]
		inSpace[event] = int64(earlier) + int64(pairs.RowLen(slot))
	}
	return inSpace, inBoth, sweep.Permuted(ctx, nil, func(found []Close) {
		for _, pair := range found {
			inBoth[pair.A]++
			inBoth[pair.B]++
		}
	})
}

// WithinBoth lists the pairs at most radius apart and less than lag apart in time. Events keep their numbers.
func WithinBoth(ctx context.Context, p pointproc.Pattern, radius, lag float64, limit int) (*Pairs, error) {
	sweep := newSweep(Scope{A: p, B: p, One: true, Radius: radius, Lag: lag})
	pairs := &Pairs{A: make([]int32, p.Len()), start: make([]int, p.Len()+1)}
	counting, stop := context.WithCancel(ctx)
	defer stop()
	total := 0
	err := sweep.Permuted(counting, nil, func(found []Close) {
		for _, pair := range found {
			pairs.start[pair.B]++
		}
		if total += len(found); total > limit {
			stop()
		}
	})
	if total > limit {
		return nil, ErrTooManyPairs
	}
	if err == nil {
		err = budget.Ask(ctx, "delta", float64(total), "pairs of events that are close in space and time", 4)
	}
	if err != nil {
		return nil, err
	}
	// Each row is filled from its end.
	for i := range pairs.A {
		pairs.A[i] = int32(i)
		pairs.start[i+1] += pairs.start[i]
	}
	pairs.B, pairs.partners = pairs.A, make([]int32, total)
	return pairs, sweep.Permuted(ctx, nil, func(found []Close) {
		for _, pair := range found {
			pairs.start[pair.B]--
			pairs.partners[pairs.start[pair.B]] = pair.A
		}
	})
}

// CountInTime counts the pairs of p that are close in time, and those close in space too.
func CountInTime(ctx context.Context, p pointproc.Pattern, radius, lag float64) (inTime, inBoth int, err error) {
	sweep := newSweep(Scope{A: p, B: p, One: true, Radius: radius, Lag: lag})
	err = sweep.Permuted(ctx, nil, func(found []Close) { inBoth += len(found) })
	return sweep.inTime, inBoth, err
}

// CountWithin counts the unordered pairs at most radius apart.
func CountWithin(ctx context.Context, p pointproc.Pattern, radius float64) (int, error) {
	return Scope{A: p, B: p, One: true, Radius: radius}.total(ctx)
}

// CountAcross counts the close pairs of one of some events of p and one of some others.
// If a plane parts them, only those near it cost much.
func CountAcross(ctx context.Context, p pointproc.Pattern, some, others []int32, radius float64) (int, error) {
	outer := newReach(p.Geographic, radius).outer
	near := func(events, to []int32) []int32 {
		far := math.Inf(1)
		box := node{lo: vector{far, far, far}, hi: vector{-far, -far, -far}}
		for _, i := range to {
			box.include(embed(p.Geographic, p.X[i], p.Y[i]))
		}
		return slices.DeleteFunc(slices.Clone(events), func(i int32) bool {
			at := embed(p.Geographic, p.X[i], p.Y[i])
			return box.nearest(&at, &at) > outer
		})
	}
	some = near(some, others)
	return Scope{A: Subset(p, some), B: Subset(p, near(others, some)), Radius: radius}.total(ctx)
}

func (scope Scope) total(ctx context.Context) (int, error) {
	s, err := scope.searcher(ctx)
	if err != nil {
		return 0, err
	}
	total := 0
	err = s.each(ctx, s.a.nodes, true, func(slot int32) error {
		total += s.partners(slot)
		return nil
	})
	return total, err
}

// Subset returns the places and times of some events.
func Subset(p pointproc.Pattern, events []int32) pointproc.Pattern {
	n := len(events)
	part := pointproc.Pattern{Geographic: p.Geographic, X: make([]float64, n), Y: make([]float64, n), T: make([]float64, n)}
	for k, i := range events {
		part.X[k], part.Y[k], part.T[k] = p.X[i], p.Y[i], p.T[i]
	}
	return part
}
