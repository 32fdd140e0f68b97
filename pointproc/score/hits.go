package score

import (
	"math"
	"slices"
)

// A hitCounter counts the events in the highest-ranked cells of each frame.
type hitCounter struct {
	flag   float64
	shares []float64 // of the area, rising
	hits   []float64 // at each share, over all frames so far

	index         index
	cells, events []int64 // by slot
}

// newHitCounter takes shares from about one cell to all, closely enough for a log scale.
func newHitCounter(flag float64, cells int) *hitCounter {
	shares := []float64{flag, 1}
	for decade := 2; math.Pow10(decade-2) < float64(cells); decade++ {
		for _, digits := range []float64{10, 11, 12, 14, 16, 18, 20, 22, 25, 30, 35, 40, 45, 50, 60, 70, 80, 90} {
			if share := digits / math.Pow10(decade); share*float64(cells) >= 1 {
				shares = append(shares, share)
			}
		}
	}
	slices.Sort(shares)
	shares = slices.Compact(shares)
	return &hitCounter{flag: flag, shares: shares, hits: make([]float64, len(shares))}
}

// add counts a frame, and returns its hits at flag. The cells that tie at the
// cut share what is left of the area equally, which gives the mean over all ways
// to break the tie.
func (h *hitCounter) add(scores []float64, occupied []cellCount) (hits float64) {
	if len(occupied) == 0 {
		return 0
	}
	h.index.reset(appendKeys(h.index.keys[:0], scores, occupied), len(scores))
	h.cells = append(h.cells[:0], make([]int64, h.index.slots())...)
	h.events = append(h.events[:0], h.cells...)
	for _, score := range scores {
		h.cells[h.index.slot(score)]++
	}
	for _, o := range occupied {
		h.events[h.index.slot(scores[o.cell])] += int64(o.events)
	}
	var slot int
	var cells, events int64 // in the slots before
	for i, share := range h.shares {
		area := float64(share * float64(len(scores)))
		for ; float64(cells+h.cells[slot]) < area; slot++ {
			cells, events = cells+h.cells[slot], events+h.events[slot]
		}
		caught := float64(events) + float64(h.events[slot])*(area-float64(cells))/float64(h.cells[slot])
		h.hits[i] += caught
		if share == h.flag {
			hits = caught
		}
	}
	return hits
}

func appendKeys(keys []uint64, scores []float64, occupied []cellCount) []uint64 {
	for _, o := range occupied {
		keys = append(keys, descending(scores[o.cell]))
	}
	return keys
}
