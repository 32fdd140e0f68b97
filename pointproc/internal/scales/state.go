package scales

import (
	"context"
	"math"
	"math/bits"
)

// A State is one assignment of the times to the events. It is not safe for
// concurrent use, and only Swap may change its fields.
type State struct {
	Rank   []int32 // of each event's time, in Grid.Times
	Holder []int32 // the event that has each rank

	grid *Grid
	sieve
	centre centre
}

// NewState gives event i the time of event source[i], or its own if source is nil.
func (g *Grid) NewState(source []int32) *State {
	n := len(g.sites)
	s := &State{grid: g, Rank: make([]int32, n), Holder: make([]int32, n)}
	for i, rank := range g.rankOf {
		if source != nil {
			rank = g.rankOf[source[i]]
		}
		s.Rank[i], s.Holder[rank] = rank, int32(i)
	}
	s.shelve()
	// Each of 27 shelves may end in a part of a stride.
	s.edges, s.strides = g.edges, make([]uint64, g.widest/8+2*27+padding)
	s.squares, s.ranks = make([]int32, g.widest+padding), make([]int32, g.widest+padding)
	s.doubts = make([]uint32, g.widest/batchPairs+1)
	return s
}

// Count returns the close pairs in each cell.
func (s *State) Count(ctx context.Context) ([]float64, error) {
	g, h := s.grid, s.grid.NewHistogram()
	counts, batch := make([]float64, g.Cells()), min(256, math.MaxInt32/max(g.widest, 1))
	for from := 0; from < len(s.Holder) && ctx.Err() == nil; from += batch {
		for k, i := range s.Holder[from:min(from+batch, len(s.Holder))] {
			rank := int32(from + k)
			s.centre.self, s.centre.partner = rank, rank
			s.add(h, int(i), rank, rank+1, 1)
		}
		g.Cumulate(counts, counts, h)
	}
	return counts, ctx.Err()
}

// Move adds to h the change in the pairs of event i if it took the time of j. It
// leaves out their own pair, which a swap does not change. So Move(h, i, j) and
// Move(h, j, i) together give the effect of Swap(i, j). The two must be of one channel.
func (s *State) Move(h Histogram, i, j int) {
	old, next, longest := s.Rank[i], s.Rank[j], len(s.grid.Gaps)-1
	s.centre.self, s.centre.partner = old, next
	fromOld, fromNext := s.grid.window(old)[longest].from, s.grid.window(next)[longest].from
	s.add(h, i, old, fromOld, -1)
	s.add(h, i, next, fromNext, 1)
}

// add adds weight to h for each pair that the place of event i, at the time of a
// rank, makes with the ranks that are at least from.
func (s *State) add(h Histogram, i int, rank, from, weight int32) {
	g, c := s.grid, &s.centre
	own, window := &g.homes[i], g.window(rank)
	c.sketch, c.from, c.to, c.weight = own.sketch, from, window[len(window)-1].to, weight
	if c.from >= c.to {
		return
	}
	c.first, c.last = g.fraction(c.from), g.fraction(c.to-1)
	first := g.firstNear[int(own.block)*g.channels:]
	for channel := range g.channels {
		near := g.near[first[channel]:first[channel+1]]
		if len(near) == 0 {
			continue
		}
		l := &h[0]
		if g.channels > 1 {
			l = &h[Layer(g.blocks[own.block].channel, channel)]
		}
		switch n := g.kernel.gather(&s.sieve, near, c); {
		case n == 0:
		case g.kernel.tally == nil:
			s.bin(l, i, rank, n)
		case g.kernel.tally(&s.sieve, n, window, c, &l.cells) != 0:
			for k, doubts := range s.doubts[:(n-1)/batchPairs+1] {
				for ; doubts != 0; doubts &= doubts - 1 {
					s.measure(l, i, rank, s.ranks[k*batchPairs+bits.TrailingZeros32(doubts)])
				}
			}
		}
	}
}

// bin is the plain twin of a kernel's tally.
func (s *State) bin(l *layer, i int, rank int32, n int) {
	g, c := s.grid, s.centre
	t, times, rings, lags, squares := g.Times[rank], g.Times, g.sketchRings, g.lags, s.squares[:n]
	l.binned = true
	for k, other := range s.ranks[:n] {
		if other == c.self || other == c.partner {
			continue
		}
		ring, lag := rings[squares[k]>>ringShift], lags.lookUp(times[other]-t)
		if lag == unsure {
			lag = uint8(g.Lag(rank, other))
		}
		if ring == unsure {
			s.measure(l, i, rank, other)
			continue
		}
		l.bins[ring*stride+lag] += c.weight
	}
}

// measure bins one pair in float64: the place of event i at a rank, and the holder of another.
func (s *State) measure(l *layer, i int, rank, other int32) {
	g := s.grid
	ring := g.ring(&g.sites[g.homes[i].site], &g.sites[g.homes[s.Holder[other]].site])
	l.bins[ring*stride+g.Lag(rank, other)] += s.centre.weight
	l.binned = true
}

// Swap exchanges the times of two events.
func (s *State) Swap(i, j int) {
	if i == j {
		return
	}
	s.vacate(i)
	s.vacate(j)
	s.Rank[i], s.Rank[j] = s.Rank[j], s.Rank[i]
	s.Holder[s.Rank[i]], s.Holder[s.Rank[j]] = int32(i), int32(j)
	s.insert(i)
	s.insert(j)
}
