package independence

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/multivariate"
	"knoxflow/pointproc/proportion"
	"knoxflow/pointproc/temporal"
)

func cellsOf(period int, at func(t float64) float64) *temporal.Intensity {
	cells := make([]float64, period)
	for k := range cells {
		cells[k] = at(float64(k))
	}
	return must(temporal.NewIntensity(cells))
}

func season(period int, rate, strength, length float64) *temporal.Intensity {
	return cellsOf(period, func(t float64) float64 { return rate * math.Exp(strength*math.Sin(2*math.Pi*t/length)) })
}

func roundedUp(times []float64, perCell float64) []float64 {
	for i, t := range times {
		if perCell > 0 {
			times[i] = math.Ceil(t*perCell) / perCell
		}
	}
	return times
}

// With 19 replicates, an exact test rejects in 5% of the trials.
func TestRescaledShiftsKeepTheLevelUnderASeason(t *testing.T) {
	const trials = 1500
	rate, grid := season(200, 0.1, 1.5, 50), steps(2, 4, 50)
	for _, perCell := range []float64{0, 1} {
		rejections := map[string]int{}
		for trial := range trials {
			rng := pointproc.Stream(11, trial)
			xs, ys := []Process{{roundedUp(rate.AppendPoisson(nil, rng), perCell), rate}}, []Process{{roundedUp(rate.AppendPoisson(nil, rng), perCell), rate}}
			o := CrossOptions{Replicates: Replicates{Count: 19, Seed: uint64(trial)}, Radii: []float64{1, 2}, Rescaled: true}
			rejections["K"] += bit(must(K(t.Context(), xs, ys, AtEvent, o)).P <= 0.05)
			rejections["J"] += bit(must(J(t.Context(), xs, ys, JOptions{o, grid, false})).P <= 0.05)
		}
		for name, n := range rejections {
			if low, high, err := proportion.Interval(n, trials, 0.999); err != nil || low > 0.05 || high < 0.05 {
				t.Errorf("with %v steps a cell, %s rejects in %d of %d trials: %v", perCell, name, n, trials, err)
			}
		}
	}
}

// Over a whole turn, an event spends time in each cell in proportion to its intensity.
func TestRescaledShiftsFollowTheIntensity(t *testing.T) {
	const turns = 1000
	cells, times := []float64{0, 1, 5, 0, 4, 0}, []float64{1.25, 2.5, 3, 5}
	for _, step := range []float64{0, 0.25} {
		r := newRescaled(Process{times, must(temporal.NewIntensity(cells))}, step, pointproc.Stream(1, 0))
		same(t, "no shift", r.shifted(0).Times, times)
		visits := make([]float64, len(cells))
		for i := range turns {
			for _, v := range r.shifted((float64(i) + 0.5) / turns).Times {
				visits[int(math.Ceil(v))-1] += 10.0 / turns / float64(len(times))
				if step > 0 && math.Mod(v, step) != 0 {
					t.Fatalf("%v is off the steps", v)
				}
			}
		}
		within(t, "visits", visits, cells, 0, 10.0/turns)
	}
}

func TestVarianceRatio(t *testing.T) {
	// The weights are 1 and 3, so the mean product is 5 in step, 3 out of step, and 4 over both.
	a, b := must(temporal.NewIntensity([]float64{1, 1.0 / 3})), must(temporal.NewIntensity([]float64{1.0 / 3, 1}))
	even := must(temporal.Constant(1, 2))
	same(t, "ratios", []float64{VarianceRatio(a, a), VarianceRatio(a, b), VarianceRatio(a, even), VarianceRatio(even, a)}, []float64{1.25, 0.75, 1, 1})
}

func TestSharedCycle(t *testing.T) {
	const trials, period = 200, 2000
	type pair func(rng *rand.Rand) (x, y []float64)
	even, sparse := must(temporal.Constant(0.05, period)), must(temporal.Constant(0.0167, period))
	mild, dense := season(period, 0.043, 0.81, 500), season(period, 0.25, 0.81, 7)
	trend := cellsOf(period, func(t float64) float64 { return 0.1 * t / period })
	poisson := func(a, b *temporal.Intensity, perCell float64) pair {
		return func(rng *rand.Rand) (x, y []float64) {
			return roundedUp(a.AppendPoisson(nil, rng), perCell), roundedUp(b.AppendPoisson(nil, rng), perCell)
		}
	}
	clusters := func(shared bool) pair {
		return func(rng *rand.Rand) (x, y []float64) {
			cluster, centres := multivariate.Cluster{Size: 3, Sigma: 2}, sparse.AppendPoisson(nil, rng)
			x = cluster.AppendAround(nil, centres, period, rng)
			if !shared {
				centres = sparse.AppendPoisson(nil, rng)
			}
			return x, cluster.AppendAround(nil, centres, period, rng)
		}
	}
	for _, c := range []struct {
		name      string
		draw      pair
		intensity *temporal.Intensity
		cycle     bool
	}{
		{"constant rates", poisson(even, even, 0), even, false},
		{"times rounded to 20", poisson(even, even, 0.05), even, false},
		{"independent clusters", clusters(false), even, false},
		{"shared clusters", clusters(true), even, false},
		{"a season in x alone", poisson(mild, even, 0), even, false},
		{"a season in the intensities", poisson(mild, mild, 0), mild, false},
		{"a season", poisson(mild, mild, 0), even, true},
		{"a week, on whole days", poisson(dense, dense, 1), even, true},
		{"a trend", poisson(trend, trend, 0), even, true},
	} {
		found := 0
		for trial := range trials {
			x, y := c.draw(pointproc.Stream(12, trial))
			slices.Sort(x)
			slices.Sort(y)
			found += bit(SharedCycle(Process{x, c.intensity}, Process{y, c.intensity}) > 0)
		}
		t.Logf("%s: found in %d of %d trials", c.name, found, trials)
		// By design, false finds are at most 2%. The faintest of these cycles has a mean
		// ordinate of 11 against a bar below 8, so most trials must find it.
		low, _, err := proportion.Interval(found, trials, 0.999)
		if err != nil || c.cycle && low < 0.5 || !c.cycle && low > 0.02 {
			t.Errorf("%s: found in %d of %d trials: %v", c.name, found, trials, err)
		}
	}
}
