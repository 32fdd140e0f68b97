package spatial

import (
	"context"
	"math"
	"slices"
	"sync"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/radix"
)

// A Sweep finds the pairs that are close in both space and time without visiting those
// close in space alone, which over a long period are nearly all. It takes the events of b
// in order of time, and keeps for each cell of a grid a chain of the events of a, in or
// beside it, that are then close in time. Its methods may be called concurrently.
type Sweep struct {
	Scope
	reach
	grid
	a, b    timeline
	rank    []int32 // of each event in b
	inTime  int     // the pairs that are close in time
	visits  float64 // the pairs that a sweep looks at, if times are unrelated to places
	scratch sync.Pool
}

// A Scope says which pairs are close. The patterns must be valid, with one kind of coordinates
// and fewer than 2^31 events, and for a sweep at least one. The radius is finite and not negative.
type Scope struct {
	A, B   pointproc.Pattern
	One    bool    // A and B are one sample, whose unordered pairs are wanted
	Radius float64 // the greatest distance that is close
	Lag    float64 // the least gap in time that is not, above 0

	// Limit is the most pairs that may be listed, or that a sweep may expect to look at.
	Limit int

	Loop pointproc.Loop // shares the search, and changes no result
}

// A Close is a pair that is close in both space and time.
type Close struct {
	A, B   int32   // events
	Gap    float64 // the time of B less that of A; not negative in one sample
	Square float64 // of the straight line; see [Bracket]
}

// A timeline is a sample in order of time.
type timeline struct {
	times  []float64
	places []place
}

func newTimeline(p pointproc.Pattern) timeline {
	events := make([]int32, p.Len())
	for i := range events {
		events[i] = int32(i)
	}
	if !slices.IsSorted(p.T) {
		events = radix.Sorted(events, func(i int32) float64 { return p.T[i] })
	}
	l := timeline{make([]float64, p.Len()), make([]place, p.Len())}
	for k, i := range events {
		l.times[k], l.places[k] = p.T[i], place{at: embed(p.Geographic, p.X[i], p.Y[i]), event: i}
	}
	return l
}

func newSweep(scope Scope) *Sweep {
	s := &Sweep{Scope: scope, reach: newReach(scope.B.Geographic, scope.Radius), b: newTimeline(scope.B)}
	s.a = s.b
	samples := [][]place{s.b.places}
	if !s.One {
		s.a = newTimeline(s.A)
		samples = append(samples, s.a.places)
	}
	s.grid, s.rank = newGrid(s.reach, s.B.Geographic, samples...), make([]int32, s.B.Len())
	from, to := 0, 0
	for k, t := range s.b.times {
		s.rank[s.b.places[k].event] = int32(k)
		from, to = s.window(k, t, from, to)
		s.inTime += to - from
	}
	s.visits = s.touching(s.a.places, s.b.places) * float64(s.inTime) / float64(s.A.Len()) / float64(s.B.Len())
	s.scratch.New = func() any {
		n := len(s.rank)
		return &scratch{holders: make([]int32, n), last: make([]int32, len(s.round)), ring: make([]link, 64)}
	}
	return s
}

// window moves on from, ..., to-1 to be the ranks of a that pair with the kth time of b, t.
func (s *Sweep) window(k int, t float64, from, to int) (int, int) {
	times := s.a.times
	if s.One {
		to = k
	}
	for !s.One && to < len(times) && times[to]-t < s.Lag {
		to++
	}
	for from < to && t-times[from] >= s.Lag {
		from++
	}
	return from, to
}

// scratch is what one sweep writes.
type scratch struct {
	holders []int32   // the place in b that has each time, in rising order
	times   []float64 // those, if they are moved
	last    []int32   // the rank that starts each cell's chain, or -1
	ring    []link    // by rank, modulo its length, a power of two
	found   [256]Close
}

// A link is an event of a in the chains of the nine cells round it.
type link struct {
	at      vector
	time    float64
	event   int32
	earlier [9]int32 // the next rank, by the colour of the chain's cell
}

// Permuted calls visit with the close pairs, a few at a time, when event i of b has the
// time of event source[i]. That is a permutation, or nil for the data.
func (s *Sweep) Permuted(ctx context.Context, source []int32, visit func([]Close)) error {
	w := s.scratch.Get().(*scratch)
	defer s.scratch.Put(w)
	for i, k := range s.rank {
		if source == nil {
			w.holders[k] = k
		} else {
			w.holders[s.rank[source[i]]] = k
		}
	}
	return s.run(ctx, w, s.b.times, visit)
}

