package scan

import (
	"cmp"
	"context"
	"slices"
)

// Neighbouring centres draw nearly the same circles, and in nearly every replicate none
// of those holds the best cylinder. So a prospective scan first runs one sequence of
// shapes that bounds the circles of a whole group of centres, and then runs each centre
// on the few hits that the bound could not rule out. The maxima are the same.

// groupSize returns the most centres in a group. The bound loosens with the root of the
// recent cases among a group's centres, and it pays only if a place has several hits.
func (s *study) groupSize(replicates int) int {
	share := float64(s.recentCases()) / float64(len(s.step))
	if !s.Prospective || share*float64(replicates) < 4 {
		return 1
	}
	return int(min(max(1.5/share, 4), 48))
}

// groups halves the centres along their widest axis until each part is small enough.
func (s *study) groups(size int) (groups [][]int32) {
	var split func(centres []int32)
	split = func(centres []int32) {
		if len(centres) <= size {
			groups = append(groups, centres)
			return
		}
		var along func(a, b int32) int
		widest := -1.0
		for axis := range 3 {
			order := func(a, b int32) int { return cmp.Compare(s.at[a][axis], s.at[b][axis]) }
			if width := s.at[slices.MaxFunc(centres, order)][axis] - s.at[slices.MinFunc(centres, order)][axis]; width > widest {
				widest, along = width, order
			}
		}
		slices.SortFunc(centres, along)
		half := (len(centres) + size - 1) / size / 2 * size
		split(centres[:half])
		split(centres[half:])
	}
	if size == 1 {
		return slices.Collect(slices.Chunk(s.centres, 1))
	}
	split(slices.Clone(s.centres))
	return groups
}

// A hull bounds the circles of a group. Circles fall in stages by their number of cases.
// One of stage j has only places of stage j or less, and at least that stage's held cases.
type hull struct {
	stage  []int32   // by place; 0 outside the hull
	places []int32   // by stage, once sorted
	held   []float64 // [(stage-1)*strata+s]

	starts, sorted []int32
}

// stageEnd returns the number of cases from which a circle is beyond a stage.
func stageEnd(stage int32) int { return int(stage) + int(stage)*int(stage)/8 + 1 }

func (h *hull) reset() {
	for _, place := range h.places {
		h.stage[place] = 0
	}
	h.places, h.held = h.places[:0], h.held[:0]
}

// add widens the hull by the circles of a centre. held is room for a count of each stratum.
func (h *hull) add(s *study, circles []neighbour, held []float64) {
	clear(held)
	for stage, end, cases := int32(0), 0, 0; len(circles) > 0; {
		places, gained := s.hold(circles, held)
		for cases += gained; cases >= end; end = stageEnd(stage) {
			at := int(stage) * len(held)
			stage++
			if at == len(h.held) {
				h.held = append(h.held, held...)
			}
			for k, n := range held {
				h.held[at+k] = min(h.held[at+k], n)
			}
		}
		for _, v := range circles[:places] {
			old := h.stage[v.place]
			if old == 0 {
				h.places, old = append(h.places, v.place), stage
			}
			h.stage[v.place] = min(old, stage)
		}
		circles = circles[places:]
	}
}

// sort orders the places by stage.
func (h *hull) sort(strata int) {
	h.starts = append(h.starts[:0], make([]int32, len(h.held)/strata+2)...)
	for _, place := range h.places {
		h.starts[h.stage[place]+1]++
	}
	for j := 1; j < len(h.starts); j++ {
		h.starts[j] += h.starts[j-1]
	}
	h.sorted = append(h.sorted[:0], h.places...)
	for _, place := range h.sorted {
		h.places[h.starts[h.stage[place]]] = place
		h.starts[h.stage[place]]++
	}
}

// A groupKernel scans a group of centres through their hull.
type groupKernel struct {
	*recentKernel
	hull    hull
	doubt   []int32    // by replicate: the last stage in which the hull may beat its best
	kept    []uint32   // the hits up to those stages
	keptFor [][2]int32 // by place of the hull, their range
}

func (g *groupKernel) scanGroup(_ context.Context, group [][]neighbour, best []float64) {
	if len(group) == 1 {
		g.scan(group[0], g.hits, g.spans, best)
		return
	}
	if g.doubt == nil {
		g.hull.stage, g.keptFor, g.doubt = make([]int32, len(g.x)), make([][2]int32, len(g.x)), make([]int32, len(best))
	}
	g.hull.reset()
	for _, circles := range group {
		g.hull.add(g.study, circles, g.held)
	}
	g.hull.sort(len(g.held))
	last := g.findDoubts(best)
	g.keep(last)
	for _, circles := range group {
		// The circles after the last kept hit gain nothing.
		end := len(circles)
		for end > 0 && g.hull.stage[circles[end-1].place] > last {
			end--
		}
		for end > 0 && !circles[end-1].closes {
			end++
		}
		g.scan(circles[:end], g.kept, g.keptFor, best)
	}
}

// findDoubts sets doubt, and returns its highest stage. If a cylinder can beat the best, then
// so could the hull when it gained that cylinder's last hit, with no fewer cases and no more expected.
func (g *groupKernel) findDoubts(best []float64) (last int32) {
	g.restart()
	clear(g.doubt)
	shift, renewed := uint(g.ageBits()), int32(0)
	for _, place := range g.hull.places {
		stage, hits := g.hull.stage[place], g.hits[g.spans[place][0]:g.spans[place][1]]
		for {
			i := gain(hits, g.count, g.slack, g.touches, shift)
			if i == len(hits) {
				break
			}
			if stage != renewed {
				renewed = stage
				g.renew(g.hull.held[int(stage-1)*len(g.held):][:len(g.held)])
			}
			r, reached := hits[i]>>shift, true
			g.slack[r] = highBits
			if g.doubt[r] != stage {
				g.slack[r], reached = g.inspect(g.count[r<<shift:][:g.window], g.need(levelOf(best[r])))
			}
			if reached {
				g.doubt[r], last = stage, stage
			}
			hits = hits[i+1:]
		}
	}
	return last
}

// keep lists the hits that are in doubt. Without the others a circle counts too few cases, which does no harm.
func (g *groupKernel) keep(last int32) {
	shift, kept := uint(g.ageBits()), g.kept[:0]
	for _, place := range g.hull.places {
		from, stage := len(kept), g.hull.stage[place]
		if stage <= last {
			for _, hit := range g.hits[g.spans[place][0]:g.spans[place][1]] {
				if g.doubt[hit>>shift] >= stage {
					kept = append(kept, hit)
				}
			}
		}
		g.keptFor[place] = [2]int32{int32(from), int32(len(kept))}
	}
	g.kept = kept
}
