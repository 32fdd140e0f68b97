package etas

import (
	"context"
	"math"
	"math/bits"
	"slices"
	"sort"
)

// The ways to halve a group.
const (
	byTime = iota
	byPlace
)

const leafSize = 24

// A group is the events of one dyadic period in one cell of a quadtree.
type group struct {
	low, high         [3]float64 // the box of their places
	first, last       float64    // times
	smallest, largest int32      // sizes

	// halves are by time, the earlier first, and by place. They are 0 where the events do
	// not differ in that way, and in a leaf, which lists its events.
	halves [2][2]int32
	leaf   []int32
}

// A tree holds groups, of which the first has every event. Each can be halved in time or
// in space, since a recent event's neighbours are best told apart by time and an old
// one's by place. Both orders of halving lead to the same groups.
type tree struct {
	*catalogue
	groups []group
}

func newTree(ctx context.Context, c *catalogue) (*tree, error) {
	t := &tree{catalogue: c}
	if c.Len() == 0 {
		return t, nil
	}
	keys, known := c.keys(), map[[2][2]uint64]int32{}
	var build func(events []int32) int32
	build = func(events []int32) int32 {
		spans := [2][2]uint64{{math.MaxUint64, 0}, {math.MaxUint64, 0}}
		for _, i := range events {
			for way, key := range keys[i] {
				spans[way] = [2]uint64{min(spans[way][0], key), max(spans[way][1], key)}
			}
		}
		id, found := known[spans]
		if found || ctx.Err() != nil {
			return id
		}
		id = int32(len(t.groups))
		known[spans], t.groups = id, append(t.groups, c.bound(events))
		if len(events) <= leafSize || spans[byTime][0] == spans[byTime][1] && spans[byPlace][0] == spans[byPlace][1] {
			t.groups[id].leaf = slices.Sorted(slices.Values(events))
			return id
		}
		for way, span := range spans {
			if span[0] == span[1] {
				continue
			}
			bit, cut := uint64(1)<<(bits.Len64(span[0]^span[1])-1), 0
			for j, i := range events {
				if keys[i][way]&bit == 0 {
					events[j], events[cut] = events[cut], i
					cut++
				}
			}
			halves := [2]int32{build(events[:cut]), build(events[cut:])}
			t.groups[id].halves[way] = halves
		}
		return id
	}
	all := make([]int32, c.Len())
	for i := range all {
		all[i] = int32(i)
	}
	build(all)
	return t, ctx.Err()
}

// keys returns numbers whose bits, from the highest, halve the events: the rank of the time,
// and the Morton code of the place, followed by the size.
func (c *catalogue) keys() [][2]uint64 {
	const levels = 26
	west, south, aspect := slices.Min(c.X), slices.Min(c.Y), 1.0
	if c.Geographic {
		aspect = math.Cos((south + slices.Max(c.Y)) / 2 * radian)
	}
	scale := (1<<levels - 1) / max((slices.Max(c.X)-west)*aspect, slices.Max(c.Y)-south, 1e-100)
	keys := make([][2]uint64, c.Len())
	for i, e := range c.events {
		column, row := uint64((c.X[i]-west)*aspect*scale), uint64((c.Y[i]-south)*scale)
		var code uint64
		for level := levels - 1; level >= 0; level-- {
			code = code<<2 | column>>level&1<<1 | row>>level&1
		}
		keys[i] = [2]uint64{uint64(sort.SearchFloat64s(c.T, e.t)), code<<12 | uint64(min(e.size, 1<<12-1))}
	}
	return keys
}

func (c *catalogue) bound(events []int32) group {
	e := c.events[events[0]]
	g := group{low: e.place, high: e.place, first: e.t, last: e.t, smallest: int32(e.size), largest: int32(e.size)}
	for _, i := range events[1:] {
		e := &c.events[i]
		for axis, v := range e.place {
			g.low[axis], g.high[axis] = min(g.low[axis], v), max(g.high[axis], v)
		}
		g.first, g.last = min(g.first, e.t), max(g.last, e.t)
		g.smallest, g.largest = min(g.smallest, int32(e.size)), max(g.largest, int32(e.size))
	}
	return g
}

// split returns the halves in one way, or else in the other.
func (g *group) split(way int) [2]int32 {
	if g.halves[way][0] == 0 {
		return g.halves[1-way]
	}
	return g.halves[way]
}

// parent returns the event that adds most to the intensity at event i, or -1, and what it
// adds. It skips the groups in which none can beat the best so far.
func (t *tree) parent(k *kernel, i int) (parent int, most float64) {
	at := &t.events[i]
	parent = -1
	var visit func(id int32)
	visit = func(id int32) {
		g := &t.groups[id]
		if g.first >= at.t {
			return
		}
		way := byTime
		if g.last < at.t {
			delay, scale := at.t-g.last, max(k.bySize[g.smallest].logScale, k.bySize[g.largest].logScale)
			square, _ := k.squares(at, g)
			spread, _ := k.spreads(g)
			if quickExp(scale-delay/k.Tau-(1+k.Omega)*quickLog(delay+k.C)-(1+k.Rho)*quickLog(square+spread)) <= most {
				return
			}
			if g.last-g.first < 8*delay {
				way = byPlace
			}
		}
		if g.leaf == nil {
			halves := g.split(way)
			visit(halves[1])
			visit(halves[0])
		}
		for _, j := range g.leaf {
			if t.events[j].t < at.t {
				var s sums
				k.accumulate(&s, at, []member{{j, 1}})
				if s.value > most {
					parent, most = int(j), s.value
				}
			}
		}
	}
	visit(0)
	return parent, most
}
