package pairs

import (
	"context"
	"math"
)

// A State is one assignment of a grid's times to its places. It is not safe for
// concurrent use.
type State struct {
	grid    *Grid
	t       []float64 // by slot, padded
	squares []float64 // scratch, padded
}

// NewState gives event i the time of event source[i], which must be a
// permutation. A nil source leaves each event its own time.
func (g *Grid) NewState(source []int32) *State {
	s := &State{grid: g, t: padded(len(g.slot)), squares: padded(len(g.slot))}
	for i, slot := range g.slot {
		from := i
		if source != nil {
			from = int(source[i])
		}
		s.t[slot] = g.times[from]
	}
	return s
}

// Count returns the histogram of all pairs.
func (s *State) Count(ctx context.Context) (Histogram, error) {
	h := make(Histogram, len(s.grid.radii))
	for slot, t := range s.t {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s.add(h, int32(slot), t, int32(slot)+1, 1)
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
	ta, tb := s.t[a], s.t[b]
	if ta == tb || g.x[a] == g.x[b] && g.y[a] == g.y[b] {
		return false
	}
	copy(dst, current)
	// The swap changes neither event's distance to itself or to the other, so
	// both are put out of reach while their pairs with the rest are counted.
	s.t[a], s.t[b] = math.Inf(1), math.Inf(1)
	s.add(dst, a, ta, 0, -1)
	s.add(dst, a, tb, 0, 1)
	s.add(dst, b, tb, 0, -1)
	s.add(dst, b, ta, 0, 1)
	s.t[a], s.t[b] = ta, tb
	return true
}

// Swap exchanges the times of events i and j.
func (s *State) Swap(i, j int) {
	a, b := s.grid.slot[i], s.grid.slot[j]
	s.t[a], s.t[b] = s.t[b], s.t[a]
}

// add adds weight to h for each pair of a slot's place at time t with an event
// in slot from or later.
func (s *State) add(h Histogram, slot int32, t float64, from int32, weight int64) {
	g := s.grid
	centre := probe{g.x[slot], g.y[slot], t, g.limit}
	n := g.kernel.near(s.squares, g.x, g.y, s.t, g.around(slot), from, centre)
	g.kernel.tally(h, s.squares[:n], &g.bins, weight)
}
