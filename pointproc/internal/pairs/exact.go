package pairs

import (
	"context"
	"math"
)

// square is the squared distance that defines a Histogram. The conversions
// forbid fused multiply-adds, which round differently.
func square(dx, dy, dt float64) float64 { return float64(dx*dx) + float64(dy*dy) + float64(dt*dt) }

// countExact adds all pairs to h.
func (s *State) countExact(ctx context.Context, h Histogram) error {
	for slot, t := range s.t {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.add(h, int32(slot), t, int32(slot)+1, 1)
	}
	return nil
}

// tryExact adds to h the effect of swapping the times of slots a and b.
func (s *State) tryExact(h Histogram, a, b int32) {
	ta, tb := s.t[a], s.t[b]
	s.t[a], s.t[b] = math.Inf(1), math.Inf(1)
	s.add(h, a, ta, 0, -1)
	s.add(h, a, tb, 0, 1)
	s.add(h, b, tb, 0, -1)
	s.add(h, b, ta, 0, 1)
	s.t[a], s.t[b] = ta, tb
}

// add adds weight to h for each pair of a slot's place at time t with an event
// in slot from or later.
func (s *State) add(h Histogram, slot int32, t float64, from int32, weight int64) {
	g, n := s.grid, 0
	for _, v := range g.around(slot) {
		if lo, hi := max(v.lo*blockLanes, from), min(v.hi*blockLanes, int32(len(s.t))); lo < hi {
			n += near(s.squares[n:], g.x[lo:hi], g.y[lo:hi], s.t[lo:hi], g.x[slot], g.y[slot], t, g.limit)
		}
	}
	for _, q := range s.squares[:n] {
		h[g.bin(q)] += weight
	}
}

// near writes to squares the squared distances below limit from (x, y, t) to
// some events, and returns their number.
func near(squares, xs, ys, ts []float64, x, y, t, limit float64) int {
	n := 0
	ys, ts = ys[:len(xs)], ts[:len(xs)]
	for i := range xs {
		q := square(xs[i]-x, ys[i]-y, ts[i]-t)
		// Storing first leaves no branch for the processor to mispredict.
		squares[n] = q
		if q < limit {
			n++
		}
	}
	return n
}