// Moved is [Sweep.Permuted] for the times that move gives b in place of its own. It is
// fastest if they keep their order round a circle.
func (s *Sweep) Moved(ctx context.Context, move func(moved, times []float64), visit func([]Close)) error {
	w := s.scratch.Get().(*scratch)
	defer s.scratch.Put(w)
	n := len(s.rank)
	w.times = slices.Grow(w.times[:0], 2*n)[:2*n]
	moved, times := w.times[:n], w.times[n:]
	move(moved, s.b.times)
	turn := 1
	for turn < n && moved[turn] >= moved[turn-1] {
		turn++
	}
	for k := range w.holders {
		if turn == n {
			turn = 0
		}
		w.holders[k], times[k] = int32(turn), moved[turn]
		turn++
	}
	if !slices.IsSorted(times) {
		copy(w.holders, radix.Sorted(w.holders, func(k int32) float64 { return moved[k] }))
		slices.Sort(times)
	}
	return s.run(ctx, w, times, visit)
}

func (s *Sweep) run(ctx context.Context, w *scratch, times []float64, visit func([]Close)) error {
	for cell := range w.last {
		w.last[cell] = -1
	}
	timesOfA := s.a.times
	if s.One {
		timesOfA = times
	}
	var batch [256]place
	from, to, found := 0, 0, 0
	for k, t := range times {
		if k%len(batch) == 0 {
			if err := ctx.Err(); err != nil {
				return err
			}
			// Reading the places first lets their cache misses overlap.
			for i, holder := range w.holders[k:min(k+len(batch), len(times))] {
				batch[i] = s.b.places[holder]
			}
		}
		own := &batch[k%len(batch)]
		for ; !s.One && to < len(timesOfA) && timesOfA[to]-t < s.Lag; to++ {
			s.chain(w, from, to, &s.a.places[to], timesOfA[to])
		}
		for from < to && t-timesOfA[from] >= s.Lag {
			from++
		}
		for rank := w.last[own.cell]; int(rank) >= from; {
			if rank, found = s.follow(w, own, t, rank, int32(from), found); found == len(w.found) {
				visit(s.settle(w.found[:]))
				found = 0
			}
		}
		if s.One {
			s.chain(w, from, to, own, t)
			to++
		}
	}
	visit(s.settle(w.found[:found]))
	return nil
}

// chain puts a rank first in its chains. The ranks before from are no longer needed.
func (s *Sweep) chain(w *scratch, from, rank int, p *place, t float64) {
	if rank-from >= len(w.ring) {
		w.ring = slices.Concat(w.ring, w.ring)
	}
	l, last := &w.ring[rank&(len(w.ring)-1)], w.last
	l.at, l.time, l.event = p.at, t, p.event
	for colour, cell := range &s.round[p.cell] {
		l.earlier[colour], last[cell] = last[cell], int32(rank)
	}
}

// follow adds to the n pairs in w.found those of a chain that may be close to own. It
// stops at a rank below from, or when found is full, and returns where it has got to.
func (s *Sweep) follow(w *scratch, own *place, t float64, rank, from int32, n int) (int32, int) {
	ring, colour, outer := w.ring, s.colour[own.cell], math.Float64bits(s.outer)+1
	x, y, z, event := own.at[0], own.at[1], own.at[2], own.event
	for rank >= from && uint(n) < uint(len(w.found)) {
		l := &ring[int(rank)&(len(ring)-1)]
		dx, dy, dz := l.at[0]-x, l.at[1]-y, l.at[2]-z
		square := dx*dx + dy*dy + dz*dz
		pair := &w.found[n]
		pair.A, pair.B, pair.Gap, pair.Square = l.event, event, t-l.time, square
		n += int((math.Float64bits(square) - outer) >> 63)
		rank = l.earlier[colour]
	}
	return rank, n
}

// settle drops the pairs in the shell of the reach that are not close.
func (s *Sweep) settle(pairs []Close) []Close {
	a, b := &s.A, &s.B
	for k := len(pairs) - 1; k >= 0; k-- {
		if p := &pairs[k]; p.Square >= s.inner && Distance(a.Geographic, a.X[p.A], a.Y[p.A], b.X[p.B], b.Y[p.B]) > s.radius {
			*p, pairs = pairs[len(pairs)-1], pairs[:len(pairs)-1]
		}
	}
	return pairs
}
