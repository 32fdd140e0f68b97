package etas

import (
	"math"
	"sync"
)

// Tolerances for a group's error, as it is cautiously foreseen, over the intensity.
const (
	rough  = 30.0 // to get near the maximum
	medium = 0.3  // to find it
	fine   = 0.01 // for the numbers that are reported
)

// A plan approximates the sums over earlier events, at parameters near its kernel's.
// The approximation is a weighted sum over some of those events, so it is as smooth
// in the parameters as the full sum. It is safe for concurrent use.
type plan struct {
	*tree
	kernel    *kernel
	tolerance float64
	faint     float64   // a group that cannot add this share of an intensity is only sampled
	tilts     []float64 // by size: exp(A (m − m0))
	summaries []summary // by group
}

// A summary stands for a group.
type summary struct {
	weight  float64 // the sum of its tilts
	once    sync.Once
	members []member
}

func (t *tree) newPlan(k *kernel, tolerance float64) *plan {
	p := &plan{tree: t, kernel: k, tolerance: tolerance, summaries: make([]summary, len(t.groups))}
	for _, m := range t.sizes {
		p.tilts = append(p.tilts, math.Exp(k.A*m))
	}
	for id := range t.groups {
		p.weigh(int32(id))
	}
	return p
}

// weigh returns the sum of a group's tilts.
func (p *plan) weigh(id int32) float64 {
	g, s := &p.groups[id], &p.summaries[id]
	if s.weight == 0 {
		for _, i := range g.leaf {
			s.weight += p.tilts[p.events[i].size]
		}
		if g.leaf == nil {
			halves := g.split(byPlace)
			s.weight = p.weigh(halves[0]) + p.weigh(halves[1])
		}
	}
	return s.weight
}

// members returns all of a leaf's events, in order of time, or a few that stand for any other group.
func (p *plan) members(id int32) []member {
	g, s := &p.groups[id], &p.summaries[id]
	s.once.Do(func() {
		if g.leaf != nil {
			s.members = make([]member, len(g.leaf))
			for j, i := range g.leaf {
				s.members[j] = member{i, 1}
			}
			return
		}
		halves := g.split(byPlace)
		s.members = p.recombine(p.members(halves[0]), p.members(halves[1]))
	})
	return s.members
}

// accumulate adds what a group triggers at an event. Only a leaf may hold later events.
func (p *plan) accumulate(k *kernel, s *sums, at *event, id int32) {
	members := p.members(id)
	if p.groups[id].last >= at.t {
		for p.events[members[len(members)-1].event].t >= at.t {
			members = members[:len(members)-1]
		}
	}
	k.accumulate(s, at, members)
}

// Most of the groups before an event are faint, and more so as the area grows. So the search of a
// large catalogue takes one in eight of them, which moves the maximum by a small part of its error.
const faintShare, oneIn = 0.01, 8

// sampled picks among an event's faint groups, as if at random.
func sampled(event int, id int32) bool {
	return (uint32(event)*0x9e3779b1+uint32(id))*0x85ebca6b < 1<<32/oneIn
}

// sum returns what the groups from [plan.choose] trigger at an event.
func (p *plan) sum(k *kernel, at *event, groups []int32) sums {
	var s, faint sums
	for _, id := range groups {
		if id >= 0 {
			p.accumulate(k, &s, at, id)
		} else {
			p.accumulate(k, &faint, at, ^id)
		}
	}
	return s.plus(oneIn, faint)
}

// choose appends groups that hold each event before event i once, and returns what they
// trigger there. It takes the latest first, so that the older ones are held against most
// of the intensity. Of the faint groups it appends a sample, as their complements.
func (p *plan) choose(groups []int32, i int, background float64) ([]int32, float64) {
	k, at := p.kernel, &p.events[i]
	var s, faint sums
	var visit func(id int32)
	visit = func(id int32) {
		g := &p.groups[id]
		if g.first >= at.t {
			return
		}
		way, whole := byTime, g.leaf != nil
		if (!whole || p.faint > 0) && g.last < at.t {
			nearest, farthest := k.squares(at, g)
			narrowest, widest := k.spreads(g)
			logDelay, logSquare := quickLog(at.t-g.last+k.C), quickLog(nearest+narrowest)
			// These are the ranges of the kernel's logarithm over the group.
			inTime := (1+k.Omega)*(quickLog(at.t-g.first+k.C)-logDelay) + (g.last-g.first)/k.Tau
			inSpace := (1 + k.Rho) * (quickLog(farthest+widest) - logSquare)
			most := k.K0 * p.summaries[id].weight * quickExp(-(at.t-g.last)/k.Tau-(1+k.Omega)*logDelay-(1+k.Rho)*logSquare)
			if most < p.faint*(background+s.value) {
				if sampled(i, id) {
					groups = append(groups, ^id)
					p.accumulate(k, &faint, at, id)
				}
				return
			}
			span := inTime + inSpace
			whole = whole || most*min(span*span*span, 30) <= p.tolerance*(background+s.value)
			if inSpace > 2*inTime {
				way = byPlace
			}
		}
		if whole {
			groups = append(groups, id)
			p.accumulate(k, &s, at, id)
			return
		}
		halves := g.split(way)
		visit(halves[1])
		visit(halves[0])
	}
	visit(0)
	return groups, s.value + oneIn*faint.value
}
