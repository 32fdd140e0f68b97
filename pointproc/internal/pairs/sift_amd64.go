package pairs

import "math/bits"

// AVX2 takes roots at half the rate of AVX-512, and cannot pack words in one step.
// So it sifts in two passes: a nearFunc lists the squares that may be in reach, and
// binAVX2 takes the roots of those alone.

// A nearFunc lists for each centre the squares below bound, and returns the lengths of
// the lists. It writes a 0 to masks, and then for each block which lanes those were, as in a doubt.
type nearFunc func(first, second *float32, masks *uint32, blocks []block, spans []span, from int32, c *centres, bound float32) (n0, n1 int)

// twoPasses returns a sift whose first centre's pairs have a weight. It adds the sure
// pairs to h itself, since it has each centre's apart.
func twoPasses(near nearFunc, weight int64) siftFunc {
	return func(h Histogram, v *sieve, _ int, blocks []block, spans []span, from int32, c *centres, e *edges) (_, found int) {
		var lengths [2]int
		lengths[0], lengths[1] = near(&v.squares[0][0], &v.squares[1][0], &v.masks[0], blocks, spans, from, c, e.bound)
		for k, weight := range [2]int64{weight, 1} {
			n := lengths[k]
			if n == 0 {
				continue
			}
			// Zeros are never in doubt, and are in bin 1.
			clear(v.squares[k][n:][:blockLanes])
			h[1] -= int64(-n&7) * weight
			for _, d := range v.unsure[:binAVX2(&v.bins[0], &v.unsure[0], &v.squares[k][0], n, e)] {
				for set := d.lanes; set != 0; set &= set - 1 {
					position := int(d.block) + bits.TrailingZeros32(set)/2
					v.bins[position], v.doubts[found] = 0, locate(v.masks[1:], spans, from, k, position)
					h[0] -= weight
					found++
				}
			}
			countBins(&h[0], &v.bins[0], n, weight)
		}
		return 0, found
	}
}

// locate returns the pair at a position in the list of centre k.
func locate(masks []uint32, spans []span, from int32, k, position int) doubt {
	own := uint32(1<<blockLanes-1) << (k * blockLanes)
	for _, s := range spans {
		for b := max(s.lo, from); b < s.hi; b, masks = b+1, masks[1:] {
			lanes := masks[0] & own
			if count := bits.OnesCount32(lanes); position >= count {
				position -= count
				continue
			}
			for range position {
				lanes &= lanes - 1
			}
			return doubt{b, lanes & -lanes}
		}
	}
	panic("pairs: a doubt lies beyond its list")
}

// onePass returns the sift of an AVX-512 function.
func onePass(f func(bins *int16, doubts *doubt, blocks []block, spans []span, from int32, c *centres, e *edges) (n, found int)) siftFunc {
	return func(_ Histogram, v *sieve, at int, blocks []block, spans []span, from int32, c *centres, e *edges) (n, found int) {
		return f(&v.bins[at], &v.doubts[0], blocks, spans, from, c, e)
	}
}

//go:noescape
func nearAVX2(first, second *float32, masks *uint32, blocks []block, spans []span, from int32, c *centres, bound float32) (n0, n1 int)

//go:noescape
func nearSwapAVX2(first, second *float32, masks *uint32, blocks []block, spans []span, from int32, c *centres, bound float32) (n0, n1 int)

// binAVX2 writes the bins of n > 0 squares, padded to whole blocks. For each
// 16 of which some are too near an edge or out of reach, it lists the position of the
// first as block, and sets bit 2i+1 of lanes for the i-th.
//
//go:noescape
func binAVX2(bins *int16, doubts *doubt, squares *float32, n int, e *edges) (found int)

// countBins adds weight to h[k] for each k of n > 0 bins, and of those that follow up to a multiple of 8.
//
//go:noescape
func countBins(h *int64, bins *int16, n int, weight int64)

//go:noescape
func siftAVX512(bins *int16, doubts *doubt, blocks []block, spans []span, from int32, c *centres, e *edges) (n, found int)

//go:noescape
func siftSwapAVX512(bins *int16, doubts *doubt, blocks []block, spans []span, from int32, c *centres, e *edges) (n, found int)
