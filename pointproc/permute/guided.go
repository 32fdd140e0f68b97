package permute

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// descents is how often a guided search starts from its random permutation
// before it gives up. Small patterns have many local minima, and a fresh start
// leaves one sooner than any number of further proposals.
const descents = 16

// guided draws replicate k with guided proposals, at most limit in all.
func (b *baseline) guided(ctx context.Context, k int, rng *rand.Rand, limit int) (Replicate, error) {
	n := len(b.times)
	start := shuffled(n, rng)
	var best Replicate
	proposals := 0
	for d := range descents {
		s := newSearch(b, k, slices.Clone(start))
		patience, hopeless := (300+2*n)*(1+d/2), s.leastError() > b.tolerance
		if hopeless {
			patience *= descents / 2 // this descent is the only one
		}
		status, err := s.descend(ctx, rng, b, patience, limit-proposals)
		if err != nil {
			return Replicate{}, err
		}
		proposals += s.best.Proposals
		if d == 0 || s.best.Error < best.Error {
			best = s.best
		}
		best.Proposals, best.Status = proposals, status
		if hopeless {
			best.Status = Unreachable
		}
		if best.Status != LocalMinimum {
			break
		}
	}
	return best, nil
}

// descend makes every proposed swap that lowers the error, until patience
// proposals in a row have not.
func (s *search) descend(ctx context.Context, rng *rand.Rand, b *baseline, patience, limit int) (Status, error) {
	if s.best.Error <= b.tolerance {
		return WithinTolerance, nil
	}
	g := newGuide(b.layout, b.times, s)
	for rejected := 0; s.best.Error > b.tolerance; {
		switch {
		case ctx.Err() != nil:
			return "", ctx.Err()
		case s.best.Proposals == limit:
			return ProposalLimit, nil
		case rejected == patience:
			return LocalMinimum, nil
		}
		s.best.Proposals++
		if i, j := g.propose(rng, rejected); s.improves(i, j) {
			s.accept(i, j)
			g.follow(s, i, j)
			rejected = 0
		} else {
			rejected++
		}
	}
	return WithinTolerance, nil
}

// leastError is a bound below the error of every permutation: L lies between
// 1/sqrt(n) and 1 at any radius above 0, and the target need not.
func (s *search) leastError() float64 {
	n := float64(len(s.best.Source))
	nearest := slices.Clone(s.target)
	for k := 1; k < len(nearest); k++ {
		nearest[k] = min(max(nearest[k], math.Sqrt(n/(n*n))), 1)
	}
	return distance(nearest, s.target, s.step)
}
