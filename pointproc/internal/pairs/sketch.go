package pairs

import (
	"math"
	"slices"
)

const (
	// binWidth is the width of a bin in the units of a sketch. The whole part of
	// a distance then has its bin in one 16-bit word, and the rest in another.
	binWidth = 1 << 16

	// widestMargin is the margin beyond which so many pairs are in doubt that
	// float32 saves little.
	widestMargin = binWidth / 16
)

// A point is the sketch of an event.
type point struct{ x, y, t float32 }

// centres are the two points from which a kernel measures at once.
type centres [2]point

// A block is the sketches of consecutive slots. An event whose t is infinite is
// out of everyone's reach.
type block struct{ x, y, t [blockLanes]float32 }

var absent = float32(math.Inf(1))

// A sketch maps coordinates to float32, centred, and scaled so that the edges of
// the bins are the multiples of binWidth.
//
// A distance between sketches is within a margin of the true one. Let u = 2^-24.
// A coordinate moves by at most u times the greatest on its axis, so a distance
// moves by at most 2u times the norm of those three. The arithmetic adds 3.5u
// of the distance: u for the differences, half of 3u for the products and sums,
// fused or not, and u for the root. All else is over a million times smaller,
// and 1% is added for it: terms in u^2, underflow, and rounding in float64, be
// it of this map, of the radii or of the distance that defines the bins.
type sketch struct {
	x, y, t, scale float64 // the centre, and binWidth/step
	edges          edges
}

// edges tell a kernel how to bin a distance d between sketches, given a whole
// number m of at least the margin plus 1. The true distance lies strictly between
// floor(d)-m and floor(d)+m. So the high word of floor(d)+offset is its bin,
// unless the low word is below width: then the pair is in doubt, if that bin is
// from 2 to limit.
type edges struct {
	offset uint32  // binWidth + m
	width  uint16  // 2m
	limit  uint16  // the first bin out of reach
	bound  float32 // a square from this up is surely out of reach
}

// newSketch returns nil if the coordinates range too widely for float32.
func newSketch(x, y, t []float64, b bins) *sketch {
	var centre [3]float64
	squares, scale := 0.0, b.inverse*binWidth
	for axis, v := range [][]float64{x, y, t} {
		lo, hi := slices.Min(v), slices.Max(v)
		centre[axis] = float64(lo/2) + float64(hi/2)
		extent := max(hi-centre[axis], centre[axis]-lo) * scale
		squares += float64(extent * extent)
	}
	// Every distance that matters is below the far edge of bin limit.
	limit := len(b.radii)
	m := math.Ceil(1.01*0x1p-24*(float64(2*math.Sqrt(squares))+float64(3.5*binWidth*float64(limit)))) + 1
	if !(m <= widestMargin) {
		return nil
	}
	beyond := float64(binWidth*float64(limit-1)) + m
	bound := float32(beyond * beyond * (1 + 0x1p-20)) // more than any rounding takes off
	return &sketch{centre[0], centre[1], centre[2], scale, edges{binWidth + uint32(m), 2 * uint16(m), uint16(limit), bound}}
}

func (k *sketch) time(t float64) float32 { return float32((t - k.t) * k.scale) }

// blocks returns the sketches of events, by slot.
func (k *sketch) blocks(x, y, t []float64) []block {
	blocks := make([]block, wholeBlocks(len(t)))
	for lane := range blockLanes {
		blocks[len(blocks)-1].t[lane] = absent
	}
	for slot := range t {
		b, lane := &blocks[slot/blockLanes], slot%blockLanes
		b.x[lane], b.y[lane], b.t[lane] = float32((x[slot]-k.x)*k.scale), float32((y[slot]-k.y)*k.scale), k.time(t[slot])
	}
	return blocks
}

func (s *State) sketchOf(slot int32) point {
	b, lane := &s.blocks[uint32(slot)/blockLanes], uint32(slot)%blockLanes
	return point{b.x[lane], b.y[lane], b.t[lane]}
}

// take returns the sketch of a slot, and makes it absent.
func (s *State) take(slot int32) point {
	p := s.sketchOf(slot)
	s.put(slot, absent)
	return p
}

// put sets the time of a slot's sketch.
func (s *State) put(slot int32, t float32) {
	s.blocks[uint32(slot)/blockLanes].t[uint32(slot)%blockLanes] = t
}
