package fit

import "slices"

// A long group has hundreds of clusters within reach of a [filter]'s sweep, and an event is
// near only a few. So every few steps each particle shelves those that none of the next events
// could join, and its descendants share that shelf. It saves work, and drops no partition.
const (
	leastToShelve = 256 // events in the group; with fewer it saves nothing
	shelfSteps    = 16
)

// A shelf is a stretch of a filter's shelved nodes.
type shelf struct {
	from, to int
	hope     float64 // the product of their outlooks when they were shelved
}

// shelve sorts each particle's clusters anew, for the events that come next. With none, it
// takes them all back.
func (f *filter) shelve(k *kernel, next []cluster, step, axis int) {
	f.kept, f.spare = f.kept[:0], f.spare[:0]
	for i := range f.old {
		p := &f.old[i]
		from, fresh := len(f.kept), shelf{from: len(f.spare), hope: 1}
		for _, ids := range [2][]int32{f.shelved[p.shelf.from:p.shelf.to], f.held[p.from:p.to]} {
			for _, id := range ids {
				n := &f.nodes[id]
				if n.sorted != step {
					n.sorted, n.idle = step, len(next) > 0 && !n.behind(k, &next[0], axis) && !slices.ContainsFunc(next, func(e cluster) bool {
						space, time := n.scatterWith(&e)
						return space+time <= k.reach
					})
					if n.idle {
						n.hope = n.outlook(axis, k.front(&next[0], axis))
					}
				}
				if n.idle {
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
