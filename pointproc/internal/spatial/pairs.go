package spatial

import (
	"context"
	"errors"

	"knoxflow/pointproc"
)

// ErrTooManyPairs says that more pairs are close than the caller's limit. It
// is found by counting, before any memory is spent on them.
var ErrTooManyPairs = errors.New("too many pairs of events are close in space")

// Pairs counts close pairs by row.
//
// Events are renumbered so that neighbours in space are neighbours in memory: row i is
// event A[i], and column j is event B[j]. A pass over the pairs is fastest with its values
// first copied into those two orders.
type Pairs struct {
	A, B []int32 // each holds every event of its pattern once

	start    []int
	partners []int32
	searcher *searcher
}

// Len returns the number of pairs.
func (p *Pairs) Len() int { return p.start[len(p.A)] }

// RowLen returns the number in row i.
func (p *Pairs) RowLen(i int) int { return p.start[i+1] - p.start[i] }

// Row returns the columns of row i. Only [WithinBoth] lists them.
func (p *Pairs) Row(i int) []int32 { return p.partners[p.start[i]:p.start[i+1]] }

// Count counts the pairs that are close in space, whatever their times. In one sample it
// takes each unordered pair of distinct events once, and A and B of the result are the same.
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
	patterns := []pointproc.Pattern{scope.B}
	if !scope.One {
		patterns = append(patterns, scope.A) // its tree only orders the searches, so that they share the cache
	}
	trees := make([]*tree, len(patterns))
	err := scope.Loop.Run(ctx, "samples indexed", len(trees), func(i int) (err error) {
		trees[i], err = newTree(ctx, patterns[i])
		return err
	})
	if err != nil {
		return nil, err
	}
	a, b := trees[len(trees)-1], trees[0]
	return &searcher{a: a, b: b, loop: scope.Loop, reach: newReach(scope.B.Geographic, scope.Radius), sift: fastestKernel(b)}, nil
}

// count finds the length of each row, until check refuses the total so far.
func (s *searcher) count(ctx context.Context, check func(count int) error) (*Pairs, error) {
	pairs := &Pairs{A: s.a.events(), B: s.b.events(), start: make([]int, len(s.a.points)+1), searcher: s}
	return pairs, s.each(ctx, s.a.nodes, true, func(i int32) error {
		pairs.start[i+1] = pairs.start[i] + s.partners(i)
		return check(pairs.start[i+1])
	})
}
