package lfunc

import (
	"context"
	"fmt"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/pairs"
)

// L returns the L function of p at r.Values(). The pattern must be planar and
// have at least one event; its coordinates are used as they are.
//
// The counts are exactly those of testing sqrt(dx*dx + dy*dy + dt*dt) < radius
// for every pair, in float64 without fused operations. Time grows with the
// pairs that are within r.Max in space, and memory with the events.
func L(ctx context.Context, p pointproc.Pattern, r Radii) ([]float64, error) {
	return Sampling{}.L(ctx, p, r)
}

// Permuted returns, for each of sources, the [L] function of
// p.Permuted(source).
func Permuted(ctx context.Context, p pointproc.Pattern, sources [][]int32, r Radii, loop pointproc.Loop) ([][]float64, error) {
	return Sampling{}.Permuted(ctx, p, sources, r, loop)
}

// Permuted is [Permuted] from the pairs of the sampling.
func (s Sampling) Permuted(ctx context.Context, p pointproc.Pattern, sources [][]int32, r Radii, loop pointproc.Loop) ([][]float64, error) {
	groups, err := s.newGroups(ctx, p, r)
	if err != nil {
		return nil, err
	}
	for k, source := range sources {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := pointproc.CheckPermutation(source, p.Len()); err != nil {
			return nil, fmt.Errorf("replicate %d: %w", k, err)
		}
	}
	curves := make([][]float64, len(sources))
	err = loop.Run(ctx, "L functions", len(sources), func(k int) (err error) {
		curves[k], err = groups.L(ctx, sources[k])
		return err
	})
	if err != nil {
		return nil, err
	}
	return curves, nil
}

// Kernel names the code that measures distances on this machine: "avx512",
// "avx2" or "go". All give the same results. GODEBUG=cpu.avx512f=off rules out
// the first, and GODEBUG=cpu.avx2=off selects "go".
func Kernel() string { return pairs.Fastest().Name }

func newGrid(ctx context.Context, p pointproc.Pattern, r Radii) (*pairs.Grid, error) {
	if err := r.Validate(); err != nil {
		return nil, err
	}
	return pairs.NewGrid(ctx, p, r.Values(), pairs.Fastest())
}
