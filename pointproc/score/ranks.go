package score

import (
	"math"
	"math/bits"
	"slices"
)

// descending maps scores to integers in the opposite order.
func descending(score float64) uint64 {
	switch {
	case score == 0: // of either sign
		return math.MaxInt64
	case score < 0:
		return math.Float64bits(score)
	}
	return math.MaxInt64 - math.Float64bits(score)
}

// An index ranks scores among some thresholds. Slot 2i holds the scores between
// thresholds i-1 and i, counting from the highest, and slot 2i+1 those equal to
// threshold i. A table on the keys' leading bits shortens the binary search.
type index struct {
	keys   []uint64
	shift  int
	starts []int32
}

// reset takes over keys, of which there is at least one. They are to be searched
// about so many times.
func (x *index) reset(keys []uint64, searches int) {
	slices.Sort(keys)
	x.keys = slices.Compact(keys)
	span := x.keys[len(x.keys)-1] - x.keys[0]
	x.shift = max(0, bits.Len64(span)-bits.Len(uint(min(1<<19, 64*len(x.keys), 1+searches/8))))
	x.starts = x.starts[:0]
	for i, key := range x.keys {
		for bucket := int((key - x.keys[0]) >> x.shift); len(x.starts) <= bucket; {
			x.starts = append(x.starts, int32(i))
		}
	}
	x.starts = append(x.starts, int32(len(x.keys)))
}

func (x *index) slots() int { return 2*len(x.keys) + 1 }

func (x *index) slot(score float64) int { return x.slotOf(descending(score)) }

func (x *index) slotOf(key uint64) int {
	if key < x.keys[0] {
		return 0
	}
	if key > x.keys[len(x.keys)-1] {
		return 2 * len(x.keys)
	}
	bucket := (key - x.keys[0]) >> x.shift
	i, end := int(x.starts[bucket]), int(x.starts[bucket+1])
	for i < end {
		if middle := (i + end) >> 1; x.keys[middle] < key {
			i = middle + 1
		} else {
			end = middle
		}
	}
	if x.keys[i] == key {
		return 2*i + 1
	}
	return 2 * i
}

// A tally counts cells with events, and cells without.
type tally struct{ positive, negative int64 }

// A sweep lowers a threshold through groups of tied cells.
type sweep struct {
	tally               // of those passed
	ordered, precisions float64
}

func (s *sweep) pass(t tally) {
	s.ordered += float64(float64(t.negative) * (float64(2*s.positive+t.positive) / 2))
	s.positive += t.positive
	s.negative += t.negative
	if t.positive > 0 {
		s.precisions += float64(float64(t.positive) * s.precision())
	}
}

func (s *sweep) precision() float64 { return float64(s.positive) / float64(s.positive+s.negative) }

// auc is the chance that a cell with an event outranks one without, a tie counting half.
func (s *sweep) auc() float64 { return s.ordered / (float64(s.positive) * float64(s.negative)) }

// averagePrecision is the mean, over the cells with events, of the precision at their scores.
func (s *sweep) averagePrecision() float64 { return s.precisions / float64(s.positive) }
