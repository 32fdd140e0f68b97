package permute

import (
	"context"
	"math/rand/v2"
	"slices"

	"knoxflow/pointproc/internal/pairs"
)

// A search is the second stage of the algorithm, for one replicate. The error
// is a function of the integer histogram alone, so no rounding builds up.
type search struct {
	best   Replicate
	state  *pairs.State    // the times of best.Source
	counts pairs.Histogram // of state
	target []float64
	step   float64

	// The swap that was tried last.
	trialCounts pairs.Histogram
	trialL      []float64
	trialError  float64
}

func newSearch(b *baseline, k int, source []int32) *search {
	return &search{
		best:        b.start(k, source),
		state:       b.grid.NewState(source),
		counts:      slices.Clone(b.counts[k]),
		target:      b.target(k),
		step:        b.step(),
		trialCounts: make(pairs.Histogram, len(b.radii)),
		trialL:      make([]float64, len(b.radii)),
	}
}

// run proposes up to limit swaps, uniformly.
//
// After as many rejections in a row as there are pairs of events, it looks at
// every pair to learn whether any swap can still help. That at most doubles the
// work, and draws nothing, so it never alters which swaps are made.
func (s *search) run(ctx context.Context, rng *rand.Rand, tolerance float64, limit int) (Replicate, error) {
	n := len(s.best.Source)
	allPairs := int64(n) * int64(n-1) / 2
	var rejected int64
	for s.best.Error > tolerance {
		if err := ctx.Err(); err != nil {
			return Replicate{}, err
		}
		if rejected == allPairs {
			stuck, err := s.stuck(ctx)
			if err != nil {
				return Replicate{}, err
			}
			if stuck {
				return s.stop(LocalMinimum), nil
			}
		}
		if s.best.Proposals == limit {
			return s.stop(ProposalLimit), nil
		}
		s.best.Proposals++
		if i, j := rng.IntN(n), rng.IntN(n); s.improves(i, j) {
			s.accept(i, j)
			rejected = 0
		} else {
			rejected++
		}
	}
	return s.stop(WithinTolerance), nil
}

func (s *search) stop(status Status) Replicate {
	s.best.Status = status
	return s.best
}

// improves reports whether swapping the times of i and j would lower the error.
func (s *search) improves(i, j int) bool {
	if !s.state.Try(s.trialCounts, s.counts, i, j) || slices.Equal(s.trialCounts, s.counts) {
		return false
	}
	s.trialCounts.L(s.trialL, len(s.best.Source))
	s.trialError = distance(s.trialL, s.target, s.step)
	return s.trialError < s.best.Error
}

// accept makes the swap for which improves has just returned true.
func (s *search) accept(i, j int) {
	s.state.Swap(i, j)
	s.counts, s.trialCounts = s.trialCounts, s.counts
	r := &s.best
	r.Source[i], r.Source[j] = r.Source[j], r.Source[i]
	r.L, s.trialL = s.trialL, r.L
	r.Error = s.trialError
	r.Accepted++
}

// stuck reports whether no swap at all lowers the error.
func (s *search) stuck(ctx context.Context) (bool, error) {
	for i := range s.best.Source {
		for j := range i {
			if err := ctx.Err(); err != nil {
				return false, err
			}
			if s.improves(i, j) {
				return false, nil
			}
		}
	}
	return true, nil
}
