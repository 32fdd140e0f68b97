package knox

import (
	"math"
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
)

// The oracle moves every time and tries every pair. All events are at one place.
func TestTheDialEqualsEachShiftAlone(t *testing.T) {
	rng := pointproc.Stream(22, 0)
	for trial := range 240 {
		// Whole and other times, near and far from 0, and where rounding is coarse.
		scale := [][2]float64{{0, 1}, {-7, 0.1}, {1.7e15, 86400e6}, {1e15, 0.125}, {-0x1p59, 256}, {0, 1e-320}, {-1e307, 1e303}, {3, math.Pi}}[trial%8]
		steps := []int{3, 40, 5000}[trial/8%3]
		draw := func(from, to int) pointproc.Pattern {
			times := make([]float64, 24)
			for i := range times {
				times[i] = scale[0] + float64(scale[1]*float64(from+rng.IntN(to-from)))
			}
			return atOnePlace(times...)
		}
		a, b, one := draw(-steps/2, steps+steps/2), draw(0, steps), trial%5 == 0
		b.T[0], b.T[1] = scale[0], scale[0]+float64(scale[1]*float64(steps))
		o := Options{Tau: scale[1] * float64(1+rng.IntN(1+steps>>rng.IntN(5))), Inclusive: rng.IntN(2) == 0, Shift: true, Count: 1 + rng.IntN(30), Seed: uint64(trial)}
		if trial%100 == 1 {
			o.Count = 1100
		}
		if one {
			a = b
		} else {
			o.Direction, o.Ties = Direction(rng.IntN(4)), Ties(rng.IntN(3))
		}
		c := must(newCounter(spatial.Force(t.Context(), false), a, b, one, o))
		c.circle = must(newCircle(a.T, b.T, period(b)))
		before, tied, after := o.Direction.Weights(o.Ties)
		moved, want := slices.Clone(b.T), make([]int64, o.Count)
		for k := range want {
			c.circle.shift(moved, b.T, pointproc.Stream(o.Seed, k))
			for j, second := range moved {
				others := a.T
				if one {
					others = moved[:j]
				}
				for _, first := range others {
					switch gap := second - first; {
					case math.Abs(gap) > o.Tau || math.Abs(gap) == o.Tau && !o.Inclusive:
					case gap < 0:
						want[k] += int64(before)
					case gap > 0:
						want[k] += int64(after)
					default:
						want[k] += int64(tied)
					}
				}
			}
		}
		if got := must(c.test(t.Context(), o)).Null; !slices.Equal(got, want) {
			t.Fatalf("trial %d, %+v: got %v, want %v", trial, o, got, want)
		}
	}
}
