package fit

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
)

func groupOf(d *data, k *kernel) (events []cluster) {
	for i := range d.n {
		events = append(events, cluster{m: 1, background: 1, mean: [3]float64{d.at[0][i] / k.sigma, d.at[1][i] / k.sigma, d.at[2][i] / k.sigmaT}})
	}
	return events
}

func TestAnnealingEqualsTheExactSum(t *testing.T) {
	for name, centre := range map[string][3]float64{"inside": {0.5, 0.5, 0.5}, "at an edge": {0.5, 0, 0.5}} {
		d := must(newData(blob(12, centre, [3]float64{0.01, 0.01, 0.01}, 1), Options{}))
		k := newKernel(d, logs(100, 3, 0.004, 0.004))
		events, mean := groupOf(d, k), weight{log: math.Inf(-1)}
		const runs = 8
		for run := range runs {
			mean = mean.plus(must(newClump(k, events).sum(t.Context(), 8000, pointproc.Stream(1, run))))
		}
		exact := new(subsets).sum(k, events)
		near(t, name, mean.log-math.Log(runs), exact.log, 0.5)
		for i, slope := range exact.gradient {
			near(t, name+", a slope", mean.gradient[i], slope, 2)
		}
	}
}

// When all the events coincide, a cluster's weight depends on its size alone, so
// the sum over the partitions follows from a recurrence, however many they are.
func TestCoincidingEventsEqualTheRecurrence(t *testing.T) {
	const n = 200
	m, half := simulate.Clusters{Rate: 100, Kappa: 8, Sigma: 0.002, SigmaT: 0.002}, slices.Repeat([]float64{0.5}, n)
	logFactorial := func(k int) float64 { v, _ := math.Lgamma(float64(k + 1)); return v }
	sums := []float64{0}
	for events := 1; events <= n; events++ {
		var terms []float64
		for size := 1; size <= events; size++ { // of the first event's cluster
			s := float64(size)
			weight := math.Log(m.Rate/m.Kappa) + s*math.Log(m.Kappa) - m.Kappa - (s-1)*math.Log(math.Pow(2*math.Pi, 1.5)*m.Sigma*m.Sigma*m.SigmaT) - 1.5*math.Log(s)
			terms = append(terms, logFactorial(events-1)-logFactorial(size-1)-logFactorial(events-size)+weight+sums[events-size])
		}
		sums = append(sums, floats.LogSumExp(terms))
	}
	p := pointproc.Pattern{X: half, Y: half, T: half, Window: pointproc.UnitCube()}
	want := sums[n] + newKernel(must(newData(p, Options{})), logs(m.Rate, m.Kappa, m.Sigma, m.SigmaT)).emptiness().log
	got := must(NeymanScottLogLikelihood(t.Context(), p, m, Options{Particles: 32}))
	filtered, _, _ := likelihood(t, p, m, Options{Particles: 32})
	t.Logf("off by %.2f, and by %.2f without annealing", got-want, filtered-want)
	near(t, "the log-likelihood", got, want, 3)
}

// An unbiased estimate exceeds the truth by x with a chance below exp(-x). So the likelihood of a
// Hawkes process's largest family is at least about what a far larger filter gives.
func TestDenseClumpsDoNotFallShort(t *testing.T) {
	p := draw(simulate.Branching{Mu: 18, Kappa: 0.87, Sigma: 0.0002, SigmaT: 0.0002}, 3)
	m := simulate.Clusters{Rate: 330, Kappa: 8, Sigma: 0.0003, SigmaT: 0.0002}
	got := must(NeymanScottLogLikelihood(t.Context(), p, m, Options{Particles: 32}))
	filtered, _, _ := likelihood(t, p, m, Options{Particles: 512})
	if got < filtered-5 {
		t.Errorf("the log-likelihood is %v, but at least %v", got, filtered)
	}
}

// Small groups far apart have an exact sum, which a filter must find if it sweeps them as one.
func TestShelvingKeepsEveryCluster(t *testing.T) {
	d := must(newData(blob(2, [3]float64{0.5, 0.5, 0.5}, [3]float64{0.1, 0.1, 0.1}, 1), Options{}))
	k, rng := newKernel(d, logs(400, 3, 0.001, 0.001)), pointproc.Stream(2, 0)
	var all []cluster
	var exact weight
	for site := range 120 {
		for range 3 {
			all = append(all, cluster{m: 1, background: 1, mean: jitter([3]float64{50 + 30*float64(site%10), 50 + 30*float64(site/10), 500}, 1, rng)})
		}
		exact = exact.times(new(subsets).sum(k, all[len(all)-3:]))
	}
	f := filter{particles: 64, work: math.Inf(1)}
	got, _, err := f.average(t.Context(), k, all, 1, reporting)
	if err != nil || len(all) < leastToShelve || cap(f.shelved) == 0 {
		t.Fatal("nothing was shelved", err)
	}
	near(t, "the logarithm", got.log, exact.log, 0.1)
	near(t, "the clusters", got.gradient[iRate], exact.gradient[iRate], 0.1)
}

// One city over a period and over ten times as long.
func BenchmarkNeymanScottGrowth(b *testing.B) {
	for _, days := range []float64{365, 3650} {
		city := pointproc.Window{X: pointproc.Interval{Hi: 20_000}, Y: pointproc.Interval{Hi: 20_000}, T: pointproc.Interval{Hi: days}}
		m := simulate.Clusters{Rate: 5000 / (365 * 4e8), Kappa: 1.5, Sigma: 100, SigmaT: 15}
		ns := newNeymanScott(must(newData(must(m.Simulate(b.Context(), city, pointproc.Stream(1, 1))), Options{})))
		b.Run(fmt.Sprint(ns.n, " events"), func(b *testing.B) {
			for b.Loop() {
				must(ns.evaluate(b.Context(), logs(m.Rate, m.Kappa, m.Sigma, m.SigmaT), searching))
			}
		})
	}
}
