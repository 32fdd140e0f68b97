package knox

import (
	"math"
	"slices"
	"testing"

	"knoxflow/pointproc"
)

func mapTimes(p pointproc.Pattern, f func(float64) float64) pointproc.Pattern {
	p.T = slices.Clone(p.T)
	for i, t := range p.T {
		p.T[i] = f(t)
	}
	return p
}

func TestShiftsEqualBruteForce(t *testing.T) {
	rng := pointproc.Stream(7, 0)
	blur := func(t float64) float64 { return t + rng.Float64() - 5 }
	a, b := mapTimes(onLattice(70, rng), blur), mapTimes(onLattice(60, rng), blur)
	b.Window.T = pointproc.Interval{Lo: -5, Hi: 25}
	o := Options{Delta: 3, Tau: 2, Count: 50, Seed: 8, Shift: true}
	r := must(TwoSample(t.Context(), a, b, o))
	if want, _, _ := bruteForce(a, b, o, false); r.Statistic != want {
		t.Errorf("the statistic is %d, want %d", r.Statistic, want)
	}
	for k, got := range r.Null {
		by := 30 * pointproc.Stream(o.Seed, k).Float64()
		if want, _, _ := bruteForce(a, mapTimes(b, func(t float64) float64 { return math.Mod(t+5+by, 30) - 5 }), o, false); got != want {
			t.Errorf("replicate %d: got %d, want %d", k, got, want)
		}
	}
}

// The days are 0 to 19, whether the window ends with the last or just after it.
func TestDatesShiftByWholeDays(t *testing.T) {
	const start, day = 1.7e15 + 1, 86400e6
	date := func(t float64) float64 { return start + t*day }
	rng := pointproc.Stream(9, 0)
	a, b := onLattice(70, rng), onLattice(60, rng)
	b.T[0], b.T[1] = 0, 19
	for _, end := range []float64{date(19), date(20) - 1, date(20)} {
		dates := mapTimes(b, date)
		dates.Window.T = pointproc.Interval{Lo: start, Hi: end}
		o := Options{Delta: 3, Tau: 2 * day, Inclusive: true, Count: 50, Seed: 8, Shift: true}
		r := must(TwoSample(t.Context(), mapTimes(a, date), dates, o))
		o.Tau = 2
		for k, got := range r.Null {
			by := float64(pointproc.Stream(o.Seed, k).Int64N(20))
			if want, _, _ := bruteForce(a, mapTimes(b, func(t float64) float64 { return math.Mod(t+by, 20) }), o, false); got != want {
				t.Errorf("end %v, replicate %d: got %d, want %d", end, k, got, want)
			}
		}
	}
}

func TestClusteringOfShiftsEqualsBruteForce(t *testing.T) {
	rng := pointproc.Stream(19, 0)
	p := mapTimes(onLattice(70, rng), func(t float64) float64 { return t + rng.Float64() })
	o := Options{Delta: 3, Tau: 4, Count: 50, Seed: 8, Shift: true}
	var sum int64
	for k := range o.Count {
		by := 20 * pointproc.Stream(o.Seed, k).Float64()
		shifted := mapTimes(p, func(t float64) float64 { return math.Mod(t+by, 20) })
		count, _, _ := bruteForce(shifted, shifted, o, true)
		sum += count
	}
	pairs, _, _ := bruteForce(p, p, o, true)
	if got, want := must(ClusteringOf(t.Context(), p, o)), float64(sum)/50; got.Pairs != pairs || got.NullMean != want {
		t.Errorf("got %+v, want %d pairs and a mean of %g", got, pairs, want)
	}
}
