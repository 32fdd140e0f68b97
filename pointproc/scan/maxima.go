package scan

import (
	"context"
	"slices"
	"sync"
)

// batchEntries is the most four-byte entries that describe a batch of replicates.
const batchEntries = 1 << 26

// A kernel raises the best ratio of each replicate of a batch to the best on the
// circles of one centre.
type kernel func(ctx context.Context, circles []neighbour, best []float64)

// batchSize returns the most replicates in a batch.
func (s *study) batchSize() int {
	if s.Prospective {
		return max(1, min(batchEntries/(s.recentCases()+1), recentCells>>s.ageBits()))
	}
	return max(1, batchEntries/len(s.step))
}

// maxima returns the largest ratio of each of count replicates. Centres are the
// outer loop, so their circles are drawn once for a batch and never stored.
func (s *study) maxima(ctx context.Context, count int, shuffler func() shuffle) (Null, error) {
	null := make(Null, count)
	if s.empty() {
		return null, ctx.Err()
	}
	b, next, prepare := newBounds(s), shuffler(), s.pastKernels
	if s.Prospective {
		prepare = s.recentKernels
	}
	for first := 0; first < count; first += s.batchSize() {
		batch := null[first:min(first+s.batchSize(), count)]
		newKernel, err := prepare(ctx, b, len(batch), func(k int) []int32 { return next(first + k) })
		if err != nil {
			return nil, err
		}
		if err := s.raise(ctx, batch, newKernel); err != nil {
			return nil, err
		}
	}
	return null, nil
}

// raise runs a kernel on every centre. Workers share their best ratios, which
// saves work and leaves the maxima as they would be in any order.
func (s *study) raise(ctx context.Context, batch Null, newKernel func() kernel) error {
	type worker struct {
		compass
		scan kernel
	}
	var mu sync.Mutex
	workers := sync.Pool{New: func() any { return &worker{scan: newKernel()} }}
	return s.eachChunk(ctx, "groups of centres in the replicates", func(from, to int) error {
		w := workers.Get().(*worker)
		defer workers.Put(w)
		mu.Lock()
		best := slices.Clone(batch)
		mu.Unlock()
		for i := from; i < to && ctx.Err() == nil; i++ {
			w.scan(ctx, w.circles(s, s.centres[i]), best)
		}
		mu.Lock()
		defer mu.Unlock()
		for k, llr := range best {
			batch[k] = max(batch[k], llr)
		}
		return ctx.Err()
	})
}

// hold adds the cases of the places up to the end of the next circle to held, and
// returns the number of those places and of their cases.
func (s *study) hold(circles []neighbour, held []float64) (places, cases int) {
	for _, v := range circles {
		strata := s.stratum[s.first[v.place]:s.first[v.place+1]]
		for _, stratum := range strata {
			held[stratum]++
		}
		places, cases = places+1, cases+len(strata)
		if v.closes {
			break
		}
	}
	return places, cases
}
