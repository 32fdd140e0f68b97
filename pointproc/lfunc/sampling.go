package lfunc

import (
	"context"
	"math"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/pairs"
)

const (
	// MostExact is the most events whose L function is exact under any [Sampling].
	MostExact = 10_000

	// GroupSize is the fewest events in a group of a [Sampling].
	GroupSize = 1000
)

// A Sampling says which pairs an L function counts. The zero value counts all.
//
// With Estimate, more than [MostExact] events are dealt at random into groups of about
// [GroupSize], and the pairs within groups stand for all. Time then grows only as the
// events do, and K stays unbiased. The groups depend on nothing but the seed and the
// number of events, so the data and their permutations get one and the same statistic.
type Sampling struct {
	Estimate bool
	Seed     uint64
}

// Groups returns into how many groups n events are dealt: 1 if L is exact.
func (s Sampling) Groups(n int) int {
	if !s.Estimate || n <= MostExact {
		return 1
	}
	return n / GroupSize
}

// StandardError bounds that of L about its exact value, at any radius, for n events.
//
// Every event is in about as many counted pairs as any other, so the share K of M such
// pairs has a variance of at most K/M, and its root one of about 1/(4M).
func (s Sampling) StandardError(n int) float64 {
	if s.Groups(n) == 1 {
		return 0
	}
	return 1 / math.Sqrt(2*float64(n)*(GroupSize-1))
}

// L is [L] from the pairs of the sampling.
func (s Sampling) L(ctx context.Context, p pointproc.Pattern, r Radii) ([]float64, error) {
	groups, err := s.newGroups(ctx, p, r)
	if err != nil {
		return nil, err
	}
	return groups.L(ctx, nil)
}

func (s Sampling) newGroups(ctx context.Context, p pointproc.Pattern, r Radii) (*pairs.Groups, error) {
	if err := r.Validate(); err != nil {
		return nil, err
	}
	return pairs.NewGroups(ctx, p, r.Values(), pairs.Fastest(), s.Groups(p.Len()), s.Seed)
}
