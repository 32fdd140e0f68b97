package independence

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/temporal"
)

// The oracles of this file are the definitions, applied to every pair or triple.

func draw(rng *rand.Rand, n int, period float64, whole bool) []float64 {
	times := make([]float64, n)
	for i := range times {
		if times[i] = period * (1 - rng.Float64()); whole {
			times[i] = math.Ceil(times[i])
		}
	}
	slices.Sort(times)
	return times
}

func drawProcess(rng *rand.Rand, n, period int, whole, constant bool) Process {
	cells := make([]float64, period)
	for k := range cells {
		cells[k] = math.Exp(3 * rng.NormFloat64())
	}
	p := Process{draw(rng, n, float64(period), whole), must(temporal.NewIntensity(cells))}
	if constant {
		p.Intensity = must(temporal.Constant(cells[0], float64(period)))
	}
	return p
}

func eventAt(times []float64, i int) float64 {
	switch {
	case i < 0:
		return math.Inf(-1)
	case i >= len(times):
		return math.Inf(1)
	}
	return times[i]
}

func arrow(t []float64, i int, s []float64, j int, widened bool) bool {
	extra := bit(widened)
	return eventAt(s, j+extra) > eventAt(t, i-1) && eventAt(s, j-1-extra) < t[i]
}

func slowMeans(x []float64, others [][]float64, widened bool) (means []float64, tuples int64) {
	all := append([][]float64{x}, others...)
	for i, t := range x {
		count, total := 0.0, 0.0
		for j, s := range all[1] {
			if len(all) == 2 {
				if arrow(x, i, all[1], j, widened) || arrow(all[1], j, x, i, widened) {
					count, total = count+1, total+math.Abs(s-t)
				}
				continue
			}
			for k, v := range all[2] {
				at := [3]int{i, j, k}
				to := func(a, b int) bool { return arrow(all[a], at[a], all[b], at[b], widened) }
				if slices.ContainsFunc([][3]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}}, func(o [3]int) bool { return to(o[0], o[1]) && to(o[1], o[2]) }) {
					count, total = count+1, total+math.Abs(s-t)+math.Abs(v-t)
				}
			}
		}
		means, tuples = append(means, total/count), tuples+int64(count)
	}
	return means, tuples
}

func TestMeanDistancesMatchEveryTuple(t *testing.T) {
	sizes := [][]int{{1, 1}, {1, 1, 1}, {1200, 1100}, {1050, 3, 40}, {4, 1020, 30}, {30, 4, 1020}}
	for trial := range 600 {
		rng := pointproc.Stream(1, trial)
		size := []int{1 + rng.IntN(14), 1 + rng.IntN(14), 1 + rng.IntN(14)}[:2+rng.IntN(2)]
		if trial < 2*len(sizes) {
			size = sizes[trial/2]
		}
		var all [][]float64
		for _, n := range size {
			all = append(all, draw(rng, n, float64(slices.Max(size)), trial%2 == 0))
		}
		for _, widened := range []bool{false, true} {
			got, tuples, err := MeanDistances(all[0], all[1:], widened)
			want, wantTuples := slowMeans(all[0], all[1:], widened)
			if within(t, fmt.Sprint("trial ", trial), got, want, 1e-10, 1e-12); err != nil || tuples != wantTuples {
				t.Fatalf("trial %d has %d tuples, want %d: %v", trial, tuples, wantTuples, err)
			}
		}
	}
}

// Listing the 10^10 tuples would take minutes.
func TestLopsidedTriplesAreCountedWithoutListing(t *testing.T) {
	const n = 100_000
	_, tuples, err := MeanDistances(steps(1, 1, n), [][]float64{{n + 1}, steps(1, 1, n)}, false)
	if err != nil || tuples != n*n {
		t.Errorf("%d tuples, want %d: %v", tuples, int64(n*n), err)
	}
}

