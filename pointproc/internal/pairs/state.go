package pairs

import "context"

// A State is one assignment of a grid's times to its places. It is not safe for
// concurrent use.
type State struct {
	grid   *Grid
	t      []float64 // by slot
	blocks []block   // nil if the grid has no sketch

	// Scratch. There is a sieve if the grid has a vector kernel and a sketch, and
	// otherwise there are squares.
	centres centres
	sieve   *sieve
	squares []int64
}

// NewState gives event i the time of event source[i], which must be a
// permutation. A nil source leaves each event its own time.
func (g *Grid) NewState(source []int32) *State {
	s := &State{grid: g, t: make([]float64, len(g.slot))}
	for i, slot := range g.slot {
		from := i
		if source != nil {
			from = int(source[i])
		}
		s.t[slot] = g.times[from]
	}
	if g.sketch != nil {
		s.blocks = g.sketch.blocks(g.x, g.y, s.t)
	}
	if g.sketch != nil && g.kernel.sift != nil {
		s.sieve = newSieve(g)
	} else {
		s.squares = make([]int64, 2*g.widest*blockLanes)
	}
	return s
}

// Count returns the histogram of all pairs.
func (s *State) Count(ctx context.Context) (Histogram, error) {
	h := make(Histogram, len(s.grid.radii))
	count := s.countExact
	if s.sieve != nil {
		count = s.countSifted
	}
	if err := count(ctx, h); err != nil {
		return nil, err
	}
	return h, nil
}

// L returns the L function.
func (s *State) L(ctx context.Context) ([]float64, error) {
	h, err := s.Count(ctx)
	if err != nil {
		return nil, err
	}
	curve := make([]float64, len(h))
	h.L(curve, len(s.t))
	return curve, nil
}

// Try writes to dst what current, the histogram of s, would become if events i
// and j swapped times. It leaves s as it was. If the two share a time or a
// place the swap gives the same set of points: Try then returns false and does
// not touch dst.
func (s *State) Try(dst, current Histogram, i, j int) bool {
	g := s.grid
	a, b := g.slot[i], g.slot[j]
	if s.idle(a, b) {
		return false
	}
	copy(dst, current)
	// The swap changes neither event's distance to itself or to the other, so
	// both are put out of reach while their pairs with the rest are counted.
	if s.sieve != nil {
		s.trySifted(dst[:len(g.radii)], a, b)
	} else {
		s.tryExact(dst, a, b)
	}
	return true
}

// idle reports whether two slots share a time or a place.
func (s *State) idle(a, b int32) bool {
	if s.blocks != nil {
		// The sketches usually settle it, and are about to be read anyway.
		if p, q := s.sketchOf(a), s.sketchOf(b); p.t != q.t && (p.x != q.x || p.y != q.y) {
			return false
		}
	}
	g := s.grid
	return s.t[a] == s.t[b] || g.x[a] == g.x[b] && g.y[a] == g.y[b]
}

// Swap exchanges the times of events i and j.
func (s *State) Swap(i, j int) {
	a, b := s.grid.slot[i], s.grid.slot[j]
	s.t[a], s.t[b] = s.t[b], s.t[a]
	if s.blocks != nil {
		p, q := s.sketchOf(a), s.sketchOf(b)
		s.put(a, q.t)
		s.put(b, p.t)
	}
}
