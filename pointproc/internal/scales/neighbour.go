package scales

import (
	"math/bits"
	"math/rand/v2"
)

// mostCandidates is the most events among which Neighbour takes the nearest.
const mostCandidates = 64

// A roll lists each block's sites, and then its first few again, so that a run of
// candidates never wraps around.
type roll struct {
	xy, z []uint32 // z is nil on the plane
	event []int32
}

func (g *Grid) buildRoll() {
	r := &g.roll
	for b := range g.blocks {
		own := &g.blocks[b]
		own.roll = len(r.event)
		for _, sites := range [][]site{g.sites[own.from:own.to], g.sites[own.from:min(own.to, own.from+mostCandidates)]} {
			for k := range sites {
				r.event = append(r.event, sites[k].event)
			}
		}
	}
	r.xy = make([]uint32, len(r.event)+mostCandidates)
	if g.pattern.Geographic {
		r.z = make([]uint32, len(r.xy))
	}
	for k, i := range r.event {
		r.xy[k] = g.homes[i].xy
		if r.z != nil {
			r.z[k] = g.homes[i].z
		}
	}
}

// height returns the address of a z, or nil on the plane.
func (r *roll) height(at int) *uint32 {
	if r.z == nil {
		return nil
	}
	return &r.z[at]
}

// Neighbour draws an event near event i in space, and returns the rank of its time and
// how many radii are less than its distance. It takes the nearest of 1, 4, 16 or 64, so
// that every radius is met often. It reports false if it found none within the largest.
func (s *State) Neighbour(rng *rand.Rand, i int) (rank int32, ring int, ok bool) {
	g := s.grid
	if s.rolled == nil {
		s.rolled = make([]int32, len(g.roll.event))
		for at, event := range g.roll.event {
			s.rolled[at] = s.Rank[event]
		}
	}
	own := &g.homes[i]
	b, coins := &g.blocks[own.block], rng.Uint32()
	if coins&4 == 0 {
		b = &g.blocks[b.near[rng.IntN(len(b.near))]]
	} else if g.channels > 1 && len(b.twins) > 1 {
		b = &g.blocks[b.twins[rng.IntN(len(b.twins))]]
	}
	size := b.to - b.from
	at, n := int32(rng.IntN(int(size))), min(1<<(2*(coins&3)), size)
	self := own.site - b.from - at
	self += size & (self >> 31)
	if uint32(own.site-b.from) >= uint32(size) {
		self = -1
	}
	first := b.roll + int(at)
	rank = s.rolled[first] // read now, so that its cache miss overlaps those of the sketches
	var near uint64
	var least int32
	if g.kernel.nearest == nil {
		near, least = g.roll.nearest(first, n, self, own.sketch, g.slack)
	} else {
		near, least = g.kernel.nearest(&g.roll.xy[first], g.roll.height(first), n, self, own.sketch, g.slack)
	}
	if least >= g.beyond {
		return 0, 0, false
	}
	if ring := g.sketchRings[least>>coarse]; ring != unsure && near&(near-1) == 0 {
		if near > 1 {
			rank = s.rolled[first+bits.TrailingZeros64(near)]
		}
		return rank, int(ring), true
	}
	event, ring, ok := g.nearestOf(&g.sites[own.site], g.roll.event[first:], near)
	return s.Rank[event], ring, ok
}

// enrol copies the rank of event i to its places in the roll.
func (s *State) enrol(i int) {
	own := &s.grid.homes[i]
	b := &s.grid.blocks[own.block]
	at := b.roll + int(own.site-b.from)
	s.rolled[at] = s.Rank[i]
	if own.site-b.from < mostCandidates {
		s.rolled[at+int(b.to-b.from)] = s.Rank[i]
	}
}

// nearest is the plain twin of a kernel's, for the n sketches from first on.
func (r *roll) nearest(first int, n, self int32, own sketch, slack int32) (near uint64, least int32) {
	const none = 1<<31 - 1
	var all [mostCandidates]int32
	squares := all[:n]
	for k, xy := range r.xy[first:][:n] {
		squares[k] = flatSquare(own.xy, xy)
	}
	if r.z != nil {
		for k, z := range r.z[first:][:n] {
			squares[k] += flatSquare(own.z, z)
		}
	}
	if uint32(self) < uint32(n) {
		squares[self] = none
	}
	least = none
	for _, square := range squares {
		least = min(least, square)
	}
	if least == none {
		return 0, none
	}
	bound := least + least>>8 + slack
	for k := len(squares) - 1; k >= 0; k-- {
		near = 2*near + uint64(uint32(squares[k]-bound)>>31)
	}
	return near, least
}

// nearestOf measures in float64 to events[k] for each bit k of a set, and takes the
// first of the nearest.
func (g *Grid) nearestOf(own *site, events []int32, set uint64) (event, ring int, ok bool) {
	nearest, least := own, g.reach()
	for ; set != 0; set &= set - 1 {
		other := &g.sites[g.homes[events[bits.TrailingZeros64(set)]].site]
		if square := own.squareTo(other); square < least {
			nearest, least = other, square
		}
	}
	if ring = g.ring(own, nearest); nearest == own || ring == len(g.Radii) {
		return 0, 0, false
	}
	return int(nearest.event), ring, true
}
