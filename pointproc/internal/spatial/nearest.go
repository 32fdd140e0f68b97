package spatial

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"knoxflow/pointproc"
)

// Nearest returns the k nearest other events of each event by [Distance]: those
// of event i are neighbours[i*k:(i+1)*k], in no order. Times are not looked at.
//
// Where more events lie at the k-th distance than there is room for, each event
// draws its own uniform sample of them from rng, so the order of the events
// favours none. tied counts the events that had to draw.
//
// The search runs over distinct places, so heaps of events on one cost no more
// than others. The places must be valid, and 0 < k < len(p.X) < 2^31.
func Nearest(ctx context.Context, p pointproc.Pattern, k int, rng *rand.Rand) (neighbours []int32, tied int, err error) {
	places, members := distinct(ctx, p)
	t, err := newTree(ctx, places)
	err = cmp.Or(err, ctx.Err())
	if err != nil {
		return nil, 0, err
	}
	neighbours = make([]int32, len(p.X)*k)
	q := nearestQuery{tree: t, members: members, want: k + 1}
	var inside, edge []int32
	for _, centre := range t.points {
		q.run(centre)
		inside, edge = inside[:0], edge[:0]
		for _, c := range q.found {
			if c.distance < q.reach.radius {
				inside = append(inside, members[c.place]...)
			} else {
				edge = append(edge, members[c.place]...)
			}
		}
		if len(inside)+len(edge) > q.want {
			tied += len(members[centre.event])
		}
		for _, event := range members[centre.event] {
			if err := ctx.Err(); err != nil {
				return nil, 0, err
			}
			row := neighbours[int(event)*k:][:0]
			for _, other := range inside {
				if other != event {
					row = append(row, other)
				}
			}
			for j := 0; len(row) < k; j++ { // the start of a Fisher-Yates shuffle
				pick := j + rng.IntN(len(edge)-j)
				edge[j], edge[pick] = edge[pick], edge[j]
				if edge[j] != event {
					row = append(row, edge[j])
				}
			}
		}
	}
	return neighbours, tied, nil
}

// distinct returns each place once, and the events there. It stops early if ctx ends.
func distinct(ctx context.Context, p pointproc.Pattern) (places pointproc.Pattern, members [][]int32) {
	index := make(map[[2]float64]int)
	for i := 0; i < len(p.X) && ctx.Err() == nil; i++ {
		key := [2]float64{p.X[i], p.Y[i]}
		at, seen := index[key]
		if !seen {
			at, index[key] = len(members), len(members)
			places.X, places.Y, members = append(places.X, p.X[i]), append(places.Y, p.Y[i]), append(members, nil)
		}
		members[at] = append(members[at], int32(i))
	}
	places.T, places.Geographic = make([]float64, len(members)), p.Geographic
	return places, members
}

type candidate struct {
	distance float64
	place    int32
}

// A nearestQuery finds the least radius about a place that holds want events,
// those of the place itself included, and every place within it.
type nearestQuery struct {
	*tree
	members [][]int32
	want    int

	centre point
	reach  reach
	found  []candidate
	fresh  int // candidates since the last trim
}

func (q *nearestQuery) run(centre point) {
	q.centre, q.found, q.fresh = centre, q.found[:0], 0
	q.reach = reach{radius: math.Inf(1), outer: math.Inf(1)}
	q.visit(0)
	q.trim()
}

func (q *nearestQuery) visit(index int32) {
	n := &q.nodes[index]
	if q.gap(n.lo, n.hi) > q.reach.outer {
		return
	}
	if !n.leaf() {
		near, far := index+1, q.nodes[index+1].skip
		if q.gap(q.nodes[far].lo, q.nodes[far].hi) < q.gap(q.nodes[near].lo, q.nodes[near].hi) {
			near, far = far, near
		}
		q.visit(near)
		q.visit(far)
		return
	}
	p, self := &q.pattern, q.centre.event
	for _, other := range q.points[n.from:n.to] {
		if q.gap(other.at, other.at) <= q.reach.outer {
			q.found = append(q.found, candidate{Distance(p.Geographic, p.X[self], p.Y[self], p.X[other.event], p.Y[other.event]), other.event})
			q.fresh++
		}
	}
	if q.fresh >= max(q.want, len(q.found)/2) {
		q.trim()
	}
}

// gap returns the squared straight-line distance from the centre to a box.
func (q *nearestQuery) gap(lo, hi vector) (sum float64) {
	for axis, v := range q.centre.at {
		d := max(lo[axis]-v, v-hi[axis], 0)
		sum += float64(d * d)
	}
	return sum
}

// trim narrows the reach to what the candidates show to be enough.
func (q *nearestQuery) trim() {
	slices.SortFunc(q.found, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(a.distance, b.distance), cmp.Compare(a.place, b.place))
	})
	q.fresh = 0
	events := 0
	for i, c := range q.found {
		events += len(q.members[c.place])
		if events >= q.want && (i+1 == len(q.found) || q.found[i+1].distance > c.distance) {
			q.found, q.reach = q.found[:i+1], newReach(q.pattern.Geographic, c.distance)
			return
		}
	}
}
