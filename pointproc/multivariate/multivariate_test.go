package multivariate_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc"
	mv "knoxflow/pointproc/multivariate"
	"knoxflow/pointproc/temporal"
)

const period, draws = 100, 3000

func constant(rate float64) *temporal.Intensity {
	in, _ := temporal.Constant(rate, period)
	return in
}

// counts returns, for each process, its events from a to b in each of many draws.
func counts(t *testing.T, m mv.Model, a, b float64) (n [][]float64) {
	t.Helper()
	if err := m.Validate(); err != nil {
		t.Fatal(err)
	}
	for k := range draws {
		processes := m.Draw(pointproc.Stream(5, k))
		for j, count := range mv.Counts(a, b)(processes) {
			if err := temporal.CheckTimes(processes[j], period); err != nil {
				t.Fatal(err)
			}
			if k == 0 {
				n = append(n, nil)
			}
			n[j] = append(n[j], count)
		}
	}
	return n
}

// hasMean allows four standard errors.
func hasMean(t *testing.T, what string, values []float64, want float64) {
	t.Helper()
	if mean, sd := stat.MeanStdDev(values, nil); math.Abs(mean-want) > 4*sd/math.Sqrt(float64(len(values))) {
		t.Errorf("%s is %.4f, want %.4f", what, mean, want)
	}
}

func hasMoments(t *testing.T, n [][]float64, means []float64, covariance [][]float64) {
	t.Helper()
	for a := range n {
		hasMean(t, fmt.Sprint("the mean of ", a), n[a], means[a])
		for b, want := range covariance[a] {
			products := make([]float64, draws)
			for k := range products {
				products[k] = (n[a][k] - means[a]) * (n[b][k] - means[b])
			}
			hasMean(t, fmt.Sprint("the covariance of ", a, b), products, want)
		}
	}
}

func TestPoissonMoments(t *testing.T) {
	ramp, _ := temporal.NewIntensity(floats.Span(make([]float64, period), 0.002, 0.2))
	hasMoments(t, counts(t, mv.Poisson{ramp, constant(0.3)}, 0, 50), []float64{2.55, 15}, [][]float64{{2.55}, {0, 15}})
}

func TestShocksMoments(t *testing.T) {
	var m mv.Shocks
	for _, n := range []float64{1, 2, 3, 4, 6, 9, 0.5} { // 1, 2, 3, 12, 13, 23, 123
		m = append(m, constant(n/period))
	}
	hasMoments(t, counts(t, m, 0, period), []float64{11.5, 15.5, 18.5}, [][]float64{{11.5}, {4.5, 15.5}, {6.5, 9.5, 18.5}})
}

// Away from the ends, a count over L has the variance λ L m + λ m² (L - E|D - D'|)
// for displacements D and D', and two that share centres the like covariance.
func TestNeymanScottMoments(t *testing.T) {
	m := mv.NeymanScott{Centres: constant(0.1), Clusters: []mv.Cluster{{Size: 3, Sigma: 2}, {Size: 4, Sigma: 1}, {Size: 2, Range: [2]float64{-3, 3}}}}
	overlap := func(variance float64) float64 { return 0.1 * (20 - math.Sqrt(2*variance/math.Pi)) }
	means, covariance := []float64{6, 8, 4}, [][]float64{{6 + 9*overlap(8)}, {12 * overlap(5), 8 + 16*overlap(2)}, nil}
	n := counts(t, m, 40, 60)
	hasMoments(t, n, means, covariance)
	hasMoments(t, n[2:], means[2:], [][]float64{{4 + 4*0.1*(20-2)}})
	m.Independent, covariance[1][0] = true, 0
	hasMoments(t, counts(t, m, 40, 60), means, covariance)
}

