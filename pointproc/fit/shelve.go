package fit

import (
	"math"
	"math/rand/v2"
	"slices"
)

// A large group has hundreds of clusters within reach of a [filter]'s sweep, and an event is
// near only a few. So every few steps each particle shelves those that none of the next events
// could join, and its descendants share that shelf. It saves work, and drops no partition.
//
// In a long group, the clusters that are on every particle's shelf move to one common shelf.
// The particles differ only in their latest choices, so their work no longer grows with the
// width of the sweep. A factor that all their hopes share changes no choice.
const (
	leastToShelve = 256 // events in the group; with fewer it saves nothing
	shelfSteps    = 16

	longShelfSteps = 4 // in a long group, whose own shelves are short
)

// sureOdds are those of joining a cluster from which a long group's event always tries to.
const sureOdds = 1e-2

// A shelf is a stretch of a filter's shelved nodes.
type shelf struct {
	from, to int
	hope     float64 // the product of their outlooks when they were shelved
}

// A probe is a coming event's place, and the share of the kernel's reach within which it may join a cluster.
type probe struct {
	at    [3]float64
	share float64
}

// probe readies the filter for the next events. In a long group it plays Russian roulette with each
// one's reach: a join at worse odds than sureOdds is tried only with a chance that falls as the
// square root of the odds, and [filter.survival] makes up for that.
func (f *filter) probe(k *kernel, next []cluster, rng *rand.Rand) {
	f.probes, f.sure = f.probes[:0], k.reach
	if f.long {
		f.sure -= 2 * math.Log(sureOdds/leastOdds)
	}
	for i := range next {
		p := probe{next[i].mean, 1}
		if f.long {
			p.share = min((f.sure+4*rng.ExpFloat64())/k.reach, 1)
		}
		f.probes = append(f.probes, p)
	}
}

// survival returns the logarithm of the chance that a join which adds so much scatter is tried.
func (f *filter) survival(scatter float64) float64 { return min(f.sure-scatter, 0) / 4 }

// shelve sorts each particle's clusters anew, for the events that come next.
func (f *filter) shelve(k *kernel, next *cluster, step, axis int) {
	most := 0
	for i := range f.old {
		p := &f.old[i]
		most += len(f.recalled) + p.shelf.to - p.shelf.from + p.to - p.from
	}
	kept, spare := slices.Grow(f.kept[:0], most)[:most], slices.Grow(f.spare[:0], most)[:most]
	held, shelved, nodes := 0, 0, f.nodes
	for i := range f.old {
		p := &f.old[i]
		from, fresh := held, shelf{from: shelved, hope: 1}
		for _, ids := range [3][]int32{f.recalled, f.shelved[p.shelf.from:p.shelf.to], f.held[p.from:p.to]} {
			for _, id := range ids {
				n := &nodes[id]
				if n.sorted != step {
					f.sort(k, id, next, step, axis)
				}
				// Which list it joins is a coin toss, so it is written to both.
				kept[held], spare[shelved] = id, id
				held, shelved, fresh.hope = held+int(n.held), shelved+int(n.shelved), fresh.hope*n.shelvedHope
				n.holders++
			}
		}
		fresh.to = shelved
		p.from, p.to, p.shelf = from, held, fresh
	}
	f.work -= float64(shelved)
	f.held, f.kept, f.shelved, f.spare, f.sharers = kept[:held], f.held, spare[:shelved], f.shelved, len(f.old)
}

// sort decides where a node goes.
func (f *filter) sort(k *kernel, id int32, next *cluster, step, axis int) {
	n := &f.nodes[id]
	reach, common := n.sphere(k), f.long && n.shelved == 1 && int(n.holders) == f.sharers
	n.sorted, n.holders, n.held, n.shelved, n.shelvedHope = step, 0, 0, 0, 1
	switch {
	case n.behind(k, next, axis) || reach.holdsAny(f.probes):
		n.held = 1
	case common:
		f.common, f.spheres = append(f.common, id), append(f.spheres, reach)
	default:
		n.shelved, n.shelvedHope = 1, n.outlook(axis, f.front)
	}
}

// A sphere holds the events that could join a cluster.
type sphere struct {
	centre  [3]float64
	squared float64 // its radius
}

func (c *cluster) sphere(k *kernel) sphere { return sphere{c.mean, k.reach * (c.m + 1) / c.m} }

func (s *sphere) holdsAny(probes []probe) bool {
	for i := range probes {
		p := &probes[i]
		if dx, dy, dt := p.at[0]-s.centre[0], p.at[1]-s.centre[1], p.at[2]-s.centre[2]; dx*dx+dy*dy+dt*dt <= s.squared*p.share {
			return true
		}
	}
	return false
}

// recall takes from the common shelf the clusters that the next events could join, for
// [filter.shelve] to hand out. It drops those that the sweep has passed, and returns their correction.
func (f *filter) recall(k *kernel, axis int) (passed weight) {
	f.recalled = f.recalled[:0]
	front, last := f.probes[0].at[axis], len(f.common)-1
	for i := last; i >= 0; i-- {
		s := &f.spheres[i]
		switch gap := front - s.centre[axis]; {
		case gap*gap > s.squared:
			passed = passed.times(f.nodes[f.common[i]].correction(k))
		case s.holdsAny(f.probes):
			f.recalled = append(f.recalled, f.common[i])
		default:
			continue
		}
		f.common[i], *s = f.common[last], f.spheres[last]
		last--
	}
	f.common, f.spheres = f.common[:last+1], f.spheres[:last+1]
	f.work -= float64(last + 1)
	return passed
}
