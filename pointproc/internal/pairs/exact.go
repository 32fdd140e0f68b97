package pairs

import (
	"context"
	"math"
	"math/bits"
)

// square is the squared distance that defines a Histogram. The conversions
// forbid fused multiply-adds, which round differently.
func square(dx, dy, dt float64) float64 { return float64(dx*dx) + float64(dy*dy) + float64(dt*dt) }

// countExact adds all pairs to h.
func (s *State) countExact(ctx context.Context, h Histogram) error {
	g := s.grid
	for slot, t := range s.t {
		if err := ctx.Err(); err != nil {
			return err
		}
		n := 0
		for _, v := range g.around(int32(slot)) {
			if lo, hi := max(int(v.lo)*blockLanes, slot+1), min(int(v.hi)*blockLanes, len(s.t)); lo < hi {
				n = near(s.squares, n, g.x[lo:hi], g.y[lo:hi], s.t[lo:hi], g.x[slot], g.y[slot], t, ordered(g.limit))
			}
		}
		g.add(h, s.squares[:n], 1)
	}
	return nil
}

// tryExact adds to h the effect of swapping the times of slots a and b.
func (s *State) tryExact(h Histogram, a, b int32) {
	ta, tb := s.t[a], s.t[b]
	s.t[a], s.t[b] = math.Inf(1), math.Inf(1)
	s.move(h, a, ta, tb)
	s.move(h, b, tb, ta)
	s.t[a], s.t[b] = ta, tb
}

// move adds to h the change in the pairs of a slot's place from one time to another.
func (s *State) move(h Histogram, slot int32, before, after float64) {
	g := s.grid
	lost, gained := 0, len(s.squares)/2
	for _, v := range g.around(slot) {
		lo, hi := int(v.lo)*blockLanes, min(int(v.hi)*blockLanes, len(s.t))
		lost, gained = nearEither(s.squares, lost, gained, g.x[lo:hi], g.y[lo:hi], s.t[lo:hi], g.x[slot], g.y[slot], before, after, ordered(g.limit))
	}
	g.add(h, s.squares[:lost], -1)
	g.add(h, s.squares[len(s.squares)/2:gained], 1)
}

// plusBelow returns n, plus 1 if q is below limit, in two instructions.
func plusBelow(n int, q, limit int64) int {
	_, borrow := bits.Sub64(uint64(q), uint64(limit), 0)
	sum, _ := bits.Add64(uint64(n), 0, borrow)
	return int(sum)
}

// near writes to squares[n:] the squared distances below limit from (x, y, t) to some
// events, and returns the new n. Storing first leaves no branch to mispredict. Inlined,
// its loop would be short of registers.
//
//go:noinline
func near(squares []int64, n int, xs, ys, ts []float64, x, y, t float64, limit int64) int {
	ys, ts = ys[:len(xs)], ts[:len(xs)]
	for i := range xs {
		q := ordered(square(xs[i]-x, ys[i]-y, ts[i]-t))
		squares[n] = q
		n = plusBelow(n, q, limit)
	}
	return n
}

// nearEither is near for two times at one place, each with its own list.
func nearEither(squares []int64, n0, n1 int, xs, ys, ts []float64, x, y, t0, t1 float64, limit int64) (int, int) {
	ys, ts = ys[:len(xs)], ts[:len(xs)]
	for i, t := range ts {
		dx, dy, d0, d1 := xs[i]-x, ys[i]-y, t-t0, t-t1
		planar := float64(dx*dx) + float64(dy*dy)
		q0, q1 := ordered(planar+float64(d0*d0)), ordered(planar+float64(d1*d1))
		squares[n0], squares[n1] = q0, q1
		n0 = plusBelow(n0, q0, limit)
		n1 = plusBelow(n1, q1, limit)
	}
	return n0, n1
}
