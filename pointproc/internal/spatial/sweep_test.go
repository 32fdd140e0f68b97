package spatial

import (
	"errors"
	"math"
	"slices"
	"testing"

	"knoxflow/pointproc"
)

func TestSweepEqualsBruteForce(t *testing.T) {
	for _, s := range scenes {
		rng := pointproc.Stream(4, 0)
		for trial := range 12 {
			a, b, one := s.pattern(1+rng.IntN(100), rng), s.pattern(1+rng.IntN(100), rng), trial%2 == 0
			for _, times := range [][]float64{a.T, b.T} {
				for i := range times {
					times[i] = float64(rng.IntN(40)) / 10 // gaps that round to either side of the lag
				}
			}
			if one {
				a = b
			}
			d := Distance(s.geographic, a.X[0], a.Y[0], b.X[b.Len()-1], b.Y[b.Len()-1])
			radius := []float64{0, d, math.Nextafter(d, 0), d / 4, d, math.MaxFloat64}[trial/2%6]
			lag := []float64{5e-324, 0.3, 1.1, math.Inf(1)}[rng.IntN(4)]
			sweep, inSpace := newSweep(Scope{A: a, B: b, One: one, Radius: radius, Lag: lag}), bruteForce(a, b, radius, one)

			var got []int
			collect := func(pairs []Close) {
				for _, p := range pairs {
					if one && p.A > p.B {
						p.A, p.B = p.B, p.A
					}
					got = append(got, int(p.A)<<16|int(p.B))
				}
			}
			check := func(what string, times []float64, err error) []int {
				t.Helper()
				own := a.T
				if one {
					own = times
				}
				want := slices.DeleteFunc(slices.Clone(inSpace), func(key int) bool { return math.Abs(own[key>>16]-times[key&0xffff]) >= lag })
				slices.Sort(got)
				if err != nil || !slices.Equal(got, want) {
					t.Fatalf("%s, trial %d, %s: got %d pairs, want %d (error %v)", s.name, trial, what, len(got), len(want), err)
				}
				got = nil
				return want
			}
			inBoth := check("the data", b.T, sweep.Permuted(t.Context(), nil, collect))

			source, times := make([]int32, b.Len()), make([]float64, b.Len())
			for i, from := range rng.Perm(b.Len()) {
				source[i], times[i] = int32(from), b.T[from]
			}
			check("permuted", times, sweep.Permuted(t.Context(), source, collect))
			for _, factor := range []float64{1, -3} { // round a circle, and out of order
				move := func(moved, times []float64) {
					for i, t := range times {
						moved[i] = math.Mod(factor*t+1.7, 4)
					}
				}
				move(times, b.T)
				check("moved", times, sweep.Moved(t.Context(), move, collect))
			}
			if one {
				checkOneSample(t, b, radius, lag, inSpace, inBoth)
			}
		}
	}
}

func checkOneSample(t *testing.T, p pointproc.Pattern, radius, lag float64, inSpace, inBoth []int) {
	t.Helper()
	degrees := func(keys []int) []int64 {
		out := make([]int64, p.Len())
		for _, key := range keys {
			out[key>>16]++
			out[key&0xffff]++
		}
		return out
	}
	space, both, err := Degrees(t.Context(), p, radius, lag, math.MaxInt)
	if err != nil || !slices.Equal(space, degrees(inSpace)) || !slices.Equal(both, degrees(inBoth)) {
		t.Fatalf("Degrees is wrong at radius %v (error %v)", radius, err)
	}
	pairs, err := WithinBoth(t.Context(), p, radius, lag, len(inBoth))
	if err != nil || !slices.Equal(listed(pairs, true), inBoth) {
		t.Fatalf("WithinBoth is wrong at radius %v (error %v)", radius, err)
	}
	if _, err := WithinBoth(t.Context(), p, radius, lag, len(inBoth)-1); !errors.Is(err, ErrTooManyPairs) {
		t.Fatalf("WithinBoth past its limit: error %v", err)
	}
	inTime := 0
	for i := range p.T {
		for _, other := range p.T[:i] {
			if math.Abs(p.T[i]-other) < lag {
				inTime++
			}
		}
	}
	if time, both, err := CountInTime(t.Context(), p, radius, lag); err != nil || time != inTime || both != len(inBoth) {
		t.Fatalf("CountInTime gives %d and %d, want %d and %d (error %v)", time, both, inTime, len(inBoth), err)
	}
	var sides [2][]int32
	for i, y := range p.Y {
		if y < p.Y[0] {
			sides[0] = append(sides[0], int32(i))
		} else {
			sides[1] = append(sides[1], int32(i))
		}
	}
	low, errLow := CountWithin(t.Context(), Subset(p, sides[0]), radius)
	high, errHigh := CountWithin(t.Context(), Subset(p, sides[1]), radius)
	across, err := CountAcross(t.Context(), p, sides[0], sides[1], radius)
	if err = errors.Join(err, errLow, errHigh); err != nil || low+high+across != len(inSpace) {
		t.Fatalf("%d + %d + %d pairs, want %d (error %v)", low, high, across, len(inSpace), err)
	}
}

// 3,000 events at one place, one a day, have 4,498,500 pairs.
func TestChoose(t *testing.T) {
	p := pointproc.Pattern{X: make([]float64, 3000), Y: make([]float64, 3000)}
	for i := range p.X {
		p.T = append(p.T, float64(i))
	}
	for _, c := range []struct {
		lag   float64
		limit int
		want  string
	}{{2, math.MaxInt, "sweep"}, {3000, math.MaxInt, "list"}, {2, 2999, "sweep"}, {2, 2998, "refusal"}, {3000, 4_498_499, "refusal"}} {
		plan, err := Choose(t.Context(), Scope{A: p, B: p, One: true, Radius: 1, Lag: c.lag, Limit: c.limit}, Work{Passes: 100, PerListed: 10, Counts: true})
		got := "list"
		switch {
		case errors.Is(err, ErrTooManyPairs):
			got = "refusal"
		case err != nil || plan.Pairs.Len() != 4_498_500:
			t.Fatalf("%+v: wrong count (error %v)", c, err)
		case plan.Sweep != nil:
			got = "sweep"
		}
		if got != c.want {
			t.Errorf("%+v: got a %s", c, got)
		}
	}
}
