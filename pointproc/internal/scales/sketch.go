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

func (a sketch) squareTo(b sketch) int32 {
	dz := int32(int16(a.z - b.z))
	return flatSquare(a.xy, b.xy) + dz*dz
}

// ringShift leaves the bits of a squared distance by which Grid.sketchRings is indexed.
const ringShift = 15

// measureEdges sets margin, edges and sketchRings, given the greatest coordinate.
//
// A coordinate moves by half a unit when it is made whole, and by two roundings in
// float64. A distance has two of those on each of three axes. A hundredth of a unit
// covers the rounding of the radii and of the distances that define the counts.
func (g *Grid) measureEdges(side, greatest float64) {
	g.margin = float64(math.Sqrt(3)*(1+float64(greatest/side*sideUnits*0x1p-51))) + 0.01
	g.edges = make([]int32, 2, 2+2*len(g.Radii))
	for k := range g.Radii {
		inner, outer := int32(0), int32(math.MaxInt32) // if the side is infinite
		if d := float64(math.Sqrt(g.inner[k])/side*sideUnits) - g.margin; d > 0 {
			inner = int32(d * d)
		}
		if d := float64(math.Sqrt(g.outer[k])/side*sideUnits) + g.margin; d < 2*sideUnits {
			outer = int32(d*d) + 1
		}
		g.edges = append(g.edges, inner, outer)
		g.edges[1] = outer
	}
	g.sketchRings = make([]uint8, g.edges[1]>>ringShift+1)
	for slot := range g.sketchRings {
		low := int32(slot << ringShift)
		for k := 2; k < len(g.edges); k += 2 {
			if g.edges[k+1] <= low {
				g.sketchRings[slot]++
			} else if g.edges[k] <= low+(1<<ringShift-1) {
				g.sketchRings[slot] = unsure
				break
			}
		}
	}
}