func TestCloseStatisticsMatchSorting(t *testing.T) {
	for trial := range 60 {
		rng := pointproc.Stream(2, trial)
		whole, count := trial%2 == 0, 1+rng.IntN(40)
		x := draw(rng, 1+rng.IntN(40), 30, whole)
		var samples, means [][]float64
		for b := range count + 1 {
			samples = append(samples, draw(rng, bit(b == 0)+rng.IntN(12), 30, whole))
			m, _ := slowMeans(x, samples[b:], false)
			for i, v := range m {
				if m[i] = float64(float32(v)); math.IsNaN(v) {
					m[i] = math.Inf(1)
				}
			}
			means = append(means, m)
		}
		var want []float64
		for _, own := range means {
			u := make([]float64, len(x))
			for i := range x {
				for _, other := range means {
					u[i] += float64(bit(other[i] < own[i])+bit(other[i] <= own[i])) / 2
				}
				u[i] = (u[i] + 0.5) / float64(count+1)
			}
			slices.Sort(u)
			ks := 0.0
			for i, v := range u {
				ks = max(ks, float64(i+1)/float64(len(u))-v, v-float64(i)/float64(len(u)))
			}
			want = append(want, ks)
		}
		r := must(closeTest(t.Context(), [][]float64{x, samples[0]}, 0, CloseOptions{Replicates: Replicates{Count: count}},
			func(_ []float64, b, _ int, _ *rand.Rand) []float64 { return samples[b+1] }))
		same(t, "statistics", append([]float64{r.Statistic}, r.Null...), want)
		atLeast := slices.DeleteFunc(slices.Clone(want), func(v float64) bool { return v < want[0]-1e-12 })
		same(t, "p", []float64{r.P}, []float64{float64(len(atLeast)) / float64(count+1)})
	}
}

func TestConditionalMatchesEveryPair(t *testing.T) {
	for trial := range 200 {
		rng := pointproc.Stream(3, trial)
		const period = 40
		x, y := draw(rng, 1+rng.IntN(30), period, trial%2 == 0), drawProcess(rng, 1+rng.IntN(60), period, trial%2 == 0, trial%3 == 0)
		radius := float64(1+rng.IntN(10*(1+trial%9))) / 2
		r := must(Conditional(x, y, ConditionalOptions{R: radius}))
		covered := func(s float64) bool {
			return slices.ContainsFunc(x, func(t float64) bool { return math.Abs(s-t) <= radius })
		}
		counts, total := make([]int, len(x)), 0
		for _, s := range y.Times {
			total += bit(covered(s))
			for i := range x {
				if r.Lower[i] <= s && s <= r.Upper[i] {
					counts[i]++
					break
				}
			}
		}
		if !slices.Equal(r.Counts, counts) || r.Total != total || math.IsNaN(r.PNormal+r.PPoisson) {
			t.Fatalf("trial %d: %+v; want the counts %v, which come to %d", trial, r, counts, total)
		}
		if trial%2 == 0 {
			var expected, whole float64
			for k := 0.5; k <= period; k += 0.5 {
				expected += float64(bit(covered(k-0.25))) * y.Intensity.At(k) / 2
				whole += float64(bit(covered(k) && k == math.Trunc(k))) * y.Intensity.At(k)
			}
			same(t, "means", []float64{r.Expected, r.ExpectedRounded}, []float64{expected, whole})
		}
	}
}

// slowShift moves a process, and its intensity cell by cell.
func slowShift(p Process, by float64) Process {
	period, moved := p.Intensity.Period(), Process{Intensity: p.Intensity}
	for _, s := range p.Times {
		moved.Times = append(moved.Times, s+by-period*float64(bit(s+by > period)))
	}
	if cells := p.Intensity.Cells(); cells != nil {
		cut := len(cells) - int(by)
		moved.Intensity = must(temporal.NewIntensity(slices.Concat(cells[cut:], cells[:cut])))
	}
	return moved
}

func slowK(xs, ys []Process, estimator Estimator, r float64) (k float64) {
	for _, x := range xs {
		for _, y := range ys {
			period := y.Intensity.Period()
			for _, t := range x.Times {
				cells := 0.0
				for c := max(1, math.Ceil(t-r)); c <= min(period, math.Ceil(t+r)); c++ {
					cells += y.Intensity.At(c)
				}
				for _, s := range y.Times {
					if math.Abs(s-t) <= r {
						k += 1 / period / x.Intensity.At(t) / []float64{y.Intensity.At(s), cells / (2 * r), y.Intensity.Integral(t-r, t+r) / (2 * r)}[estimator-1]
					}
				}
			}
		}
	}
	return k
}

