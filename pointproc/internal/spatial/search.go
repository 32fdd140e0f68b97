package spatial

import (
	"context"
	"math"
	"math/bits"
)

// A searcher finds the slots of b that are close to each slot of a. If a and b
// are one tree, it finds only the later slot of each pair.
type searcher struct {
	a, b *tree
	reach

	// The slots of b that may be partners of the current leaf of a, in rising order.
	candidates []stretch

	// Unless nil, it sums from slot 0 to the number of times that a slot has been counted.
	earlier []int32
}

// A stretch is a leaf, or a run of slots that are wholly close.
type stretch struct {
	box      *node
	from, to int32
	whole    bool
}

// each calls visit for each slot of a in order, until it returns an error. The
// tree b is descended once for each leaf of a, not once for each event.
func (s *searcher) each(ctx context.Context, visit func(slot int32) error) error {
	for i := range s.a.nodes {
		leaf := &s.a.nodes[i]
		if !leaf.leaf() {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		s.descend(leaf)
		for slot := leaf.from; slot < leaf.to; slot++ {
			if err := visit(slot); err != nil {
				return err
			}
		}
	}
	return nil
}

// first returns the least slot of b that may be listed for a slot of a.
func (s *searcher) first(slot int32) int32 {
	if s.a == s.b {
		return slot + 1
	}
	return 0
}

func (s *searcher) descend(leaf *node) {
	s.candidates = s.candidates[:0]
	first := s.first(leaf.from)
	for i := 0; i < len(s.b.nodes); {
		n := &s.b.nodes[i]
		switch {
		case n.to <= first || n.nearest(&leaf.lo, &leaf.hi) > s.outer:
			i = int(n.skip)
		case n.farthest(&leaf.lo, &leaf.hi) < s.inner:
			if last := len(s.candidates) - 1; last >= 0 && s.candidates[last].whole && s.candidates[last].to == n.from {
				s.candidates[last].to = n.to
			} else {
				s.candidates = append(s.candidates, stretch{n, n.from, n.to, true})
			}
			i = int(n.skip)
		case n.leaf():
			s.candidates = append(s.candidates, stretch{n, n.from, n.to, false})
			i = int(n.skip)
		default:
			i++
		}
	}
}

// partners counts the partners of the slot that is being visited. Unless found
// is nil, it also writes them there in rising order.
func (s *searcher) partners(slot int32, found []int32) (count int) {
	q, first := &s.a.points[slot], s.first(slot)
	for _, n := range s.candidates {
		from := max(n.from, first)
		switch {
		case from >= n.to:
		case n.whole:
			if found != nil {
				for j := from; j < n.to; j++ {
					found[count+int(j-from)] = j
				}
			}
			if s.earlier != nil {
				s.earlier[from]++
				s.earlier[n.to]--
			}
			count += int(n.to - from)
		case n.box.nearest(&q.at, &q.at) > s.outer:
		case found == nil:
			set := s.closeAmong(q, s.b.points[from:n.to])
			if s.earlier != nil {
				s.credit(from, set)
			}
			count += bits.OnesCount32(set)
		default:
			for set := s.closeAmong(q, s.b.points[from:n.to]); set != 0; set &= set - 1 {
				found[count] = from + int32(bits.TrailingZeros32(set))
				count++
			}
		}
	}
	return count
}

// closeAmong sets bit k if others[k], of which there are at most 32, is close
// to q. Floats that are not negative are ordered as their bits are, so its
// main loop has no branch to mispredict.
func (s *searcher) closeAmong(q *point, others []point) uint32 {
	inner, outer := math.Float64bits(max(s.inner, 0)), math.Float64bits(s.outer)+1
	x, y, z := q.at[0], q.at[1], q.at[2]
	var sure, possible uint32
	for k := len(others) - 1; k >= 0; k-- {
		at := &others[k].at
		dx, dy, dz := at[0]-x, at[1]-y, at[2]-z
		squared := math.Float64bits(dx*dx + dy*dy + dz*dz)
		sure = 2*sure + uint32((squared-inner)>>63)
		possible = 2*possible + uint32((squared-outer)>>63)
	}
	a, b := &s.a.pattern, &s.b.pattern
	for shell := possible &^ sure; shell != 0; shell &= shell - 1 {
		k := bits.TrailingZeros32(shell)
		if j := others[k].event; Distance(a.Geographic, a.X[q.event], a.Y[q.event], b.X[j], b.Y[j]) <= s.radius {
			sure |= 1 << k
		}
	}
	return sure
}

// nearest returns the least squared distance between n and the box from lo to hi.
func (n *node) nearest(lo, hi *vector) float64 {
	x := Positive(n.lo[0]-hi[0]) + Positive(lo[0]-n.hi[0])
	y := Positive(n.lo[1]-hi[1]) + Positive(lo[1]-n.hi[1])
	z := Positive(n.lo[2]-hi[2]) + Positive(lo[2]-n.hi[2])
	return x*x + y*y + z*z
}

// Positive is max(v, 0), without a branch or a test for NaN.
func Positive(v float64) float64 {
	b := math.Float64bits(v)
	return math.Float64frombits(b &^ uint64(int64(b)>>63))
}

// farthest returns the greatest squared distance between n and the box.
func (n *node) farthest(lo, hi *vector) (squared float64) {
	for axis := range lo {
		// The larger difference is also the larger in size, and sizes are ordered as their bits are.
		gap := math.Float64frombits(max(math.Float64bits(hi[axis]-n.lo[axis])<<1, math.Float64bits(n.hi[axis]-lo[axis])<<1) >> 1)
		squared += gap * gap
	}
	return squared
}
