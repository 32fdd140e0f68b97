package scan

import (
	"context"
	"math"
	"slices"
	"sync"
)

// Neighbouring centres draw nearly the same circles, and nearly always none of those holds a
// replicate's best cylinder. So the search is by branch and bound. The hull of a group of centres
// rules out most hits, each quarter of the group sifts the rest with a tighter hull, and a centre's
// own circles are drawn only as far as the hits that reach it. A circle then counts too few cases
// in some windows, but only in those that could not matter.

// A span is a range of hits.
type span struct{ from, to int32 }

// A site is a place with hits.
type site struct {
	at           vector
	place, layer int32
	span
}

// A nest is a sequence of growing shapes: the circles of a centre, or the hull of a group.
type nest struct {
	sites []site // by layer, which stands for the first shape that holds them
	hits  []uint32
	held  []float64 // [layer*strata+s]: all the cases of a shape
}

func (n *nest) heldIn(layer int32, strata int) []float64 { return n.held[int(layer)*strata:][:strata] }

func (n *nest) count() (hits int) {
	for i := range n.sites {
		hits += int(n.sites[i].to - n.sites[i].from)
	}
	return hits
}

// groupCases returns the most cases among the centres of a group. A hull loosens with the
// root of the number of those in a window, and pays until they are a few.
func (s *study) groupCases() float64 {
	if s.Prospective {
		return 1.5 * float64(len(s.step)) / float64(s.testedCases()+1)
	}
	return 0.5 * float64(s.steps.Count) / float64(s.window)
}

// appendParts halves some centres until no part has more than so many.
func appendParts(parts [][]point, centres []point, most int) [][]point {
	if half := len(centres) / 2; len(centres) > max(most, 1) {
		return appendParts(appendParts(parts, centres[:half], most), centres[half:], most)
	}
	return append(parts, centres)
}

// search raises best to the largest ratio of each replicate. Workers share their best ratios,
// which saves work and leaves the maxima as they would be in any order.
//
// If offers is not nil, the one replicate's best stays as it is. Each centre with a cylinder that
// reaches it then has its best in offers, by place.
func (b *batch) search(ctx context.Context, best []float64, offers []cylinder) error {
	var (
		mu   sync.Mutex
		idle []*searcher
	)
	chunks := appendParts(nil, b.centres, min(len(b.centres)/32, 2048))
	return b.Loop.Run(ctx, "groups of centres", len(chunks), func(k int) error {
		mu.Lock()
		if len(idle) == 0 {
			idle = append(idle, &searcher{batch: b, kernel: b.newKernel(), tally: newTally(b.study), offers: offers, spans: make([]span, len(b.x))})
		}
		w := idle[len(idle)-1]
		idle, w.best = idle[:len(idle)-1], append(w.best[:0], best...)
		mu.Unlock()
		w.searchGroup(ctx, chunks[k])
		mu.Lock()
		defer mu.Unlock()
		for r, llr := range w.best {
			best[r] = max(best[r], llr)
		}
		idle = append(idle, w)
		return ctx.Err()
	})
}

// A searcher is the memory of one worker.
type searcher struct {
	*batch
	kernel  kernel
	tally   tally
	compass compass
	hull    hull
	best    []float64
	offers  []cylinder

	nest   nest      // its hits are a copy of the group's, which sifting reorders within their spans
	scopes [18]scope // by depth
	spans  []span    // by place, for one centre
}

// A scope is what matters to some centres: the sites whose hits are still in doubt,
// and every place of the circles that reach as far as those.
type scope struct {
	sites  []site
	ground []point
}

// searchGroup halves some centres until a hull of them is of use, and searches each part.
func (w *searcher) searchGroup(ctx context.Context, centres []point) {
	around, top := ballOf(centres), &w.scopes[0]
	if half := len(centres) / 2; half > 0 && (float64(len(centres)) > w.groupCases() || around.radius > w.width/2 || w.crowded(around)) {
		w.searchGroup(ctx, centres[:half])
		w.searchGroup(ctx, centres[half:])
		return
	}
	around.radius = w.padded(around.radius + w.width)
	top.ground, top.sites, w.nest.hits = w.tree.appendWithin(top.ground[:0], around), top.sites[:0], w.nest.hits[:0]
	for i := range top.ground {
		v := &top.ground[i]
		if hits, from := w.hits[w.starts[v.place]:w.starts[v.place+1]], len(w.nest.hits); len(hits) > 0 {
			w.nest.hits = append(w.nest.hits, hits...)
			top.sites = append(top.sites, site{at: v.at, place: v.place, span: span{int32(from), int32(len(w.nest.hits))}})
		}
	}
	w.visit(ctx, 1, centres)
}