func TestQueueMoments(t *testing.T) {
	// With unlimited servers the departures are a thinning of the arrivals.
	m := mv.Queues{Arrivals: constant(1), Processes: 3, Service: distuv.Exponential{Rate: 0.2}}
	second, third := 10-5*(1-math.Exp(-2)), 20*math.Exp(-2)
	hasMoments(t, counts(t, m, 0, 10), []float64{10, second, third}, [][]float64{{10}, {second, second}, {third, third, third}})
	cells, err := m.Intensities()
	if err != nil || math.Abs(floats.Sum(cells[1][:10])-second) > 1e-9 || math.Abs(floats.Sum(cells[2][:10])-third) > 0.01 || math.Abs(cells[1][99]-1) > 1e-8 {
		t.Errorf("%v, %v", cells, err)
	}

	// One server at a load of 1/2 holds one customer on average, and unlimited ones half of one.
	m = mv.Queues{Arrivals: constant(1), Processes: 2, Service: distuv.Exponential{Rate: 2}}
	for _, want := range []float64{0.5, 1} {
		n := counts(t, m, 0, 90)
		hasMean(t, "the number in the queue", floats.SubTo(n[0], n[0], n[1]), want)
		m.OneServer = true
	}
}

func TestMarksFollowTheirChain(t *testing.T) {
	chain := mv.Chain{{0.9, 0.1}, {0.3, 0.7}} // π = (3/4, 1/4), and the other eigenvalue is 0.6
	m := mv.Marks{Intensity: constant(2), Chain: chain}
	n := counts(t, m, 50, 100)
	hasMean(t, "process 1", n[0], 75)
	hasMean(t, "process 2", n[1], 25)
	m.Intensity = constant(1000)
	_, estimate := mv.Transitions(m.Draw(pointproc.Stream(1, 0)))
	if !floats.EqualApprox(slices.Concat(estimate...), slices.Concat(chain...), 0.012) {
		t.Errorf("estimated %v", estimate)
	}
}

func TestMixing(t *testing.T) {
	for _, c := range []struct {
		chain      mv.Chain
		gap        float64
		stationary []float64
	}{
		{mv.Chain{{0.9, 0.1}, {0.3, 0.7}}, 0.4, []float64{0.75, 0.25}},
		{mv.Chain{{0, 1, 0}, {0, 0, 1}, {1, 0, 0}}, 0, []float64{1.0 / 3, 1.0 / 3, 1.0 / 3}},
		{mv.Chain{{0.2, 0.8}, {0.2, 0.8}}, 1, []float64{0.2, 0.8}},
		{mv.Chain{{1, 0}, {0, 1}}, 0, nil},
	} {
		gap, stationary, err := c.chain.Mixing()
		if err != nil || math.Abs(gap-c.gap) > 1e-12 || !floats.EqualApprox(stationary, c.stationary, 1e-12) {
			t.Errorf("%v: %v, %v, %v", c.chain, gap, stationary, err)
		}
	}
	if _, estimate := mv.Transitions([][]float64{{1, 2}, {2}}); estimate[1] != nil || !slices.Equal(estimate[0], []float64{0.5, 0.5}) {
		t.Errorf("with a state that is never left: %v", estimate)
	}
}

// The third event of Poisson processes of total rate 1 comes at a Gamma(3, 1) time.
func TestIntervalOfAnEventsTime(t *testing.T) {
	got, err := mv.Intervals(t.Context(), mv.Poisson{constant(0.4), constant(0.6)}, mv.TimeOfEvent(3), mv.Options{Count: 10000, Level: 0.9})
	law := distuv.Gamma{Alpha: 3, Beta: 1}
	if err != nil || math.Abs(got[0].Mean-3) > 0.07 || math.Abs(law.CDF(got[0].Low)-0.05) > 0.009 || math.Abs(law.CDF(got[0].High)-0.95) > 0.009 {
		t.Errorf("%+v, %v", got, err)
	}
	late, _ := mv.IntervalOf([]float64{1, 2, 3, math.Inf(1)}, 0.9)
	if late.Median != 2.5 || !math.IsInf(late.High, 1) || !math.IsInf(late.Mean, 1) {
		t.Errorf("with an event that never came: %+v", late)
	}
}

func ExampleIntervals() {
	rate, _ := temporal.Constant(0.1, 365)
	shared := func(processes [][]float64) []float64 { // any function of the vector will do
		both := slices.DeleteFunc(slices.Clone(processes[0]), func(t float64) bool { return !slices.Contains(processes[1], t) })
		return []float64{float64(len(both))}
	}
	intervals, _ := mv.Intervals(context.Background(), mv.Shocks{rate, rate, rate}, shared, mv.Options{Count: 5000, Level: 0.95, Seed: 1})
	fmt.Printf("%.0f to %.0f shared events\n", intervals[0].Low, intervals[0].High)
	// Output: 25 to 49 shared events
}
