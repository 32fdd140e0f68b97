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
	rolled []int32 // Rank in the order of the roll, once Neighbour has needed it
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
	s.edges, s.radii, s.reach = g.edges, len(g.Radii), g.beyond
	// Each of 27 shelves may end in a part of a stride.
	s.strides = make([]uint64, g.widest/8+2*27+padding)
	s.squares, s.ranks = make([]int32, g.widest+padding), make([]int32, g.widest+padding)
	s.doubts = make([]uint32, g.widest/batchPairs+1)
	return s
}

// Count returns the close pairs in each cell.
func (s *State) Count(ctx context.Context) ([]float64, error) {
	g, h := s.grid, s.grid.NewHistogram()
	counts, batch := make([]float64, g.Cells()), int32(min(countBatch, math.MaxInt32/max(2*g.widest, 1)+1))
	pending := int32(0)
	for b := range g.blocks {
		own := g.blocks[b].shelf
		for from, end := s.directory[own.first], s.directory[own.first+own.buckets]; from < end; from += batch {
			to := from + min(batch, end-from)
			if pending += to - from; pending > batch {
				if ctx.Err() != nil {
					return nil, ctx.Err()
				}
				g.Cumulate(counts, counts, h)
				pending = to - from
			}
			s.countSlots(h, b, from, to)
		}
	}
	g.Cumulate(counts, counts, h)
	return counts, ctx.Err()
}

// countBatch is the most slots that Count takes at once.
const countBatch = 64

// countSlots adds to h the pairs that some slots of a block make with later slots.
func (s *State) countSlots(h Histogram, block int, from, to int32) {
	g, c := s.grid, &s.centre
	// Reading the windows first lets their cache misses overlap.
	var longest [countBatch]span
	for k, rank := range s.rank[from:to] {
		longest[k] = g.window(max(rank, 0))[len(g.Gaps)-1]
	}
	for channel := range g.channels {
		near, l := g.nearShelves(block, channel), &h[Layer(g.blocks[block].channel, channel)]
		for len(near) > 0 && near[0].first < g.blocks[block].shelf.first {
			near = near[1:]
		}
		for slot := from; slot < to && len(near) > 0; slot++ {
			rank := s.rank[slot]
			if rank == vacant {
				continue
			}
			c.xy, c.floor, c.self, c.partner = s.xy[slot], slot+1, rank, rank
			if s.z != nil {
				c.z = s.z[slot]
			}
			s.add(l, near, rank, longest[slot-from], 1)
		}
	}
}

// Move adds to h the change in the pairs of event i if it took the time of j. It
// leaves out their own pair, which a swap does not change. So Move(h, i, j) and
// Move(h, j, i) together give the effect of Swap(i, j). The two must be of one channel.
func (s *State) Move(h Histogram, i, j int) {
	g, c, own := s.grid, &s.centre, &s.grid.homes[i]
	c.sketch, c.floor, c.self, c.partner = own.sketch, 0, s.Rank[i], s.Rank[j]
	before, after := g.window(c.self)[len(g.Gaps)-1], g.window(c.partner)[len(g.Gaps)-1]
	for channel := range g.channels {
		if near := g.nearShelves(int(own.block), channel); len(near) > 0 {
			l := &h[Layer(g.blocks[own.block].channel, channel)]
			s.add(l, near, c.self, before, -1)
			s.add(l, near, c.partner, after, 1)
		}
	}
}

// add adds weight to a layer for each pair that the centre's place makes, at the time
// of a rank. It is given that rank's longest window.
func (s *State) add(l *layer, near []shelf, rank int32, longest span, weight int32) {
	g, c := s.grid, &s.centre
	c.span, c.first, c.last, c.weight = longest, g.fraction(longest.from), g.fraction(longest.to()-1), weight
	switch n := g.kernel.gather(&s.sieve, near, c); {
	case n == 0:
	case g.kernel.tally == nil:
		s.bin(l, rank, n)
	case g.kernel.tally(&s.sieve, n, g.window(rank), c, &l.cells) != 0:
		for k, doubts := range s.doubts[:(n-1)/batchPairs+1] {
			for ; doubts != 0; doubts &= doubts - 1 {
				s.measure(l, rank, s.ranks[k*batchPairs+bits.TrailingZeros32(doubts)])
			}
		}
	}
}

// bin is the plain twin of a kernel's tally.
func (s *State) bin(l *layer, rank int32, n int) {
	g, c := s.grid, s.centre
	t, times, rings, lags, squares := g.Times[rank], g.Times, g.sketchRings, g.lags, s.squares[:n]
	l.binned = true
	for k, other := range s.ranks[:n] {
		if other == c.self || other == c.partner {
			continue
		}
		ring, lag := rings[squares[k]>>coarse], lags.lookUp(times[other]-t)
		if lag == unsure {
			lag = uint8(g.Lag(rank, other))
		}
		if ring == unsure {
			s.measure(l, rank, other)
			continue
		}
		l.bins[ring*stride+lag] += c.weight
	}
}

// measure bins one pair in float64: the centre's place at a rank, and the holder of another.
func (s *State) measure(l *layer, rank, other int32) {
	g := s.grid
	ring := g.ring(&g.sites[g.homes[s.Holder[s.centre.self]].site], &g.sites[g.homes[s.Holder[other]].site])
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
	if s.rolled != nil {
		s.enrol(i)
		s.enrol(j)
	}
}
