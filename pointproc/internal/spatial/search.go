package spatial

import (
	"context"
	"iter"
	"math"
	"math/bits"
	"slices"

	"knoxflow/pointproc"
)

// A searcher finds the slots of b that are close to each slot of a. If a and b
// are one tree, it finds only the later slot of each pair.
type searcher struct {
	a, b *tree
	reach
	sift kernel
	loop pointproc.Loop

	// The slots of b that may be partners of the current group, a node of a that fits in a run, in rising order, and their boxes.
	candidates []Run
	boxes      []*node
	found      []Run

	// When pairs are only counted, the nodes that are wholly close are here instead.
	whole []*node

	runs int // at least those of the pairs that have been counted

	// Unless nil, it sums from slot 0 to the number of times that a slot has been counted.
	earlier []int32
}

// each calls visit for each slot of a subtree of a in order, until it returns an error. The
// tree b is descended once for each group of a, not once for each event. With counting,
// visit may call [searcher.partners], and otherwise [searcher.row].
func (s *searcher) each(ctx context.Context, subtree []node, counting bool, visit func(slot int32) error) error {
	for group := range subtrees(subtree, runSlots) {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.descend(&group[0], counting)
		for slot := group[0].from; slot < group[0].to; slot++ {
			if err := visit(slot); err != nil {
				return err
			}
		}
	}
	return nil
}

// subtrees divides one into the largest that have at most so many slots, which is at least leafSize.
func subtrees(nodes []node, slots int32) iter.Seq[[]node] {
	return func(yield func([]node) bool) {
		if len(nodes) == 0 {
			return
		}
		root := int(nodes[0].skip) - len(nodes)
		for i := 0; i < len(nodes); i++ {
			if n := &nodes[i]; n.to-n.from <= slots {
				end := int(n.skip) - root
				if !yield(nodes[i:end]) {
					return
				}
				i = end - 1
			}
		}
	}
}

// first returns the least slot of b that may be listed for a slot of a.
func (s *searcher) first(slot int32) int32 {
	if s.a == s.b {
		return slot + 1
	}
	return 0
}

func (s *searcher) descend(group *node, counting bool) {
	s.candidates, s.boxes, s.whole = s.candidates[:0], s.boxes[:0], s.whole[:0]
	first := s.first(group.from)
	for i := 0; i < len(s.b.nodes); {
		n := &s.b.nodes[i]
		switch {
		case n.to <= first || n.nearest(&group.lo, &group.hi) > s.outer:
		case n.to-n.from <= runSlots:
			s.candidates, s.boxes = append(s.candidates, Run{From: n.from, Set: 1<<(n.to-n.from) - 1}), append(s.boxes, n)
		case counting && n.farthest(&group.lo, &group.hi) < s.inner:
			s.whole = append(s.whole, n)
		default:
			i++
			continue
		}
		i = int(n.skip)
	}
	s.found = slices.Grow(s.found[:0], len(s.candidates))[:len(s.candidates)]
}

// row returns the partners of the slot that is being visited among the candidates, in rising order, without their Row.
func (s *searcher) row(slot int32) []Run {
	if s.a == s.b && len(s.candidates) > 0 && s.candidates[0].From <= slot {
		s.candidates[0].Set &= math.MaxUint32 << (slot + 1 - s.candidates[0].From)
	}
	q := &s.a.points[slot]
	n, shell := s.sift(s, &q.at)
	if shell == 0 {
		return s.found[:n]
	}
	a, b, row := &s.a.pattern, &s.b.pattern, s.found[:0]
	for _, run := range s.found[:n] {
		for column := range run.Columns {
			p := &s.b.points[column]
			x, y, z := p.at[0]-q.at[0], p.at[1]-q.at[1], p.at[2]-q.at[2]
			if x*x+y*y+z*z >= s.inner && Distance(a.Geographic, a.X[q.event], a.Y[q.event], b.X[p.event], b.Y[p.event]) > s.radius {
				run.Set &^= 1 << (column - run.From)
			}
		}
		if run.Set != 0 {
			row = append(row, run)
		}
	}
	return row
}

// partners counts those of the slot that is being visited.
func (s *searcher) partners(slot int32) (count int) {
	for _, n := range s.whole {
		from := max(n.from, s.first(slot))
		if s.earlier != nil {
			s.earlier[from]++
			s.earlier[n.to]--
		}
		count += int(n.to - from)
	}
	row := s.row(slot)
	s.runs += len(row) + len(s.whole) + count/(runSlots/2) // the size of the smallest group
	for _, run := range row {
		count += run.Len()
		if s.earlier != nil {
			s.credit(run)
		}
	}
	return count
}

// credit notes one more partner for each column of a run.
func (s *searcher) credit(run Run) {
	set := uint64(run.Set)
	for edges := set ^ set<<1; edges != 0; edges &= edges - 1 {
		k := bits.TrailingZeros64(edges)
		s.earlier[int(run.From)+k] += int32(set>>k&1)*2 - 1
	}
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