func slowJ(xs, ys []Process, grid []float64, homogeneous bool, r float64) float64 {
	period, least := ys[0].Intensity.Period(), math.Inf(1)
	for _, y := range ys {
		for c := 1.0; c <= period; c++ {
			least = min(least, y.Intensity.At(c))
		}
	}
	mean := func(processes []Process) float64 {
		var total, weights float64
		for _, x := range processes {
			for _, t := range x.Times {
				if t < r || t > period-r {
					continue
				}
				g, weight := 1.0, math.Pow(x.Intensity.At(t), -float64(bit(!homogeneous)))
				for _, y := range ys {
					for _, s := range y.Times {
						if math.Abs(s-t) <= r {
							g *= (1 - least/y.Intensity.At(s)) * float64(bit(!homogeneous))
						}
					}
				}
				total, weights = total+weight*g, weights+weight
			}
		}
		return total / weights
	}
	if f := mean([]Process{{grid, must(temporal.Constant(1, period))}}); 1-f < 1 {
		return mean(xs) / f
	}
	return math.NaN()
}

// With one replicate, the band is its curve.
func TestCrossFunctionsMatchEveryPair(t *testing.T) {
	for trial := range 240 {
		rng := pointproc.Stream(4, trial)
		period, most := 60, 1+trial%25
		if trial < 2 {
			period, most = 6000, 1
		}
		var sets [2][]Process
		for s := range sets {
			for range 1 + trial/2%2 {
				sets[s] = append(sets[s], drawProcess(rng, 1+rng.IntN(most)+1100*bit(trial < 2), period, trial%2 == 0, trial%3 == 2))
			}
		}
		xs, ys, by := sets[0], sets[1], float64(rng.IntN(period))
		var moved []Process
		for _, y := range ys {
			moved = append(moved, slowShift(y, by))
		}
		o := CrossOptions{Replicates: Replicates{Count: 1}, Radii: []float64{0.5, 1, 2.25, 7, 29}, shifts: []float64{by}}
		compare := func(what string, r CrossResult, slow func(ys []Process, r float64) float64) {
			for k, radius := range o.Radii {
				within(t, fmt.Sprint("trial ", trial, what, radius), []float64{r.Observed[k], r.Low[k]}, []float64{slow(ys, radius), slow(moved, radius)}, 1e-8, 1e-14)
			}
		}
		for estimator := AtEvent; estimator <= Exact; estimator++ {
			compare(" K ", must(K(t.Context(), xs, ys, estimator, o)).CrossResult, func(ys []Process, r float64) float64 { return slowK(xs, ys, estimator, r) })
		}
		grid := steps(1, float64(period)/20, 20)
		for _, homogeneous := range []bool{false, true} {
			r, err := J(t.Context(), xs, ys, JOptions{o, grid, homogeneous})
			if err == nil {
				compare(" J ", r.CrossResult, func(ys []Process, r float64) float64 { return slowJ(xs, ys, grid, homogeneous, r) })
			} else if !math.IsNaN(slowJ(xs, ys, grid, homogeneous, o.Radii[0])) {
				t.Errorf("trial %d: %v", trial, err)
			}
		}
	}
}

func TestNearestMatchesEveryPair(t *testing.T) {
	for trial, n := range []int{1, 2, 30, 31, 1500} {
		rng := pointproc.Stream(5, trial)
		x, y := draw(rng, n, 50, trial%2 == 0), draw(rng, 1+n/2, 50, trial%2 == 0)
		want := slices.Repeat([]float64{math.Inf(1)}, n)
		for i := range x {
			for _, s := range y {
				want[i] = min(want[i], math.Abs(s-x[i]))
			}
		}
		r := must(Dutilleul(t.Context(), x, y, func([]float64, *rand.Rand) []float64 { return y }, Replicates{Count: 3}))
		same(t, "distances", r.Distances, want)
		same(t, "band", slices.Concat(r.Low, r.High), slices.Concat(r.Observed, r.Observed))
		if last := len(r.Levels) - 1; last >= mostLevels || r.Levels[last] != 1 || r.Observed[last] != slices.Max(want) {
			t.Errorf("the curve of %d events ends at %v, %v", n, r.Levels[last], r.Observed[last])
		}
	}
}
