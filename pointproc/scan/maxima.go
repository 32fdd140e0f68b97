package scan

import (
	"context"
	"slices"
	"sync"
)

// batchEntries is the most four-byte entries that describe a batch of replicates.
const batchEntries = 1 << 26

// A kernel raises the best ratio of each replicate of a batch to the best on the
// circles of a group of centres.
type kernel func(ctx context.Context, group [][]neighbour, best []float64)

// batchSize returns the most replicates in a batch.
func (s *study) batchSize() int {
	if s.Prospective {
		return max(1, min(batchEntries/(s.recentCases()+1), recentCells>>s.ageBits()))
	}
	return max(1, batchEntries/len(s.step))
}

// maxima returns the largest ratio of each of count replicates. Centres are the
// outer loop, so their circles are drawn once for a batch and never stored. If offers is
// not nil, the first batch's circles also give it the best cylinder of each centre, by place.
func (s *study) maxima(ctx context.Context, count int, shuffler func() shuffle, offers []cylinder) (Null, error) {
	null := make(Null, count)
	if s.empty() {
		return null, ctx.Err()
	}
	b, next, prepare := newBounds(s), shuffler(), s.pastKernels
	if s.Prospective {
		prepare = s.recentKernels
	}
	for first := 0; first < count || offers != nil; first += s.batchSize() {
		batch := null[first:min(first+s.batchSize(), count)]
		newKernel, err := prepare(ctx, b, len(batch), func(k int) []int32 { return next(first + k) })
		if err != nil {
			return nil, err
		}
		if err := s.raise(ctx, batch, newKernel, offers); err != nil {
			return nil, err
		}
		offers = nil
	}
	return null, nil
}

// raise runs a kernel on every centre. Workers share their best ratios, which
// saves work and leaves the maxima as they would be in any order.
func (s *study) raise(ctx context.Context, batch Null, newKernel func() kernel, offers []cylinder) error {
	type worker struct {
		compass
		tally tally
		scan  kernel
		group [][]neighbour
	}
	var mu sync.Mutex
	size := s.groupSize(len(batch))
	workers := sync.Pool{New: func() any { return &worker{tally: newTally(s), scan: newKernel(), group: make([][]neighbour, size)} }}
	groups := s.groups(size)
	chunks := slices.Collect(slices.Chunk(groups, min(len(groups)/32, 256/size)+1))
	return s.Loop.Run(ctx, "groups of centres", len(chunks), func(k int) error {
		w := workers.Get().(*worker)
		defer workers.Put(w)
		mu.Lock()
		best := slices.Clone(batch)
		mu.Unlock()
		for _, centres := range chunks[k] {
			for i, centre := range centres {
				if err := ctx.Err(); err != nil {
					return err
				}
				w.sorted = w.group[i] // the compass draws each centre in memory of its own
				w.group[i] = w.circles(s, centre)
				if offers != nil {
					offers[centre] = w.tally.offer(w.group[i])
					offers[centre].centre = centre
				}
			}
			if len(best) > 0 {
				w.scan(ctx, w.group[:len(centres)], best)
			}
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
