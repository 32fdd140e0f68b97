package scales

import "math"

// sideUnits is the side of a block in the units of a sketch. Places in blocks that
// touch differ by under 2^15 on each axis, and their squared distance is under 2^31.
const sideUnits = 13000

// A sketch is a place in whole units, modulo 2^16 on each axis. Kernels measure
// between sketches, and leave the pairs too near a radius to be measured in float64.
type sketch struct{ xy, z uint32 }

func newSketch(at [3]float64, side float64) sketch {
	word := func(v float64) uint32 { return uint32(uint16(int64(math.Round(v / side * sideUnits)))) }
	return sketch{word(at[0]) | word(at[1])<<16, word(at[2])}
}

func flatSquare(a, b uint32) int32 {
	dx, dy := int32(int16(a-b)), int32(int16(a>>16-b>>16))
	return dx*dx + dy*dy
}

// coarse is how many low bits of a square are dropped to fit it in a word.
const coarse = 13

// An edge brackets a radius: a coarse square below inner is surely within it, and one
// from inner+width up surely not. Each is there twice, to fill 32 bits.
type edge struct{ inner, width [2]int16 }

// measureEdges sets edges, beyond, slack and sketchRings, given the greatest coordinate.
//
// A coordinate moves by half a unit when it is made whole, and by two roundings in
// float64. A distance has two of those on each of three axes. A hundredth of a unit
// more covers the rounding of the radii and of the distances that define the counts.
//
// With that margin m, a sketch can be the truly nearest only within 2m of the least
// distance d. And (d+2m)² is at most d² + d²/256 + 1028m², whatever d is.
func (g *Grid) measureEdges(side, greatest float64) {
	margin := float64(math.Sqrt(3)*(1+float64(greatest/side*sideUnits*0x1p-51))) + 0.01
	g.edges, g.slack = make([]edge, stride), int32(1028*margin*margin)+3
	for k := range g.Radii {
		inner, outer := int16(0), int16(math.MaxInt16) // if the side is infinite
		if d := float64(math.Sqrt(g.inner[k])/side*sideUnits) - margin; d > 0 {
			inner = int16(d * d / (1 << coarse))
		}
		if d := float64(math.Sqrt(g.outer[k])/side*sideUnits) + margin; d < 2*sideUnits {
			outer = int16(d*d/(1<<coarse)) + 1
		}
		g.edges[k], g.beyond = edge{[2]int16{inner, inner}, [2]int16{outer - inner, outer - inner}}, int32(outer)<<coarse
		for square := len(g.sketchRings); square < int(outer); square++ {
			ring := uint8(k)
			if square >= int(inner) {
				ring = unsure
			}
			g.sketchRings = append(g.sketchRings, ring)
		}
	}
}
