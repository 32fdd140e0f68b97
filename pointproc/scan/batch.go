package scan

import (
	"context"
	"slices"
)

// A batch lists the hits of some replicates, place by place. A hit is a case that can be in a
// window: its replicate, shifted, and then its age if the scan is prospective, or else its slot.
type batch struct {
	*study
	count     int
	shift     uint
	hits      []uint32
	starts    []int32 // by place, in hits, and then their number
	newKernel func() kernel
}

// A kernel tries the windows of a nest against the best ratio of each replicate.
type kernel interface {
	// score raises best, on the circles of one centre.
	score(ctx context.Context, n *nest, best []float64)

	// sift shortens the spans of a hull's sites. It keeps, at their front, every hit of any cylinder that
	// can beat the best: when the hull gains the last of those, it has no fewer cases and expects no more.
	sift(ctx context.Context, n *nest, best []float64)
}

// batchSize returns the most replicates in a batch. It keeps a kernel's tables in the processor's cache.
func (s *study) batchSize() int {
	const mostHits = 1 << 25
	size := max(1<<22>>s.slotBits(), 16)
	if s.Prospective {
		size = 1 << 17 >> s.ageBits()
	}
	return max(1, min(size, mostHits/(s.testedCases()+1)))
}

// maxima returns the largest ratio of each of count replicates.
func (s *study) maxima(ctx context.Context, count int, shuffler func() shuffle) (Null, error) {
	null := make(Null, count)
	if s.empty() {
		return null, ctx.Err()
	}
	batches := (count + s.batchSize() - 1) / s.batchSize()
	for i := range batches {
		from, to := i*count/batches, (i+1)*count/batches
		b, err := s.newBatch(ctx, from, to-from, shuffler)
		if err != nil {
			return nil, err
		}
		if err := b.search(ctx, null[from:to], nil); err != nil {
			return nil, err
		}
	}
	return null, nil
}

// maximum returns the largest ratio of the cases as they are.
func (s *study) maximum(ctx context.Context) (float64, error) {
	null, err := s.maxima(ctx, 1, s.unshuffled)
	if err != nil {
		return 0, err
	}
	return null[0], nil
}

// newBatch shuffles count replicates, from the first, and sorts their hits by place.
func (s *study) newBatch(ctx context.Context, first, count int, shuffler func() shuffle) (*batch, error) {
	b := &batch{study: s, count: count, hits: make([]uint32, count*s.testedCases()), starts: make([]int32, len(s.x)+1)}
	var moments []uint32 // by rank: the age or the slot
	for t := s.earliest(); t < s.steps.Count; t++ {
		for rank := s.before[t]; rank < s.before[t+1]; rank++ {
			if s.Prospective {
				moments = append(moments, uint32(s.steps.Count-1-t))
			} else {
				moments = append(moments, uint32(margin+rank))
			}
		}
	}
	if s.Prospective {
		b.shift, b.newKernel = uint(s.ageBits()), func() kernel { return newRecentKernel(b) }
	} else {
		times := s.pastTimes()
		b.shift, b.newKernel = uint(s.slotBits()), func() kernel { return newPastKernel(b, times) }
	}

	// Each part of the replicates counts its hits at each place, and is then given room for them.
	parts, places := min(count, 4), make([]int32, len(b.hits))
	next := make([][]int32, parts)
	each := func(label string, start func(part int) func(k int, places []int32)) error {
		return s.Loop.Run(ctx, label, parts, func(part int) error {
			do := start(part)
			for k := part * count / parts; k < (part+1)*count/parts && ctx.Err() == nil; k++ {
				do(k, places[k*len(moments):][:len(moments)])
			}
			return ctx.Err()
		})
	}
	err := each("shuffles", func(part int) func(int, []int32) {
		list, counts := shuffler(), slices.Clone(b.starts)
		next[part] = counts
		return func(k int, places []int32) {
			list(first+k, places)
			for _, place := range places {
				counts[place]++
			}
		}
	})
	if err != nil {
		return nil, err
	}
	for place := range s.x {
		at := b.starts[place]
		for _, counts := range next {
			counts[place], at = at, at+counts[place]
		}
		b.starts[place+1] = at
	}
	return b, each("lists of cases", func(part int) func(int, []int32) {
		return func(k int, places []int32) {
			for rank, place := range places {
				b.hits[next[part][place]] = uint32(k)<<b.shift | moments[rank]
				next[part][place]++
			}
		}
	})
}
