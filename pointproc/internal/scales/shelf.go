package scales

import (
	"cmp"
	"slices"
)

// A State keeps each block's events on a shelf: a run of slots, divided into
// buckets that each take an equal share of the ranks. So the events around a time
// are found without a search. A few slots are vacant, so that an event that changes
// its time displaces only the buckets as far as the nearest vacancy.
type shelf struct{ first, buckets uint32 }

const (
	// bucketEvents is the mean number of events in a bucket, which has one more slot.
	bucketEvents = 6

	vacant = -1
)

// fraction returns a rank as a share of all, out of 2^32.
func (g *Grid) fraction(rank int32) uint32 { return uint32(uint64(rank) * g.perRank >> 31) }

func (h shelf) bucket(fraction uint32) uint32 {
	return h.first + uint32(uint64(fraction)*uint64(h.buckets)>>32)
}

// buildShelves gives each block a shelf, and lists those near it.
func (g *Grid) buildShelves() {
	g.perRank = (1<<63 - 1) / uint64(max(len(g.sites), 1))
	for b := range g.blocks {
		own := &g.blocks[b]
		own.shelf = shelf{uint32(g.buckets), uint32(own.to-own.from-1)/bucketEvents + 1}
		g.buckets += int(own.shelf.buckets)
	}
	g.firstNear = make([]int, 1, len(g.blocks)*g.channels+1)
	for b := range g.blocks {
		near, events := g.blocks[b].near, 0
		for channel := range g.channels {
			for ; len(near) > 0 && g.blocks[near[0]].channel == channel; near = near[1:] {
				other := &g.blocks[near[0]]
				g.near = append(g.near, other.shelf)
				events += int(other.to - other.from)
			}
			slices.SortFunc(g.near[g.firstNear[len(g.firstNear)-1]:], func(a, b shelf) int { return cmp.Compare(a.first, b.first) })
			g.firstNear = append(g.firstNear, len(g.near))
		}
		g.widest = max(g.widest, events)
	}
}

// nearShelves returns, in rising order, those of a channel that may hold a block's partners.
func (g *Grid) nearShelves(block, channel int) []shelf {
	at := block*g.channels + channel
	return g.near[g.firstNear[at]:g.firstNear[at+1]]
}

// shelve fills the shelves from s.Rank.
func (s *State) shelve() {
	g := s.grid
	slots := len(g.sites) + g.buckets + padding
	s.xy, s.rank, s.directory = make([]uint32, slots), make([]int32, slots), make([]int32, g.buckets+1)
	if g.pattern.Geographic {
		s.z = make([]uint32, slots)
	}
	bucketOf := func(i int) uint32 { return g.blocks[g.homes[i].block].shelf.bucket(g.fraction(s.Rank[i])) }
	for i := range g.homes {
		s.directory[bucketOf(i)]++
	}
	end := int32(0)
	for b, events := range s.directory[:g.buckets] {
		s.directory[b], s.rank[end+events] = end+events, vacant
		end += events + 1
	}
	s.directory[g.buckets] = end
	for i := range g.homes {
		b := bucketOf(i)
		s.directory[b]--
		s.fill(s.directory[b], g.homes[i].sketch, s.Rank[i])
	}
}

func (s *State) fill(slot int32, at sketch, rank int32) {
	s.xy[slot], s.rank[slot] = at.xy, rank
	if s.z != nil {
		s.z[slot] = at.z
	}
}

func (s *State) copySlot(to, from int32) {
	s.xy[to], s.rank[to] = s.xy[from], s.rank[from]
	if s.z != nil {
		s.z[to] = s.z[from]
	}
}

// vacate takes event i off its shelf.
func (s *State) vacate(i int) {
	g, rank := s.grid, s.Rank[i]
	slot := s.directory[g.blocks[g.homes[i].block].shelf.bucket(g.fraction(rank))]
	for s.rank[slot] != rank {
		slot++
	}
	s.rank[slot] = vacant
}

// insert puts event i back, in the bucket of its rank. Each bucket between that and
// the nearest vacancy moves one event from one of its ends to the other.
func (s *State) insert(i int) {
	g, directory := s.grid, s.directory
	h := g.blocks[g.homes[i].block].shelf
	home, b := h.bucket(g.fraction(s.Rank[i])), uint32(0)
	slot := int32(vacant)
	for away := uint32(0); slot == vacant; away++ {
		if b = home + away; b < h.first+h.buckets {
			slot = s.vacancy(b)
		}
		if slot == vacant && away < home-h.first {
			b = home - away - 1
			slot = s.vacancy(b)
		}
	}
	for ; b > home; b-- {
		s.copySlot(slot, directory[b])
		slot = directory[b]
		directory[b]++
	}
	for ; b < home; b++ {
		directory[b+1]--
		s.copySlot(slot, directory[b+1])
		slot = directory[b+1]
	}
	s.fill(slot, g.homes[i].sketch, s.Rank[i])
}

// vacancy returns a vacant slot of a bucket, or else vacant.
func (s *State) vacancy(bucket uint32) int32 {
	from := s.directory[bucket]
	for k, rank := range s.rank[from:s.directory[bucket+1]] {
		if rank == vacant {
			return from + int32(k)
		}
	}
	return vacant
}
