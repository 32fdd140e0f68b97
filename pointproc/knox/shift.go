package knox

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"knoxflow/pointproc"
)

// A circle is the period of b with its end joined to its start.
//
// Times that are all whole numbers are moved by whole grains. Otherwise the
// gaps of dates, which can equal tau, would be compared with shifted gaps that
// never do, and the null distribution would be off by a day's worth of pairs.
type circle struct {
	period pointproc.Interval

	// With a grain above 0, the circle is the points last, last - grain, ...
	grain, last, points int64
}

// newCircle takes a period that holds all of b.
func newCircle(a, b []float64, period pointproc.Interval) (circle, error) {
	if !(period.Length() > 0) || math.IsInf(period.Length(), 0) {
		return circle{}, fmt.Errorf("the period of b runs from %g to %g, so its times cannot be shifted round it; give b a window in time with a finite length above 0", period.Lo, period.Hi)
	}
	c := circle{period: period}
	if max(-period.Lo, period.Hi) > largestWhole {
		return c, nil
	}
	if c.grain = grain(a, b); c.grain == 0 {
		return c, nil
	}
	origin := int64(b[0])
	before, after := (origin-int64(math.Ceil(period.Lo)))/c.grain, (int64(math.Floor(period.Hi))-origin)/c.grain
	// The end is the start again, unless an event shows that it was observed.
	if float64(origin+after*c.grain) == period.Hi && slices.Max(b) < period.Hi {
		after--
	}
	c.last, c.points = origin+after*c.grain, before+1+after
	return c, nil
}

// largestWhole keeps sums of times and shifts within an int64.
const largestWhole = 1 << 60

// grain returns the greatest common divisor of the gaps among all the times,
// 1 if they are equal, and 0 unless they are all whole numbers.
func grain(a, b []float64) (divisor int64) {
	for _, times := range [][]float64{b, a} {
		for _, t := range times {
			if t != math.Trunc(t) || math.Abs(t) > largestWhole {
				return 0
			}
			gap := int64(t) - int64(b[0])
			for gap = max(gap, -gap); divisor != 0; {
				gap, divisor = divisor, gap%divisor
			}
			divisor = gap
		}
	}
	return max(divisor, 1)
}

// shift sets moved to the times after one uniform shift.
func (c circle) shift(moved, times []float64, rng *rand.Rand) {
	if c.grain > 0 {
		by := rng.Int64N(c.points) * c.grain
		for i, t := range times {
			to := int64(t) + by
			if to > c.last {
				to -= c.points * c.grain
			}
			moved[i] = float64(to)
		}
		return
	}
	by := float64(rng.Float64() * c.period.Length()) // no fused multiply-add
	for i, t := range times {
		if left := c.period.Hi - t; by < left {
			moved[i] = t + by
		} else {
			moved[i] = c.period.Lo + (by - left)
		}
	}
}
