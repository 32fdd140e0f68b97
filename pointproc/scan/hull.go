package scan

import (
	"math"
	"slices"
)

// A hull bounds the circles of a group of centres. Circles fall in layers by their number of cases.
// One of layer j has only sites of layer j or less, and at least the cases that the layer holds.
//
// It draws no circle. The group is cut into balls, and a circle about a centre in a ball of radius r,
// with a site at the distance d from the ball's middle, holds every place within d - 2r of that middle.
type hull struct {
	*study
	scope *scope
	reach float64
	held  []float64 // as in a nest

	rings  []int32   // by place of the ground, for one ball
	layers []int32   // by ring: that of a circle that holds the rings before it
	own    []float64 // the ball's held
	starts []int32
}

// beyond is the layer of a site that is in no circle.
const beyond = math.MaxInt32

// fewest returns the fewest cases of a layer's circles. Those with fewer than the first have no cluster.
func (s *study) fewest(layer int) int { return s.MinCases + layer + layer*layer/8 }

// layersByCases returns the layer of a circle by its cases, up to half of them all.
func (s *study) layersByCases() []int32 {
	layers, layer := make([]int32, len(s.step)/2+1), 0
	for cases := range layers {
		if cases >= s.fewest(layer+1) {
			layer++
		}
		layers[cases] = int32(layer)
	}
	return layers
}

// build makes n the hull of some centres, from about so many balls, for the circles of a scope up to a radius.
func (h *hull) build(s *study, n *nest, centres []point, here *scope, reach float64, balls int) {
	h.study, h.scope, h.reach, h.held = s, here, reach, n.held[:0]
	for i := range here.sites {
		here.sites[i].layer = beyond
	}
	h.cover(centres, balls)
	n.held = h.held

	layers := len(h.held) / len(s.size)
	h.starts = append(h.starts[:0], make([]int32, layers+2)...)
	for i := range here.sites {
		h.starts[min(int(here.sites[i].layer), layers)+1]++
	}
	for j := range layers {
		h.starts[j+1] += h.starts[j]
	}
	n.sites = slices.Grow(n.sites[:0], len(here.sites))[:h.starts[layers]]
	for i := range here.sites {
		if v := &here.sites[i]; v.layer != beyond {
			n.sites[h.starts[v.layer]] = *v
			h.starts[v.layer]++
		}
	}
}

func (h *hull) cover(centres []point, balls int) {
	if half := len(centres) / 2; half > 0 && balls >= 2 {
		h.cover(centres[:half], balls/2)
		h.cover(centres[half:], balls/2)
		return
	}
	h.widen(ballOf(centres))
}

// widen makes the hull bound the circles of the centres in a ball.
func (h *hull) widen(b ball) {
	ground, extent := h.scope.ground, h.padded(h.reach+b.radius)
	rings := min(12*math.Sqrt(float64(len(ground))), float64(len(ground)))
	if 8*extent < rings*b.radius { // finer ones would gain little
		rings = 8 * extent / b.radius
	}
	scale := rings / extent
	h.layers = append(h.layers[:0], make([]int32, int(rings)+1)...)
	h.rings = slices.Grow(h.rings[:0], len(ground))[:len(ground)]
	countRings(h.layers, h.rings, ground, b.middle, scale)
	last, cases := int32(0), int32(0)
	for k, gained := range h.layers {
		h.layers[k] = beyond
		if int(cases) < len(h.layerOf) {
			last = h.layerOf[cases]
			h.layers[k] = last
		}
		cases += gained
	}
	h.hold(int(last))
	lowerLayers(h.scope.sites, h.layers, b.middle, scale, h.padded(2*b.radius)+float64(1e-9*extent), extent)
}

// countRings finds the ring of each point, and counts the cases in each. The last ring has no end.
//
//go:noinline
func countRings(cases, rings []int32, points []point, middle vector, scale float64) {
	rings = rings[:len(points)]
	for i := range points {
		k := clamp(int(math.Sqrt(middle.squared(points[i].at))*scale), len(cases)-1)
		rings[i] = int32(k)
		cases[k] += points[i].cases
	}
}

// lowerLayers lowers the layer of each site within extent to that of the ring that is inset from it.
//
//go:noinline
func lowerLayers(sites []site, layers []int32, middle vector, scale, inset, extent float64) {
	for i := range sites {
		d := math.Sqrt(middle.squared(sites[i].at))
		outside := int32(int64(math.Float64bits(extent)-math.Float64bits(d))>>63) & beyond
		layer := layers[clamp(int((d-inset)*scale), len(layers)-1)] | outside
		over := layer - sites[i].layer
		sites[i].layer += over & (over >> 31)
	}
}

// clamp returns the nearest number from 0 to most, without a branch to mispredict.
func clamp(k, most int) int {
	over := k&^(k>>63) - most
	return most + over&(over>>63)
}

// hold lowers the cases of the layers up to the last to those of the ball.
func (h *hull) hold(last int) {
	strata := len(h.size)
	if strata == 1 {
		for layer := len(h.held); layer <= last; layer++ {
			h.held = append(h.held, float64(h.fewest(layer)))
		}
		return
	}
	h.own = append(h.own[:0], make([]float64, (last+1)*strata)...)
	for i, k := range h.rings {
		if layer, place := int(h.layers[k]), h.scope.ground[i].place; layer < last {
			for _, stratum := range h.stratum[h.first[place]:h.first[place+1]] {
				h.own[(layer+1)*strata+int(stratum)]++
			}
		}
	}
	for i := strata; i < len(h.own); i++ {
		h.own[i] += h.own[i-strata]
	}
	for i, cases := range h.own[:min(len(h.own), len(h.held))] {
		h.held[i] = min(h.held[i], cases)
	}
	h.held = append(h.held, h.own[min(len(h.own), len(h.held)):]...)
}
