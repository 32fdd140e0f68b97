package placebo

import (
	"cmp"
	"math"
	"slices"

	"knoxflow/pointproc/internal/clock"
)

// A period is the stretches of time in which a sample's events move, laid end to
// end. A position is a distance from its start.
type period struct {
	stretches []stretch
	length    float64
	grain     float64 // of whole times, each of which takes up so much; else 0
}

// A stretch runs from one event to another, and begins at the position start.
type stretch struct{ first, last, start float64 }

// newPeriod divides the times at their long gaps. It leaves out a stretch that is
// over tau from every one of the other times, such as a date mistyped as 1900:
// that is in no close pair, and copies should have the same fault.
func newPeriod(times, other []float64, tau float64) period {
	times, other = slices.Sorted(slices.Values(times)), slices.Sorted(slices.Values(other))
	p := period{grain: float64(clock.Grain(nil, times))}
	n := len(times)
	central := times[n-1-n/10] - times[n/10]
	long := max(tau, p.grain, central/20, 25*central/float64(n)) // the last is too long for chance
	from := 0
	for i, last := range times {
		if i+1 < n && times[i+1]-last <= long {
			continue
		}
		first := times[from]
		from = i + 1
		next, _ := slices.BinarySearch(other, first-tau)
		if next < len(other) && other[next] <= last+tau {
			p.stretches = append(p.stretches, stretch{first, last, p.length})
			p.length += last - first + p.grain
		}
	}
	return p
}

// position reports false for a time that is in no stretch.
func (p period) position(t float64) (float64, bool) {
	i, _ := slices.BinarySearchFunc(p.stretches, t, func(s stretch, t float64) int { return cmp.Compare(s.last, t) })
	if i == len(p.stretches) || t < p.stretches[i].first {
		return 0, false
	}
	return p.stretches[i].start + (t - p.stretches[i].first) + p.grain/2, true
}

// time is the inverse of position, rounded to the grain.
func (p period) time(position float64) float64 {
	i, _ := slices.BinarySearchFunc(p.stretches, position, func(s stretch, at float64) int { return cmp.Compare(s.start, at) })
	s := p.stretches[max(i-1, 0)]
	offset := position - s.start
	if p.grain > 0 {
		offset = float64(math.Floor(offset/p.grain) * p.grain) // no fused multiply-add
	}
	return min(s.first+offset, s.last)
}
