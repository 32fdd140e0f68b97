package pairs

import (
	"context"
	"math/bits"
)

const (
	// Count gathers about batchPairs pairs, from at most batchScans events,
	// before it puts them in bins.
	batchPairs = 1500
	batchScans = 64

	// padding is the spare room that lets a kernel load and store whole vectors
	// at the end of a slice.
	padding = 64
)

// A sieve is the scratch space of the vector kernels. They sift the pairs within
// reach from the rest, and put them in bins, by the distances of their sketches.
// The few that are too near an edge to be sure are traced back to their events
// and measured in float64.
type sieve struct {
	// Try has the pairs that a swap loses in batch 0, and those it gains in 1.
	batches [2]batch
	trail   []uint32 // of the scans of both batches
	bins    []uint16
	doubts  []doubt
}

// A batch is the squared distances from a few scans.
type batch struct {
	squares []float32
	scans   []scan
}

// A scan is the record of one sifting, from a slot's place at time t.
type scan struct {
	t          float64
	slot, from int32
	trail      int // where its words begin
	end        int // where its squares end
}

// A doubt is a set of squares of a batch: first+k for each bit k of lanes.
type doubt struct{ first, lanes uint32 }

func newSieve(g *Grid) *sieve {
	widest := g.widest * blockLanes
	size := widest + max(widest, min(batchPairs, batchScans*widest)) + padding
	v := &sieve{trail: make([]uint32, batchScans*g.widest), bins: make([]uint16, size), doubts: make([]doubt, size/8+1)}
	for k := range v.batches {
		v.batches[k].squares = make([]float32, size)
	}
	return v
}

// countSifted adds all pairs to h.
func (s *State) countSifted(ctx context.Context, h Histogram) error {
	g, v := s.grid, s.sieve
	// Each event is made absent in its turn, so that a pair is counted once.
	defer func() {
		for slot, t := range s.t {
			s.blocks[slot/blockLanes].t[slot%blockLanes] = g.sketch.time(t)
		}
	}()
	out := &v.batches[0]
	for slot, events := int32(0), int32(len(s.t)); slot < events; {
		if err := ctx.Err(); err != nil {
			return err
		}
		out.scans = out.scans[:0]
		for n, trail := 0, 0; slot < events && n < batchPairs && len(out.scans) < batchScans; slot++ {
			b, lane := s.locate(slot)
			t, from := b.t[lane], slot/blockLanes
			b.t[lane] = absent
			found, scanned := g.kernel.sift(&out.squares[n], &v.trail[trail], s.blocks, g.around(slot), from, b.x[lane], b.y[lane], t, g.sketch.limit)
			n += found
			out.scans = append(out.scans, scan{s.t[slot], slot, from, trail, n})
			trail += scanned
		}
		s.settle(h, 0, 1)
	}
	return nil
}

// trySifted adds to h the effect of swapping the times of two slots.
func (s *State) trySifted(h Histogram, slots [2]int32) {
	g, v := s.grid, s.sieve
	var times [2]float32
	for k, slot := range slots {
		b, lane := s.locate(slot)
		times[k], b.t[lane] = b.t[lane], absent
	}
	lost, gained := &v.batches[0], &v.batches[1]
	lost.scans, gained.scans = lost.scans[:0], gained.scans[:0]
	var losses, gains, trail int
	for k, slot := range slots {
		b, lane := s.locate(slot)
		n0, n1, scanned := g.kernel.siftTwice(&lost.squares[losses], &gained.squares[gains], &v.trail[trail],
			s.blocks, g.around(slot), b.x[lane], b.y[lane], times[k], times[1-k], g.sketch.limit)
		losses, gains = losses+n0, gains+n1
		lost.scans = append(lost.scans, scan{s.t[slot], slot, 0, trail, losses})
		gained.scans = append(gained.scans, scan{s.t[slots[1-k]], slot, 0, trail, gains})
		trail += scanned
	}
	for k, slot := range slots {
		b, lane := s.locate(slot)
		b.t[lane] = times[k]
	}
	s.settle(h, 0, -1)
	s.settle(h, 1, 1)
}

// settle adds weight to h for each pair of a batch.
func (s *State) settle(h Histogram, side int, weight int64) {
	g, v := s.grid, s.sieve
	b := &v.batches[side]
	n := b.scans[len(b.scans)-1].end
	if found := g.kernel.classify(&v.bins[0], &v.doubts[0], b.squares[:n], g.sketch.last, g.sketch.margin); found > 0 {
		s.resolve(side, v.doubts[:found])
	}
	g.kernel.tally(h, v.bins[:n], weight)
	h[0] = 0
}

// resolve gives each pair in doubt its true bin, or bin 0 if it is out of reach.
// It walks each scan's trail at most once.
func (s *State) resolve(side int, doubts []doubt) {
	g, v := s.grid, s.sieve
	scans, start := v.batches[side].scans, 0
	var w walk
	for _, d := range doubts {
		for lanes := d.lanes; lanes != 0; lanes &= lanes - 1 {
			pair := int(d.first) + bits.TrailingZeros32(lanes)
			for pair >= scans[0].end {
				if len(scans) == 1 {
					return // the rest of the last vector
				}
				scans, start, w = scans[1:], scans[0].end, walk{}
			}
			c := &scans[0]
			if w.spans == nil {
				w = walk{spans: g.around(c.slot), trail: v.trail[c.trail:], shift: uint(side * blockLanes), block: c.from, passed: start}
			}
			other := w.slotOf(pair)
			v.bins[pair] = 0
			if q := square(g.x[other]-g.x[c.slot], g.y[other]-g.y[c.slot], s.t[other]-c.t); q < g.limit {
				v.bins[pair] = uint16(g.bin(q))
			}
		}
	}
}

// A walk retraces a scan, to find the events that its squares came from.
type walk struct {
	spans  []span
	trail  []uint32
	shift  uint  // of this scan's half of each word
	block  int32 // no block before this remains
	passed int   // the squares of the batch before that block
}

// slotOf returns the event of a pair. Pairs must be asked for in order.
func (w *walk) slotOf(pair int) int32 {
	for ; ; w.spans = w.spans[1:] {
		w.block = max(w.block, w.spans[0].lo)
		words, passed := w.trail[:max(0, w.spans[0].hi-w.block)], w.passed
		for k, word := range words {
			kept := uint16(word >> (w.shift & blockLanes))
			if next := passed + bits.OnesCount16(kept); next <= pair {
				passed = next
				continue
			}
			w.trail, w.block, w.passed = w.trail[k:], w.block+int32(k), passed
			for range pair - passed {
				kept &= kept - 1
			}
			return w.block*blockLanes + int32(bits.TrailingZeros16(kept))
		}
		w.trail, w.passed = w.trail[len(words):], passed
	}
}
