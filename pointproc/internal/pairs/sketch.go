package pairs

import (
	"math"
	"slices"
)

// widestMargin is the margin beyond which so many pairs are in doubt that
// float32 saves nothing.
const widestMargin = 1.0 / 16

// A block is the sketches of consecutive slots. An event whose t is infinite is
// out of everyone's reach.
type block struct{ x, y, t [blockLanes]float32 }

var absent = float32(math.Inf(1))

// A sketch maps coordinates to float32, centred, and in units of one bin, so
// that the edges of the bins are the whole numbers from 1 to last.
//
// A distance between sketches is within margin of the true one. With u = 2^-24,
// a coordinate moves by at most u times the greatest on its axis, so a distance
// moves by at most 2u times the norm of those three. The arithmetic adds 3.5u
// of the distance: u for the differences, half of 3u for the products and sums,
// fused or not, and u for the root. All else is over a million times smaller,
// and 1% is added for it: terms in u^2, underflow, and rounding in float64, be
// it of this map, of the radii or of the distance that defines the bins.
type sketch struct {
	x, y, t, scale float64 // the centre, and 1/step

	last, margin float32
	limit        float32 // no pair with this square or more is within reach
}

// newSketch returns nil if the coordinates range too widely for float32.
func newSketch(x, y, t []float64, b bins) *sketch {
	var centre [3]float64
	squares := 0.0
	for axis, v := range [][]float64{x, y, t} {
		lo, hi := slices.Min(v), slices.Max(v)
		centre[axis] = float64(lo/2) + float64(hi/2)
		extent := max(hi-centre[axis], centre[axis]-lo) * b.inverse
		squares += float64(extent * extent)
	}
	last := float64(len(b.radii) - 1)
	margin := 1.01 * 0x1p-24 * (float64(2*math.Sqrt(squares)) + float64(3.5*(last+1)))
	if !(margin <= widestMargin) {
		return nil
	}
	reach := last + float64(margin)
	return &sketch{
		x: centre[0], y: centre[1], t: centre[2], scale: b.inverse,
		last: float32(last), margin: float32(margin), limit: math.Nextafter32(float32(reach*reach), absent),
	}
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

// locate returns the block of a slot, and its lane there.
func (s *State) locate(slot int32) (*block, uint32) {
	return &s.blocks[uint32(slot)/blockLanes], uint32(slot) % blockLanes
}
