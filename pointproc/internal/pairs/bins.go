package pairs

import (
	"math"
	"math/bits"
)

// A Histogram counts unordered pairs of distinct events. Entry k holds those
// whose distance d has radii[k-1] <= d < radii[k]. Entry 0 is always zero.
type Histogram []int64

// L writes the L function of n events to dst, which is as long as h. Each pair
// counts twice, and each event is at distance 0 from itself.
func (h Histogram) L(dst []float64, n int) { h.l(dst, n, fastest.roots) }

func (h Histogram) l(dst []float64, n int, roots func([]float64, float64) int) {
	all := float64(n) * float64(n)
	within := int64(n)
	dst[0] = 0
	dst = dst[1:len(h)]
	for k, count := range h[1:] {
		within += 2 * count
		dst[k] = float64(within)
	}
	for k := roots(dst, all); k < len(dst); k++ {
		dst[k] = math.Sqrt(dst[k] / all)
	}
}

// bins holds the radii in the forms that the kernels need. A square is kept as its
// bits, which are ordered as it is.
type bins struct {
	radii   []float64 // k*step, but for the last, which may be a rounding away
	inverse float64   // 1/step
	limit   float64   // the least square whose root reaches the last radius

	// An edge is the least square whose root reaches a radius. No two have the same
	// bits above shift, so one sum finds a square's bin, which is cheaper than a root:
	// it is (square + offsets[(square-floor)>>shift]) >> shift.
	offsets []int64
	shift   uint
	floor   int64 // a multiple of 1<<shift below the first edge, to which squares are raised
}

// leastSquare returns the least square whose root reaches a radius above 0.
func leastSquare(radius float64) float64 {
	square := radius * radius
	for math.Sqrt(square) >= radius {
		square = math.Nextafter(square, 0)
	}
	for math.Sqrt(square) < radius {
		square = math.Nextafter(square, math.Inf(1))
	}
	return square
}

func ordered(square float64) int64 { return int64(math.Float64bits(square)) }

func newBins(radii []float64) bins {
	last := len(radii) - 1
	// The last two edges are the nearest, and differ by over 2/last of the lower.
	b := bins{radii: radii, inverse: 1 / radii[1], limit: leastSquare(radii[last]), shift: uint(52 - bits.Len(uint(last/2)))}
	b.floor = (ordered(leastSquare(radii[1])) - 1) >> b.shift << b.shift
	next := b.floor
	for k := 1; k <= last; k++ {
		for edge := ordered(leastSquare(radii[k])); next <= edge; {
			next += 1 << b.shift
			b.offsets = append(b.offsets, int64(k+1)<<b.shift-min(edge, next))
		}
	}
	return b
}

// bin returns the bin of a squared distance, which must be below b.limit.
func (b *bins) bin(square float64) int { return lookUp(ordered(square), b.offsets, b.shift, b.floor) }

func lookUp(square int64, offsets []int64, shift uint, floor int64) int {
	if square < floor {
		square = floor
	}
	return int((square + offsets[(square-floor)>>(shift%64)]) >> (shift % 64))
}

// add adds weight to h for each of some squares below b.limit. Inlined, its loop would
// be short of registers.
//
//go:noinline
func (b *bins) add(h Histogram, squares []int64, weight int64) {
	offsets, shift, floor := b.offsets, b.shift, b.floor
	for _, square := range squares {
		h[lookUp(square, offsets, shift, floor)] += weight
	}
}
