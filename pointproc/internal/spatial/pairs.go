package spatial

import (
	"context"
	"errors"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/budget"
)

// ErrTooManyPairs says that more pairs are close than the caller's limit. It
// is found by counting, before any memory is spent on them.
var ErrTooManyPairs = errors.New("too many pairs of events are close in space")

// Pairs lists close pairs in four bytes each.
//
// Events are renumbered so that neighbours in space are neighbours in memory:
// event A[i] is close to event B[j] for each j in Row(i). A pass over the
// pairs is fastest with its values first copied into those two orders.
type Pairs struct {
	A, B []int32 // each holds every event of its pattern once

	start    []int
	partners []int32
}

// Len returns the number of pairs.
func (p *Pairs) Len() int { return len(p.partners) }

// Row returns the positions in B of the partners of event A[i].
func (p *Pairs) Row(i int) []int32 { return p.partners[p.start[i]:p.start[i+1]] }

// Rows returns every row at once: Row(i) is partners[start[i]:start[i+1]].
func (p *Pairs) Rows() (start []int, partners []int32) { return p.start, p.partners }

// Within lists each unordered pair of distinct events of p at most radius
// apart, once. A and B of the result are the same.
//
// The pattern must be valid, with fewer than 2^31 events, and the radius finite
// and not negative.
func Within(ctx context.Context, p pointproc.Pattern, radius float64, limit int) (*Pairs, error) {
	t, err := newTree(ctx, p)
	if err != nil {
		return nil, err
	}
	return join(ctx, t, t, radius, limit)
}

// Between lists the pairs of an event of a and an event of b at most radius
// apart. The preconditions are those of [Within], and that both patterns have
// the same kind of coordinates.
func Between(ctx context.Context, a, b pointproc.Pattern, radius float64, limit int) (*Pairs, error) {
	// The first tree only orders the searches, so that they share the cache.
	treeA, err := newTree(ctx, a)
	if err != nil {
		return nil, err
	}
	treeB, err := newTree(ctx, b)
	if err != nil {
		return nil, err
	}
	return join(ctx, treeA, treeB, radius, limit)
}

// join searches twice: to count the pairs, and then to store them.
func join(ctx context.Context, a, b *tree, radius float64, limit int) (*Pairs, error) {
	s := searcher{a: a, b: b, reach: newReach(a.pattern.Geographic, radius)}
	pairs := &Pairs{A: a.events(), B: b.events(), start: make([]int, len(a.points)+1)}
	err := s.each(ctx, func(i int32) error {
		pairs.start[i+1] = pairs.start[i] + s.partners(i, nil)
		if pairs.start[i+1] > limit {
			return ErrTooManyPairs
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if err := budget.Ask(ctx, "delta", float64(pairs.start[len(a.points)]), "pairs of events that are close in space", 4); err != nil {
		return nil, err
	}
	pairs.partners = make([]int32, pairs.start[len(a.points)])
	err = s.each(ctx, func(i int32) error {
		if row := pairs.Row(int(i)); len(row) > 0 {
			s.partners(i, row)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return pairs, nil
}
