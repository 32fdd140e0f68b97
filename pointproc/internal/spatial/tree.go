package spatial

import (
	"context"
	"math/rand/v2"

	"knoxflow/pointproc"
)

const (
	leafSize = 16

	// checkEvery is how many events may be handled between looks at the context.
	checkEvery = 1 << 12
)

// A tree is a k-d tree. Unlike a grid it needs no cell size, so a radius of
// zero or one far outlier costs nothing.
type tree struct {
	pattern pointproc.Pattern
	points  []point // in tree order; an index into it is a slot
	nodes   []node  // in preorder: a node's first child follows it
}

type point struct {
	at    vector
	event int32
}

// A node is the bounding box of the slots from, ..., to-1.
type node struct {
	lo, hi   vector
	from, to int32
	skip     int32 // the first node that is not below this one
}

func (n *node) leaf() bool { return n.to-n.from <= leafSize }

// include widens the box to hold a place.
func (n *node) include(at vector) {
	for axis, v := range &at {
		if v < n.lo[axis] {
			n.lo[axis] = v
		}
		if v > n.hi[axis] {
			n.hi[axis] = v
		}
	}
}

func newTree(ctx context.Context, p pointproc.Pattern) (*tree, error) {
	t := &tree{pattern: p, points: make([]point, p.Len())}
	for i := range t.points {
		if i%checkEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		t.points[i] = point{embed(p.Geographic, p.X[i], p.Y[i]), int32(i)}
	}
	if p.Len() == 0 {
		return t, nil
	}
	return t, t.build(ctx, 0, p.Len(), pointproc.Stream(0, 0))
}

func (t *tree) build(ctx context.Context, from, to int, pivots *rand.Rand) error {
	if to-from > checkEvery && ctx.Err() != nil {
		return ctx.Err()
	}
	points := t.points[from:to]
	n := node{lo: points[0].at, hi: points[0].at, from: int32(from), to: int32(to)}
	for i := range points {
		n.include(points[i].at)
	}
	self := len(t.nodes)
	t.nodes = append(t.nodes, n)
	if len(points) > leafSize {
		widest := 0
		for axis := range n.lo {
			if n.hi[axis]-n.lo[axis] > n.hi[widest]-n.lo[widest] {
				widest = axis
			}
		}
		half := len(points) / 2
		partition(points, half, widest, pivots)
		if err := t.build(ctx, from, from+half, pivots); err != nil {
			return err
		}
		if err := t.build(ctx, from+half, to, pivots); err != nil {
			return err
		}
	}
	t.nodes[self].skip = int32(len(t.nodes))
	return nil
}

// partition moves the k points that are lowest on an axis to the front, in
// expected linear time even when most are equal (Hoare's selection).
func partition(points []point, k, axis int, pivots *rand.Rand) {
	for lo, hi := 0, len(points)-1; lo < hi; {
		pivot := points[lo+pivots.IntN(hi-lo+1)].at[axis]
		i, j := lo, hi
		for i <= j {
			for points[i].at[axis] < pivot {
				i++
			}
			for points[j].at[axis] > pivot {
				j--
			}
			if i <= j {
				points[i], points[j] = points[j], points[i]
				i++
				j--
			}
		}
		switch {
		case k <= j:
			hi = j
		case k >= i:
			lo = i
		default:
			return
		}
	}
}

// events returns the event in each slot.
func (t *tree) events() []int32 {
	events := make([]int32, len(t.points))
	for slot := range t.points {
		events[slot] = t.points[slot].event
	}
	return events
}