// crowded reports whether a ball has too many cases for a group.
func (w *searcher) crowded(b ball) bool {
	top, cases := &w.scopes[0], 0
	top.ground = w.tree.appendWithin(top.ground[:0], ball{b.middle, w.padded(b.radius)})
	for i := range top.ground {
		cases += int(top.ground[i].cases)
	}
	return float64(cases) > w.groupCases()
}

// visit searches some centres, within the scope of the depth before.
func (w *searcher) visit(ctx context.Context, depth int, centres []point) {
	if ctx.Err() != nil || w.offers != nil && !slices.ContainsFunc(centres, func(v point) bool { return w.offers[v.place].places == 0 }) {
		return
	}
	here := &w.scopes[depth]
	hits, reach := w.narrow(here, &w.scopes[depth-1], ballOf(centres))
	switch {
	case hits < w.MinCases:
		return
	case len(centres) == 1:
		w.finish(ctx, centres[0], here)
		return
	case w.offers == nil || w.best[0] > 0:
		// More balls make a tighter hull, and each costs a pass over the ground.
		w.hull.build(w.study, &w.nest, centres, here, reach, max(4, 4*hits/len(here.ground)))
		w.kernel.sift(ctx, &w.nest, w.best)
		here.sites = slices.DeleteFunc(append(here.sites[:0], w.nest.sites...), func(v site) bool { return v.to == v.from })
	}
	var quarters [4][]point
	for _, part := range appendParts(quarters[:0], centres, (len(centres)+3)/4) {
		w.visit(ctx, depth+1, part)
	}
}

// narrow sets the scope of the centres in a ball from a wider one. It returns the
// number of its hits, and a bound on the radius of the circles that matter.
func (w *searcher) narrow(here, wider *scope, centres ball) (hits int, reach float64) {
	here.sites, reach = here.sites[:0], w.padded(w.width+centres.radius)
	farthest := 0.0
	for i := range wider.sites {
		v := &wider.sites[i]
		if squared := centres.middle.squared(v.at); squared <= reach*reach {
			here.sites, hits = append(here.sites, *v), hits+int(v.to-v.from)
			_, farthest = widened(0, farthest, squared)
		}
	}
	reach = min(w.width, w.padded(math.Sqrt(farthest)+centres.radius))
	if hits >= w.MinCases {
		here.ground = ball{centres.middle, w.padded(reach + centres.radius)}.appendWithin(here.ground[:0], wider.ground)
	}
	return hits, reach
}

// finish draws the circles of a centre, and tries them.
func (w *searcher) finish(ctx context.Context, centre point, here *scope) {
	for i := range here.sites {
		w.spans[here.sites[i].place] = here.sites[i].span
	}
	circles := w.compass.circles(w.study, centre.at, here.ground)
	if w.offers != nil {
		w.offers[centre.place] = w.tally.offer(circles, w.spans, w.best[0])
		w.offers[centre.place].centre = centre.place
	} else {
		w.nestCircles(circles)
		w.kernel.score(ctx, &w.nest, w.best)
	}
	for i := range here.sites {
		w.spans[here.sites[i].place] = span{}
	}
}

// nestCircles gives the nest a layer for each circle that gains a hit.
func (w *searcher) nestCircles(circles []neighbour) {
	n, strata := &w.nest, len(w.size)
	n.sites, n.held = n.sites[:0], append(n.held[:0], make([]float64, strata)...)
	for layer := int32(0); len(circles) > 0; {
		held, before := n.heldIn(layer, strata), len(n.sites)
		places := w.hold(circles, held)
		for _, v := range circles[:places] {
			if hits := w.spans[v.place]; hits.to > 0 {
				n.sites = append(n.sites, site{layer: layer, span: hits})
			}
		}
		if len(n.sites) > before {
			n.held, layer = append(n.held, held...), layer+1
		}
		circles = circles[places:]
	}
}
