package nearrepeat

import "math"

const (
	rungShift = 52 - 6 // a float's exponent and six more bits choose its rung
	rungs     = 1 << 11
)

// A ladder counts the edges that are at most a number, mostly by one look in a table.
// No edge or number is negative, so their bits are ordered as they are.
type ladder struct {
	edges  []uint64 // rising, and then one that no number reaches
	bottom int
	first  [rungs]uint8 // the count for the least number of each rung
}

// newLadder takes at most 255 edges, in rising order.
func newLadder(edges []float64) *ladder {
	l := &ladder{}
	for _, edge := range edges {
		l.edges = append(l.edges, math.Float64bits(math.Abs(edge)))
		l.bottom = max(0, int(l.edges[len(l.edges)-1]>>rungShift)+2-rungs)
	}
	l.edges = append(l.edges, math.MaxUint64)
	n := 0
	for rung := range l.first {
		for rung > 0 && l.edges[n] <= uint64(l.bottom+rung)<<rungShift {
			n++
		}
		l.first[rung] = uint8(n)
	}
	return l
}

func (l *ladder) reached(v float64) int {
	bits := math.Float64bits(v)
	n := int(l.first[max(0, min(int(bits>>rungShift)-l.bottom, rungs-1))])
	for l.edges[n] <= bits {
		n++
	}
	return n
}
