package spatial

import (
	"context"
	"errors"
	"math"
)

// What a sweep costs, in nanoseconds on the machine where [Work] was measured too.
const (
	sweepSetup = 250 // for each event, once
	sweepEvent = 28  // for each event of a and of b, in each pass
	sweepVisit = 2   // for each pair that is looked at
	listPair   = 2   // to list a pair that has been counted, in fresh memory
)

// Work is what a caller will do with the pairs. Costs are in nanoseconds.
type Work struct {
	Passes    int     // one for the data and for each replicate
	PerListed float64 // the cost of a listed pair, over all passes
	PerClose  float64 // the cost of a pair that a sweep finds, in one pass

	// Counts asks for Pairs even with a sweep.
	Counts bool
}

// A Plan is the cheaper of two ways to the pairs that are close in space and time,
// which find the same ones. If Sweep is nil, the caller lists Pairs, those close in space.
type Plan struct {
	Pairs *Pairs
	Sweep *Sweep
}

type forced struct{}

// Force makes [Choose] take a sweep, or a list, whatever it costs, so that they can be compared.
func Force(ctx context.Context, sweep bool) context.Context {
	return context.WithValue(ctx, forced{}, sweep)
}

// Choose counts the pairs that are close in space, and makes a sweep if they prove so
// many that it is cheaper. It returns [ErrTooManyPairs] if both are over the limit.
func Choose(ctx context.Context, scope Scope, w Work) (Plan, error) {
	s, err := scope.searcher(ctx)
	if err != nil {
		return Plan{}, err
	}
	// worth returns the most pairs for which a list is cheaper than a sweep with so many visits.
	worth := func(visits float64) int {
		sweep, isForced := ctx.Value(forced{}).(bool)
		if sweep {
			return -1
		} else if isForced {
			return scope.Limit
		}
		events := float64(scope.A.Len() + scope.B.Len())
		pass := sweepEvent*events + (sweepVisit+w.PerClose/3)*visits // a disc is a third of nine cells
		return int(min((sweepSetup*events+float64(w.Passes)*pass)/(listPair+w.PerListed), float64(scope.Limit)))
	}
	var sweep *Sweep
	most, chosen, enough := worth(0), false, errors.New("enough pairs are counted")
	pairs, err := s.count(ctx, func(count int) error {
		if count > most && sweep == nil {
			sweep, most = newSweep(scope), scope.Limit
			if sweep.fits() {
				most = worth(sweep.visits)
			}
		}
		switch {
		case count <= most:
			return nil
		case !sweep.fits():
			return ErrTooManyPairs
		case !w.Counts:
			return enough
		}
		most, chosen = math.MaxInt, true
		return nil
	})
	switch {
	case errors.Is(err, enough):
		return Plan{Sweep: sweep}, nil
	case err != nil:
		return Plan{}, err
	case chosen:
		pairs.searcher = nil
		return Plan{pairs, sweep}, nil
	}
	return Plan{Pairs: pairs}, nil
}

func (s *Sweep) fits() bool { return s.visits <= float64(s.Limit) }
