package fit

import (
	"context"
	"math"
	"slices"
)

// A forest is a union-find in which each tree's root is its least member.
type forest []int32

func (f forest) reset() {
	for i := range f {
		f[i] = int32(i)
	}
}

func (f forest) find(i int32) int32 {
	for ; f[i] != i; i = f[i] {
		f[i] = f[f[i]]
	}
	return i
}

func (f forest) join(i, j int32) {
	a, b := f.find(i), f.find(j)
	f[max(a, b)] = min(a, b)
}

// links are those of a stretch of the events, among them and to earlier ones. Both lists start at event lead.
type links struct {
	lead       int32
	groups     forest
	neighbours []int32
}

// link joins the events that could share a cluster. Each group is left as a list
// from its root, which is its first event.
func (ns *neymanScott) link(ctx context.Context, k *kernel) error {
	reach := math.Sqrt(2 * k.reach) // two events have half their squared distance as scatter
	radius, gap, left := reach*k.sigma, reach*k.sigmaT, workFor(ns.data)
	perSpace, perTime := 1/(k.sigma*k.sigma), 1/(k.sigmaT*k.sigmaT)
	xs, ys, ts := ns.at[0], ns.at[1], ns.at[2]
	if ns.parts == nil {
		ns.parts = make([]links, ns.stretches())
	}
	err := ns.loop().Run(ctx, "likelihood", len(ns.parts), func(part int) error {
		l, s := &ns.parts[part], ns.sweeps.get()
		defer ns.sweeps.put(s)
		first, end := part*ns.n/len(ns.parts), (part+1)*ns.n/len(ns.parts)
		lead := ns.earliest(first, gap)
		size := end - lead
		*l = links{int32(lead), slices.Grow(l.groups[:0], size)[:size], slices.Grow(l.neighbours[:0], size)[:size]}
		l.groups.reset()
		clear(l.neighbours)
		return s.stretch(ctx, ns.data, radius, gap, first, end, left, func(i int, near []int32) {
			for _, j := range near {
				dx, dy, dt := xs[i]-xs[j], ys[i]-ys[j], ts[i]-ts[j]
				squared := (dx*dx+dy*dy)*perSpace + dt*dt*perTime
				if squared <= denseReach*denseReach {
					l.neighbours[i-lead]++
					l.neighbours[j-l.lead]++
				}
				if squared <= reach*reach {
					l.groups.join(int32(i-lead), j-l.lead)
				}
			}
		})
	})
	if err != nil {
		return err
	}
	ns.root.reset()
	for i := range ns.next {
		ns.next[i], ns.neighbours[i] = -1, 0
	}
	for _, l := range ns.parts {
		for i, parent := range l.groups {
			ns.root.join(l.lead+int32(i), l.lead+parent)
			ns.neighbours[int(l.lead)+i] += l.neighbours[i]
		}
	}
	for i := int32(ns.n - 1); i >= 0; i-- {
		if root := ns.root.find(i); root != i {
			ns.next[i], ns.next[root] = ns.next[root], i
		}
	}
	return nil
}
