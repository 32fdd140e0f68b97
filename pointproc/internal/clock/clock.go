// Package clock puts the times of two samples on a common scale of whole ticks,
// on which one can be moved against the other without rounding.
package clock

import (
	"math"
	"slices"
)

// LargestWhole keeps sums of times and shifts within an int64.
const LargestWhole = 1 << 60

// Grain returns the greatest common divisor of the gaps among all the times,
// 1 if they are equal, and 0 unless they are all whole numbers of a size that
// leaves room for sums. b needs a time.
func Grain(a, b []float64) (divisor int64) {
	for _, times := range [][]float64{b, a} {
		for _, t := range times {
			if t != math.Trunc(t) || math.Abs(t) > LargestWhole {
				return 0
			}
			gap := int64(t) - int64(b[0])
			divisor = gcd(max(gap, -gap), divisor)
		}
	}
	return max(divisor, 1)
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// A Clock holds the events of two samples that lie within some reach of the
// other's period. No other event can be that close in time to one of the other.
//
// A long stretch without any of them, such as that between a date mistyped as
// 1900 and the rest, is shortened, but never to within the reach. So two events
// are within the reach in ticks just if they are in time, and by as much. That is
// exact for whole times. Others are rounded, by about 1e-16 of their whole span.
type Clock struct {
	Tick float64 // its length in time: the grain of the times, so a day for dates

	// Events[s] lists, in rising order, the events that are held of sample s,
	// and Ticks[s] gives their times. A sample may have none.
	Events [2][]int32
	Ticks  [2][]int64

	// Blurred says that rounding has made over a tenth of the distinct times equal
	// to another, as when both samples have a fill value such as 1e36.
	Blurred bool
}

// New takes the times of two samples, each with an event.
func New(a, b []float64, reach float64) *Clock {
	c := &Clock{Tick: 1}
	var held [2][]float64
	for s, times := range [2][]float64{a, b} {
		other := [2][]float64{b, a}[s]
		first, last := slices.Min(other), slices.Max(other)
		for i, t := range times {
			if first-t <= reach && t-last <= reach {
				c.Events[s], held[s] = append(c.Events[s], int32(i)), append(held[s], t)
			}
		}
	}
	if held[0] == nil || held[1] == nil {
		return &Clock{Tick: 1}
	}
	first, last := min(slices.Min(held[0]), slices.Min(held[1])), max(slices.Max(held[0]), slices.Max(held[1]))
	grain := Grain(held[0], held[1])
	c.Tick = float64(grain)
	if grain == 0 {
		_, exponent := math.Frexp(last/2 - first/2)
		c.Tick = math.Ldexp(1, max(exponent-55, -1074))
	}
	for s, times := range held {
		for _, t := range times {
			if grain > 0 {
				c.Ticks[s] = append(c.Ticks[s], (int64(t)-int64(first))/grain)
			} else {
				c.Ticks[s] = append(c.Ticks[s], int64(math.Round((t/2-first/2)/c.Tick*2)))
			}
		}
	}
	c.Blurred = grain == 0 && 10*distinct(c.Ticks) < 9*distinct(held)
	c.coarsen()
	c.shorten(c.Below(reach, true))
	return c
}

func distinct[T int64 | float64](samples [2][]T) int {
	all := slices.Concat(samples[0], samples[1])
	slices.Sort(all)
	return len(slices.Compact(all))
}

// coarsen makes the tick as long as it can be, so that times which lie on a
// lattice without being whole, such as dates at noon, are moved along it.
func (c *Clock) coarsen() {
	var divisor int64
	for _, t := range slices.Concat(c.Ticks[0], c.Ticks[1]) {
		divisor = gcd(t, divisor)
	}
	tick := c.Tick * float64(divisor)
	if divisor == 0 || math.IsInf(tick, 0) {
		return
	}
	c.Tick = tick
	for _, ticks := range c.Ticks {
		for i := range ticks {
			ticks[i] /= divisor
		}
	}
}

// Below returns the n for which a gap is below the given one, or with orEqual
// at most that, just if it is below n ticks.
func (c *Clock) Below(gap float64, orEqual bool) int64 {
	ticks := max(-2*LargestWhole-1, min(gap/c.Tick, 2*LargestWhole+1))
	if ticks == 0 && gap != 0 { // the quotient underflowed
		ticks = math.Copysign(0.5, gap)
	}
	if orEqual {
		return int64(math.Floor(ticks)) + 1
	}
	return int64(math.Ceil(ticks))
}

// shorten cuts each stretch without events to a twentieth of the span of the
// central four fifths of them, or to the reach if that is more.
func (c *Clock) shorten(reach int64) {
	all := slices.Concat(c.Ticks[0], c.Ticks[1])
	slices.Sort(all)
	longest := max(reach, (all[len(all)-1-len(all)/10]-all[len(all)/10])/20)
	var starts []int64 // of the runs of events after a cut
	removed := []int64{0}
	for i, t := range all[1:] {
		if excess := t - all[i] - longest; excess > 0 {
			starts, removed = append(starts, t), append(removed, removed[len(starts)]+excess)
		}
	}
	for _, ticks := range c.Ticks {
		for i, t := range ticks {
			cuts, _ := slices.BinarySearch(starts, t+1)
			ticks[i] -= removed[cuts]
		}
	}
}
