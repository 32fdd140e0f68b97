package permute

import (
	"cmp"
	"context"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/pairs"
)

// leastRandom is the fewest random permutations from which the mean curve and
// the automatic tolerance are estimated.
const leastRandom = 32

// SOP returns second-order preserving permutations of p, which must be planar,
// already rescaled (see package lfunc), and have at least one event.
//
// Replicate k starts from Random(n, o.Seed, k). Its target is the data's L
// function plus the deviation of its own from the mean of the random
// permutations, of which there are o.Count but at least 32. It then proposes
// pairs of events, and swaps their times whenever that lowers the error, until
// the error is at most the tolerance. See [Options.Uniform] for the proposals.
//
// A search that does not get there is no error: it returns the best permutation
// it found, with Converged false and the reason in Status.
func SOP(ctx context.Context, p pointproc.Pattern, o Options) (*Result, error) {
	return sop(ctx, p, o, pairs.Fastest())
}

// Shuffle returns the uniform random permutations from which [SOP] would start,
// with the same curves and diagnostics. Converged then says that a replicate is
// within the tolerance without any search.
func Shuffle(ctx context.Context, p pointproc.Pattern, o Options) (*Result, error) {
	b, err := newBaseline(ctx, p, o, pairs.Fastest())
	if err != nil {
		return nil, err
	}
	o.Share = nil // what is left costs less than sending it
	return b.replicate(ctx, o, "diagnostics", func(k int) (Replicate, error) {
		return b.start(k, Random(p.Len(), o.Seed, k)), nil
	})
}

func sop(ctx context.Context, p pointproc.Pattern, o Options, kernel pairs.Kernel) (*Result, error) {
	o.Sampling.Estimate = false
	b, err := newBaseline(ctx, p, o, kernel)
	if err != nil {
		return nil, err
	}
	limit := cmp.Or(o.MaxProposals, DefaultMaxProposals(p.Len()))
	if !o.Uniform && p.Len() > 1 {
		b.layout, err = newLayout(ctx, p, o.Loop)
		if err != nil {
			return nil, err
		}
	}
	return b.replicate(ctx, o, "SOP permutations", func(k int) (Replicate, error) {
		rng := pointproc.Stream(o.Seed, k)
		if b.layout != nil {
			return b.guided(ctx, k, rng, limit)
		}
		s := newSearch(b, k, shuffled(p.Len(), rng))
		return s.run(ctx, rng, b.tolerance, limit)
	})
}

// A baseline is the first stage of the algorithm: the L functions of the data
// and of the random permutations.
type baseline struct {
	grid               *pairs.Grid
	times              []float64
	radii              []float64
	data, mean         []float64
	scatter, tolerance float64
	layout             *layout           // nil for uniform proposals
	counts             []pairs.Histogram // by random permutation
	random             [][]float64       // by random permutation
}

func newBaseline(ctx context.Context, p pointproc.Pattern, o Options, kernel pairs.Kernel) (*baseline, error) {
	if err := o.validate(p.Len()); err != nil {
		return nil, err
	}
	m := max(o.Count, leastRandom)
	b := &baseline{times: p.T, radii: o.Radii.Values(), counts: make([]pairs.Histogram, m), random: make([][]float64, m)}
	count, err := b.counter(ctx, p, o, kernel)
	if err != nil {
		return nil, err
	}
	own, err := count(ctx, nil)
	if err != nil {
		return nil, err
	}
	b.data = make([]float64, len(own))
	own.L(b.data, p.Len())
	err = o.share(ctx, "random permutations", m, func(k int) (err error) {
		b.counts[k], err = count(ctx, Random(p.Len(), o.Seed, k))
		return err
	}, func(k int) any { return &b.counts[k] })
	if err != nil {
		return nil, err
	}
	for k, h := range b.counts {
		b.random[k] = make([]float64, len(h))
		h.L(b.random[k], p.Len())
	}
	b.mean = meanCurve(b.random)
	b.scatter = spread(b.random, b.mean, b.step())
	b.tolerance = cmp.Or(o.Tolerance, b.scatter)
	return b, nil
}

// counter returns what counts the pairs of a permutation. If that is exact, it sets b.grid.
func (b *baseline) counter(ctx context.Context, p pointproc.Pattern, o Options, kernel pairs.Kernel) (count func(context.Context, []int32) (pairs.Histogram, error), err error) {
	if n := o.Sampling.Groups(p.Len()); n > 1 {
		groups, err := pairs.NewGroups(ctx, p, b.radii, kernel, n, o.Sampling.Seed)
		return groups.Count, err
	}
	b.grid, err = pairs.NewGrid(ctx, p, b.radii, kernel)
	return func(ctx context.Context, source []int32) (pairs.Histogram, error) {
		return b.grid.NewState(source).Count(ctx)
	}, err
}

func (b *baseline) step() float64 { return b.radii[1] }

func (b *baseline) target(k int) []float64 { return targetCurve(b.data, b.random[k], b.mean) }

// start returns replicate k before any search, given its random permutation.
func (b *baseline) start(k int, source []int32) Replicate {
	return Replicate{
		Source:  source,
		L:       slices.Clone(b.random[k]),
		RandomL: b.random[k],
		Error:   distance(b.random[k], b.target(k), b.step()),
		Status:  NotSearched,
	}
}

// replicate draws each replicate, and fills in Converged and Kept.
func (b *baseline) replicate(ctx context.Context, o Options, label string, draw func(k int) (Replicate, error)) (*Result, error) {
	replicates := make([]Replicate, o.Count)
	err := o.share(ctx, label, o.Count, func(k int) error {
		r, err := draw(k)
		if err != nil {
			return err
		}
		r.Converged = r.Error <= b.tolerance
		r.Kept = kept(b.times, r.Source)
		replicates[k] = r
		return nil
	}, func(k int) any { return &replicates[k] })
	if err != nil {
		return nil, err
	}
	return &Result{Radii: b.radii, Data: b.data, Tolerance: b.tolerance, Scatter: b.scatter, Replicates: replicates}, nil
}
