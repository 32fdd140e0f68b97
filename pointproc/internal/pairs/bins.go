package pairs

import "math"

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

// bins holds the radii in the forms that the kernels need.
type bins struct {
	radii   []float64 // k*step, but for the last, which may be a rounding away
	inverse float64   // 1/step
	limit   float64   // the least square whose root reaches the last radius
}

func newBins(radii []float64) bins {
	reach := radii[len(radii)-1]
	limit := reach * reach
	for math.Sqrt(limit) >= reach {
		limit = math.Nextafter(limit, 0)
	}
	for math.Sqrt(limit) < reach {
		limit = math.Nextafter(limit, math.Inf(1))
	}
	return bins{radii: radii, inverse: 1 / radii[1], limit: limit}
}

// bin returns the bin of a squared distance, which must be below b.limit.
func (b *bins) bin(square float64) int {
	d := math.Sqrt(square)
	// Rounding cannot move d past any radius but the nearest, so one exact
	// comparison with that radius settles the bin.
	k := int(float64(d*b.inverse) + 0.5)
	above := 0
	if d >= b.radii[k] {
		above = 1
	}
	return k + above
}
