package fit

// A large group has hundreds of clusters within reach of a [filter]'s sweep, and an event is
// near only a few. So every few steps each particle shelves those that none of the next events
// could join, and its descendants share that shelf. It saves work, and drops no partition.
const (
	leastToShelve = 256 // events in the group; with fewer it saves nothing
	shelfSteps    = 16

	longShelfSteps = 4 // in a long group, whose own shelves are short; see [filter.pool]
)

// A shelf is a stretch of a filter's shelved nodes.
type shelf struct {
	from, to int
	hope     float64 // the product of their outlooks when they were shelved
}

// shelve sorts each particle's clusters anew, for the events that come next.
func (f *filter) shelve(k *kernel, next []cluster, step, axis int) {
	f.kept, f.spare = f.kept[:0], f.spare[:0]
	for i := range f.old {
		p := &f.old[i]
		from, fresh := len(f.kept), shelf{from: len(f.spare), hope: 1}
		for _, ids := range [3][]int32{f.recalled, f.shelved[p.shelf.from:p.shelf.to], f.held[p.from:p.to]} {
			for _, id := range ids {
				n := &f.nodes[id]
				if n.sorted != step {
					reach := n.sphere(k)
					n.sorted, n.holders, n.idle = step, 0, !n.behind(k, &next[0], axis) && !reach.holdsAny(next)
					if n.idle {
						n.hope = n.outlook(axis, k.front(&next[0], axis))
					}
				}
				if n.idle {
					n.holders++
					f.spare, fresh.hope = append(f.spare, id), fresh.hope*n.hope
				} else {
					f.kept = append(f.kept, id)
				}
			}
		}
		fresh.to = len(f.spare)
		p.from, p.to, p.shelf = from, len(f.kept), fresh
	}
	f.work -= float64(len(f.spare))
	f.held, f.kept, f.shelved, f.spare = f.kept, f.held, f.spare, f.shelved
}

// pool moves the clusters that are on every particle's new shelf to one common shelf. The
// particles differ only in their latest choices, so their work no longer grows with the
// width of the sweep. A factor that all their hopes share changes no choice.
func (f *filter) pool(k *kernel) {
	end := 0
	for i := range f.old {
		s := &f.old[i].shelf
		ids := f.shelved[s.from:s.to]
		s.from, s.hope = end, 1
		for _, id := range ids {
			if n := &f.nodes[id]; int(n.holders) < len(f.old) {
				f.shelved[end], s.hope = id, s.hope*n.hope
				end++
			} else if i == 0 {
				f.common, f.spheres = append(f.common, id), append(f.spheres, n.sphere(k))
			}
		}
		s.to = end
	}
	f.shelved = f.shelved[:end]
}

// A sphere holds the events that could join a cluster.
type sphere struct {
	centre  [3]float64
	squared float64 // its radius
}

func (c *cluster) sphere(k *kernel) sphere { return sphere{c.mean, k.reach * (c.m + 1) / c.m} }

func (s *sphere) holdsAny(events []cluster) bool {
	for i := range events {
		e := &events[i].mean
		if dx, dy, dt := e[0]-s.centre[0], e[1]-s.centre[1], e[2]-s.centre[2]; dx*dx+dy*dy+dt*dt <= s.squared {
			return true
		}
	}
	return false
}

// recall takes from the common shelf the clusters that the next events could join, for
// [filter.shelve] to hand out. It drops those that the sweep has passed, and returns their correction.
func (f *filter) recall(k *kernel, next []cluster, axis int) (passed weight) {
	f.recalled = f.recalled[:0]
	front, last := next[0].mean[axis], len(f.common)-1
	for i := last; i >= 0; i-- {
		s := &f.spheres[i]
		switch gap := front - s.centre[axis]; {
		case gap*gap > s.squared:
			passed = passed.times(f.nodes[f.common[i]].correction(k))
		case s.holdsAny(next):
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
