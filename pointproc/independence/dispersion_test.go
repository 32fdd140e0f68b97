package independence

import (
	"math"
	"math/rand/v2"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/multivariate"
	"knoxflow/pointproc/temporal"
)

// The rates in docs/methods/independence.md are those that this test logs.
func TestOverdispersionIsCalibrated(t *testing.T) {
	const period, trials = 2000, 2000
	even := func(rate float64) *temporal.Intensity { return must(temporal.Constant(rate, period)) }
	season := func(rate float64) *temporal.Intensity {
		cells := make([]float64, period)
		for k := range cells {
			cells[k] = rate * math.Exp(2*math.Sin(float64(k)/20))
		}
		return must(temporal.NewIntensity(cells))
	}
	for i, c := range []struct {
		name        string
		intensity   *temporal.Intensity
		whole       bool
		size        float64 // of a cluster; 0 for a Poisson process
		least, most float64
	}{
		{"10 Poisson events", even(0.005), false, 0, 0, 0.005},
		{"30 Poisson events", even(0.015), false, 0, 0, 0.005},
		{"100 Poisson events", even(0.05), false, 0, 0, 0.005},
		{"a strong season", season(0.025), false, 0, 0, 0.005},
		{"a strong season, on whole times that repeat", season(0.2), true, 0, 0, 0.005},
		{"100 events in clusters of 3", even(0.05), false, 3, 0.99, 1},
		{"100 events in clusters of 1", even(0.05), false, 1, 0.5, 1},
		{"30 events in clusters of 3", even(0.015), false, 3, 0.8, 1},
	} {
		draw := c.intensity.AppendPoisson
		if c.size > 0 {
			centres := even(c.intensity.At(0) / c.size)
			draw = func(times []float64, rng *rand.Rand) []float64 {
				return multivariate.Cluster{Size: c.size, Sigma: 2}.AppendAround(times, centres.AppendPoisson(nil, rng), period, rng)
			}
		}
		warned := 0.0
		for trial := range trials {
			times, reach := draw(nil, pointproc.Stream(uint64(i+1), trial)), 0.0
			for k := 0; c.whole && k < len(times); k++ {
				times[k], reach = math.Ceil(times[k]), -1
			}
			if Overdispersion(Process{Times: times, Intensity: c.intensity}, reach) > 0 {
				warned++
			}
		}
		rate := warned / trials
		if t.Logf("%s: %.2f%%", c.name, 100*rate); rate < c.least || rate > c.most {
			t.Errorf("%s: the rate of warnings is %g, outside %g to %g", c.name, rate, c.least, c.most)
		}
	}
}

// Of 20 bins that each expect 1 event, one holds all 20, so
// Pearson's statistic is 19² + 19 = 380 on 19 degrees of freedom.
func TestOverdispersionByHand(t *testing.T) {
	crowded, even := make([]float64, 20), make([]float64, 20)
	for i := range crowded {
		crowded[i], even[i] = 0.5, float64(i)+0.5
	}
	intensity := must(temporal.Constant(1, 20))
	if a, b := Overdispersion(Process{crowded, intensity}, 0), Overdispersion(Process{even, intensity}, 0); a != 20 || b != 0 {
		t.Errorf("got %g and %g, want 20 and 0", a, b)
	}
}
