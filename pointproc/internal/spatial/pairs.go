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

// Pairs counts close pairs, and after [Pairs.List] holds them in four bytes each.
//
// Events are renumbered so that neighbours in space are neighbours in memory:
// event A[i] is close to event B[j] for each j in Row(i). A pass over the
// pairs is fastest with its values first copied into those two orders.
type Pairs struct {
	A, B []int32 // each holds every event of its pattern once

	start    []int
	partners []int32
	searcher *searcher
}

// Len returns the number of pairs.
func (p *Pairs) Len() int { return p.start[len(p.A)] }

// RowLen returns the length of Row(i).
func (p *Pairs) RowLen(i int) int { return p.start[i+1] - p.start[i] }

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
	return join(ctx, Scope{A: p, B: p, One: true, Radius: radius, Limit: limit})
}

// Between lists the pairs of an event of a and an event of b at most radius
// apart. The preconditions are those of [Within], and that both patterns have
// the same kind of coordinates.
func Between(ctx context.Context, a, b pointproc.Pattern, radius float64, limit int) (*Pairs, error) {
	return join(ctx, Scope{A: a, B: b, Radius: radius, Limit: limit})
}

// join searches twice: to count the pairs, and then to store them.
func join(ctx context.Context, scope Scope) (*Pairs, error) {
	pairs, err := Count(ctx, scope)
	if err == nil {
		err = pairs.List(ctx)
	}
	if err != nil {
		return nil, err
	}
	return pairs, nil
}

// Count counts the pairs that are close in space, whatever their times, by row.
func Count(ctx context.Context, scope Scope) (*Pairs, error) {
	s, err := scope.searcher(ctx)
	if err != nil {
		return nil, err
	}
	return s.count(ctx, func(count int) error {
		if count > scope.Limit {
			return ErrTooManyPairs
		}
		return nil
	})
}

func (scope Scope) searcher(ctx context.Context) (*searcher, error) {
	b, err := newTree(ctx, scope.B)
	a := b
	if err == nil && !scope.One {
		a, err = newTree(ctx, scope.A) // it only orders the searches, so that they share the cache
	}
	if err != nil {
		return nil, err
	}
	return &searcher{a: a, b: b, reach: newReach(scope.B.Geographic, scope.Radius), sift: fastestKernel(b)}, nil
}

// count finds the length of each row, until check refuses the total so far.
func (s *searcher) count(ctx context.Context, check func(count int) error) (*Pairs, error) {
	pairs := &Pairs{A: s.a.events(), B: s.b.events(), start: make([]int, len(s.a.points)+1), searcher: s}
	return pairs, s.each(ctx, true, func(i int32) error {
		pairs.start[i+1] = pairs.start[i] + s.partners(i)
		return check(pairs.start[i+1])
	})
}

// List fills the rows.
func (p *Pairs) List(ctx context.Context) error {
	return p.search(ctx, 4, func(row int32, runs []Run) {
		if p.partners == nil {
			p.partners = make([]int32, p.Len())
		}
		partners, at := p.partners, p.start[row]
		for _, run := range runs {
			for column := range run.Columns {
				partners[at] = column
				at++
			}
		}
	})
}

// search asks for so many bytes a pair, and then visits each row that is not empty.
func (p *Pairs) search(ctx context.Context, bytes float64, visit func(row int32, runs []Run)) error {
	s := p.searcher
	p.searcher = nil
	if err := budget.Ask(ctx, "delta", float64(p.Len()), "pairs of events that are close in space", bytes); err != nil {
		return err
	}
	return s.each(ctx, false, func(row int32) error {
		if p.RowLen(int(row)) > 0 {
			visit(row, s.row(row))
		}
		return nil
	})
}
