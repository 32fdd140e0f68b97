package region

import (
	"container/heap"
	"math/rand/v2"
	"slices"
)

// An edge runs from a to b in the order of compare, whichever way its ring does.
type edge struct {
	a, b       Point
	weight     int8 // the depth above (left of) the edge, less that below
	reversed   bool // the ring runs from b to a
	part, ring int32
	twin       *edge
}

// edgesOf weighs edges so that a shell adds one to the depth inside it, and a hole takes one away.
func edgesOf(parts ...Part) []edge {
	var edges []edge
	for i, part := range parts {
		for j, ring := range part {
			weight := int8(1)
			if (ring.area() < 0) == (j == 0) {
				weight = -1
			}
			edges = slices.Grow(edges, len(ring))
			for k, a := range ring {
				b := ring[(k+1)%len(ring)]
				switch compare(a, b) {
				case -1:
					edges = append(edges, edge{a: a, b: b, weight: weight, part: int32(i), ring: int32(j)})
				case 1:
					edges = append(edges, edge{a: b, b: a, weight: -weight, reversed: true, part: int32(i), ring: int32(j)})
				}
			}
		}
	}
	return edges
}

func (e *edge) height(x float64) float64 {
	return lerp(e.a[1], e.b[1], (x-e.a[0])/(e.b[0]-e.a[0]))
}

// A trapezoid lies between two edges, from x0 to x1.
type trapezoid struct {
	floor, roof *edge
	x0, x1      float64
}

// corners runs anticlockwise from the lower left.
func (t trapezoid) corners() [4]Point {
	return [4]Point{{t.x0, t.floor.height(t.x0)}, {t.x1, t.floor.height(t.x1)}, {t.x1, t.roof.height(t.x1)}, {t.x0, t.roof.height(t.x0)}}
}

func (t trapezoid) area() float64 {
	c := t.corners()
	return max(0, (t.x1-t.x0)*((c[3][1]-c[0][1])+(c[2][1]-c[1][1]))/2)
}

// A sweep moves a line from left to right over some edges, and tells its hooks what it passes. They may be nil.
type sweep struct {
	// face gets each trapezoid whose depth is not 0.
	face func(t trapezoid, depth int)
	// stretch gets each length of a strand that nothing meets.
	stretch func(s strand, to Point)
	// touch gets each vertex that lies within an edge.
	touch func(e *edge, at Point)
	// cross gets each crossing of two edges, and may end the sweep by returning false.
	cross func(e, f *edge, at Point) bool

	root, spare *slot
	ahead       crossings
	leaving     []*edge
	random      rand.PCG
}

// run reorders the edges.
func (s *sweep) run(edges []edge) {
	slices.SortFunc(edges, func(e, f edge) int { return compare(e.a, f.a) })
	ends := make([]Point, len(edges))
	for i := range edges {
		ends[i] = edges[i].b
	}
	slices.SortFunc(ends, compare)
	for len(ends) > 0 {
		p := ends[0]
		if len(edges) > 0 && compare(edges[0].a, p) < 0 {
			p = edges[0].a
		}
		for len(s.ahead) > 0 && s.ahead[0].at.before(rational{rounded: p}) {
			if !s.swap(heap.Pop(&s.ahead).(crossing)) {
				return
			}
		}
		s.leaving = s.leaving[:0]
		for len(edges) > 0 && edges[0].a == p {
			s.leaving, edges = append(s.leaving, &edges[0]), edges[1:]
		}
		for len(ends) > 0 && ends[0] == p {
			ends = ends[1:]
		}
		s.vertex(p)
	}
}

// vertex ends every strand through p, and starts those that leave it.
func (s *sweep) vertex(p Point) {
	low, rest := split(s.root, p, 1)
	through, high := split(rest, p, 0)
	under, over := low.highest(), high.lowest()
	s.endFace(under, p)
	for t := through.lowest(); t != nil && t != over; {
		s.endFace(t, p)
		s.endStretch(t, p)
		for e := t.edge; e != nil; e = e.twin {
			if e.b != p {
				s.leaving = append(s.leaving, e)
				if s.touch != nil {
					s.touch(e, p)
				}
			}
		}
		next := t.up
		*t, s.spare = slot{up: s.spare}, t
		t = next
	}

	slices.SortFunc(s.leaving, func(e, f *edge) int { return -orient(p, e.b, f.b) })
	last, depth := under, 0
	if under != nil {
		depth = under.above
	}
	for i, e := range s.leaving {
		if i > 0 && orient(p, last.b, e.b) == 0 {
			e.twin, last.twin = last.twin, e
		} else {
			e.twin = nil
			t := s.newSlot()
			*t = slot{strand: strand{edge: e, from: p, below: depth}, since: p[0], priority: uint32(s.random.Uint64())}
			link(last, t)
			low, last = join(low, t), t
		}
		depth += int(e.weight)
		last.above = depth
	}
	link(last, over)
	s.root = join(low, high)
	s.foresee(under)
	if last != under {
		s.foresee(last)
	}
}

func (s *sweep) newSlot() *slot {
	t := s.spare
	if t == nil {
		return new(slot)
	}
	s.spare = t.up
	return t
}

// foresee notes the crossing, if there will be one, of t with the strand above it.
func (s *sweep) foresee(t *slot) {
	if t != nil && t.up != nil && orient(t.up.a, t.up.b, t.b) > 0 && orient(t.a, t.b, t.up.b) < 0 {
		heap.Push(&s.ahead, crossing{intersect(t.edge, t.up.edge), t, t.edge, t.up.edge})
	}
}

// swap passes a crossing, unless its edges have ceased to be neighbours.
func (s *sweep) swap(c crossing) bool {
	t, u, p := c.slot, c.slot.up, c.at.rounded
	if t.edge != c.lower || u == nil || u.edge != c.upper {
		return true
	}
	s.endFace(t.down, p)
	s.endFace(t, p)
	s.endFace(u, p)
	s.endStretch(t, p)
	s.endStretch(u, p)
	between := t.below + u.above - u.below
	t.edge, u.edge, t.above, u.below = u.edge, t.edge, between, between
	s.foresee(t.down)
	s.foresee(u)
	return s.cross == nil || s.cross(c.lower, c.upper, p)
}

func (s *sweep) endFace(t *slot, p Point) {
	if t == nil {
		return
	}
	if s.face != nil && t.above != 0 && t.since < p[0] {
		s.face(trapezoid{t.edge, t.up.edge, t.since, p[0]}, t.above)
	}
	t.since = p[0]
}

func (s *sweep) endStretch(t *slot, p Point) {
	if s.stretch != nil && t.from != p {
		s.stretch(t.strand, p)
	}
	t.from = p
}
