package clock

import (
	"math"
	"slices"
	"testing"

	"knoxflow/pointproc"
)

// Every time and gap here is exact in floating point, so the oracle is a subtraction.
func TestGapsWithinReachAreKeptAndNoOthersAppear(t *testing.T) {
	for _, c := range []struct {
		name                string
		origin, unit, stray float64
	}{
		{"dates", 17_000, 1, -43_800},
		{"dates in microseconds", 1.7e15, 864e8, -43_800},
		{"quarters", -3.125, 0.25, 1e6},
		{"tiny", 0, 0x1p-1070, 1000},
		{"huge", 0, 0x1p1013, -2000},
	} {
		for trial := range 60 {
			rng, reach := pointproc.Stream(1, trial), float64(trial%6)*c.unit
			var times [2][]float64
			for s := range times {
				start := rng.IntN(20)
				for range 1 + rng.IntN(30) {
					at := float64(start + rng.IntN(25) + 100*rng.IntN(2))
					if rng.IntN(20) == 0 {
						at += c.stray
					}
					times[s] = append(times[s], c.origin+at*c.unit)
				}
			}
			clock := New(times[0], times[1], reach)
			for i, a := range times[0] {
				for j, b := range times[1] {
					k, l := slices.Index(clock.Events[0], int32(i)), slices.Index(clock.Events[1], int32(j))
					gap := math.Inf(1)
					if k >= 0 && l >= 0 {
						gap = float64(clock.Ticks[1][l]-clock.Ticks[0][k]) * clock.Tick
					}
					if gap != b-a && min(math.Abs(gap), math.Abs(b-a)) <= reach {
						t.Fatalf("%s, trial %d, reach %g: a gap of %g became %g", c.name, trial, reach, b-a, gap)
					}
				}
			}
		}
	}
}

func TestBelowEqualsComparison(t *testing.T) {
	for _, tick := range []float64{0.25, 1, 7, 864e8} {
		c := Clock{Tick: tick}
		for _, gap := range []float64{0, math.SmallestNonzeroFloat64, 0.3, tick, 2.5 * tick, 3 * tick, math.MaxFloat64} {
			for _, gap := range []float64{gap, -gap} {
				for n := int64(-5); n <= 5; n++ {
					if time := float64(n) * tick; n < c.Below(gap, false) != (time < gap) || n < c.Below(gap, true) != (time <= gap) {
						t.Errorf("%d ticks of %g are on the wrong side of %g", n, tick, gap)
					}
				}
			}
		}
	}
}

func TestAMistypedDateAddsATwentiethAtMost(t *testing.T) {
	times := []float64{-43_800}
	for day := range 400 {
		times = append(times, float64(day))
	}
	if last := slices.Max(New(times, times, 7).Ticks[0]); last < 399+7 || last > 420 {
		t.Errorf("400 days and one early date span %d ticks", last)
	}
}
