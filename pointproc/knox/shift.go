package knox

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/clock"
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
	round               int64 // points * grain
}

// newCircle takes a period that holds all of b.
func newCircle(a, b []float64, period pointproc.Interval) (circle, error) {
	if !(period.Length() > 0) || math.IsInf(period.Length(), 0) {
		return circle{}, fmt.Errorf("the period of b runs from %g to %g, so its times cannot be shifted round it; give b a window in time with a finite length above 0", period.Lo, period.Hi)
	}
	c := circle{period: period}
	c.grain = clock.Grain(a, b)
	if c.grain == 0 || max(-period.Lo, period.Hi) > clock.LargestWhole {
		return circle{period: period}, nil
	}
	origin := int64(b[0])
	before, after := (origin-int64(math.Ceil(period.Lo)))/c.grain, (int64(math.Floor(period.Hi))-origin)/c.grain
	// The end is the start again, unless an event shows that it was observed.
	if float64(origin+after*c.grain) == period.Hi && slices.Max(b) < period.Hi {
		after--
	}
	c.last, c.points = origin+after*c.grain, before+1+after
	c.round = c.points * c.grain
	return c, nil
}

// An offset is how far a shift moves times: by whole, if the circle has a grain.
type offset struct {
	by    float64
	whole int64
}

// draw returns a uniform shift.
func (c *circle) draw(rng *rand.Rand) offset {
	if c.grain > 0 {
		whole := rng.Int64N(c.points) * c.grain
		return offset{float64(whole), whole}
	}
	return offset{by: float64(rng.Float64() * c.period.Length())} // no fused multiply-add
}

func (c *circle) length() float64 {
	if c.grain > 0 {
		return float64(c.round)
	}
	return c.period.Length()
}

// span returns the times at which the circle is joined.
func (c *circle) span() pointproc.Interval {
	if c.grain > 0 {
		return pointproc.Interval{Lo: float64(c.last - c.round), Hi: float64(c.last)}
	}
	return c.period
}

// move returns a time after a shift. It has no branch to mispredict.
func (c *circle) move(t float64, o offset) float64 {
	if c.grain > 0 {
		to := int64(t) + o.whole
		return float64(to - c.round&((c.last-to)>>63))
	}
	beyond := o.by - (c.period.Hi - t)
	return [2]float64{c.period.Lo + beyond, t + o.by}[math.Float64bits(beyond)>>63]
}

// shift sets moved to the times after one uniform shift.
func (c *circle) shift(moved, times []float64, rng *rand.Rand) {
	o := c.draw(rng)
	for i, t := range times {
		moved[i] = c.move(t, o)
	}
}
