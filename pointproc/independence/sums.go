package independence

import "math"

// A sum carries its rounding error along, so that the difference of two is
// precise even where the terms differ by many orders of magnitude.
type sum struct{ value, lost float64 }

func (s sum) plus(v float64) sum {
	total := s.value + v
	part := total - s.value
	return sum{total, s.lost + (s.value - (total - part)) + (v - part)}
}

// prefixes holds at k the sum of the first k values.
type prefixes []sum

// of reuses p for the values, taken from the index first round to the one before it.
func (p prefixes) of(values []float64, first int) prefixes {
	var s sum
	p = append(p[:0], s)
	for _, part := range [][]float64{values[first:], values[:first]} {
		for _, v := range part {
			s = s.plus(v)
			p = append(p, s)
		}
	}
	return p
}

func (p prefixes) between(lo, hi int) float64 {
	return (p[hi].value - p[lo].value) + (p[hi].lost - p[lo].lost)
}

// slack is what rounding can add to a gap between two times in a period. Closed
// comparisons allow for it, so that 0.4 is within 0.3 of 0.1.
func slack(period float64) float64 { return period * 0x1p-50 }

// padded appends the sentinels that [below] needs.
func padded(times []float64) []float64 {
	inf := math.Inf(1)
	return append(times, inf, inf, inf, inf)
}

// below returns the number of padded times below limit, which is known to be at
// least from. It takes four at once, since a branch on each would be a coin toss.
func below(times []float64, from int, limit float64) int {
	for times[from+3] < limit {
		from += 4
	}
	return from + bit(times[from] < limit) + bit(times[from+1] < limit) + bit(times[from+2] < limit)
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}
