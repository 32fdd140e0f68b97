package pairs

import (
	"context"
	"math/bits"
)

const (
	// Count tallies its bins once it has batchPairs of them, or has scanned for
	// batchScans pairs of events.
	batchPairs = 8000
	batchScans = 64

	// padding is the spare room that lets a kernel load and store whole vectors
	// at the end of a slice of bins.
	padding = 64
)

// A sieve is the scratch space of the vector kernels. They put pairs in bins by
// the distances of their sketches. The few pairs that are too near an edge to be
// sure of are measured again in float64.
type sieve struct {
	bins   []int16
	doubts []doubt

	// What AVX2 keeps between its two passes.
	squares [2][]float32
	masks   []uint32
	unsure  []doubt
}

// A doubt is a set of pairs. Bit 16*k + lane of lanes stands for centre k and
// that lane of the block.
type doubt struct {
	block int32
	lanes uint32
}

func newSieve(g *Grid) *sieve {
	scan := 2 * g.widest * blockLanes
	size := scan + max(scan, min(batchPairs, len(g.slot)*len(g.slot)/16))
	// A kernel writes a doubt before it knows whether to keep it.
	return &sieve{
		bins: make([]int16, size+padding), doubts: make([]doubt, scan+1),
		squares: [2][]float32{make([]float32, scan/2+padding), make([]float32, scan/2+padding)},
		masks:   make([]uint32, g.widest+1), unsure: make([]doubt, g.widest+1),
	}
}

// countSifted adds all pairs to h. It scans for two events of a cell at a time,
// and leaves them absent, so that each pair is counted once.
func (s *State) countSifted(ctx context.Context, h Histogram) error {
	g, v := s.grid, s.sieve
	defer func() {
		for slot, t := range s.t {
			s.put(int32(slot), g.sketch.time(t))
		}
	}()
	room := len(v.bins) - padding - 2*g.widest*blockLanes
	for a, events := int32(0), int32(len(s.t)); a < events; {
		if err := ctx.Err(); err != nil {
			return err
		}
		n := 0
		for scans := 0; a < events && n <= room && scans < batchScans; scans++ {
			b := a
			s.centres[0], s.centres[1] = s.take(a), point{t: absent}
			if a+1 < events && g.cell[a+1] == g.cell[a] {
				b++
				s.centres[1] = s.take(b)
				s.addPair(h, a, s.t[a], b, 1)
			}
			sure, found := g.kernel.sift(h, v, n, s.blocks, g.around(a), a/blockLanes, &s.centres, &g.sketch.edges)
			if found > 0 {
				s.resolve(h, v.doubts[:found], [2]int32{a, b}, [2]float64{s.t[a], s.t[b]}, [2]int64{1, 1})
			}
			n += sure
			a = b + 1
		}
		g.kernel.tally(h, v.bins[:n])
	}
	return nil
}

// trySifted adds to h the effect of swapping the times of slots a and b.
func (s *State) trySifted(h Histogram, a, b int32) {
	g, v := s.grid, s.sieve
	spans := [2][]span{g.around(a), g.around(b)}
	slots, points := [2]int32{a, b}, [2]point{s.take(a), s.take(b)}
	n := 0
	for k, slot := range slots {
		s.centres[0], s.centres[1].t = points[k], points[1-k].t
		sure, found := g.kernel.siftSwap(h, v, n, s.blocks, spans[k], 0, &s.centres, &g.sketch.edges)
		if found > 0 {
			s.resolve(h, v.doubts[:found], [2]int32{slot, slot}, [2]float64{s.t[slot], s.t[slots[1-k]]}, [2]int64{-1, 1})
		}
		n += sure
	}
	s.put(a, points[0].t)
	s.put(b, points[1].t)
	g.kernel.tally(h, v.bins[:n])
}

// resolve adds to h the pairs in doubt. Centre k is the place of slots[k] at
// times[k], and its pairs have weights[k].
func (s *State) resolve(h Histogram, doubts []doubt, slots [2]int32, times [2]float64, weights [2]int64) {
	for _, d := range doubts {
		for lanes := d.lanes; lanes != 0; lanes &= lanes - 1 {
			bit := int32(bits.TrailingZeros32(lanes))
			k := bit / blockLanes
			s.addPair(h, slots[k], times[k], d.block*blockLanes+bit%blockLanes, weights[k])
		}
	}
}

// addPair adds weight to h for the pair of a slot's place at time t with another
// slot, if they are within reach.
func (s *State) addPair(h Histogram, slot int32, t float64, other int32, weight int64) {
	g := s.grid
	if q := square(g.x[other]-g.x[slot], g.y[other]-g.y[slot], s.t[other]-t); q < g.limit {
		h[g.bin(q)] += weight
	}
}
