package independence

import (
	"math"
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/proportion"
	"knoxflow/pointproc/temporal"
)

// Times that are rounded to tenths often coincide. Replicates that lost the
// rounding would make nearly every trial reject.
func TestRoundedTimesKeepTheLevel(t *testing.T) {
	const trials, period = 200, 40.0
	rate, rejections := must(temporal.Constant(8, period)), map[string]int{}
	for trial := range trials {
		rng := pointproc.Stream(6, trial)
		x, y := rate.AppendPoisson(nil, rng), rate.AppendPoisson(nil, rng)
		for _, times := range [][]float64{x, y} {
			for i, v := range times {
				times[i] = math.Ceil(10*v) / 10
			}
		}
		replicates := Replicates{Count: 19, Seed: uint64(trial)}
		xs, ys, o := []Process{{x, rate}}, []Process{{y, rate}}, CrossOptions{Replicates: replicates, Radii: []float64{0.1, 0.2}}
		for name, p := range map[string]float64{
			"K":   must(K(t.Context(), xs, ys, Exact, o)).P,
			"J":   must(J(t.Context(), xs, ys, JOptions{o, steps(0.1, 0.1, 399), true})).P,
			"LoS": must(LotwickSilverman(t.Context(), x, [][]float64{y}, period, CloseOptions{Replicates: replicates})).P,
			"PaB": must(Bootstrap(t.Context(), x, [][]float64{y}, models(ys), CloseOptions{Replicates: replicates, Round: true})).P,
		} {
			rejections[name] += bit(p <= 0.05)
		}
	}
	for name, n := range rejections {
		if low, high, err := proportion.Interval(n, trials, 0.999); err != nil || low > 0.05 || high < 0.05 {
			t.Errorf("%s rejects in %d of %d trials: %v", name, n, trials, err)
		}
	}
}

func TestShiftsFollowTheResolution(t *testing.T) {
	rng := pointproc.Stream(7, 0)
	for _, c := range []struct {
		times []float64
		want  float64
	}{{draw(rng, 50, 1, false), 0}, {[]float64{0.25, 0.5}, 0}, {[]float64{3, 9}, 1}, {steps(3, 7, 9), 7}, {steps(0.05, 0.1, 9), 0.1}} {
		same(t, "resolution", []float64{Resolution(c.times)}, []float64{c.want})
	}
	p := []Process{{draw(rng, 50, 1, false), must(temporal.Constant(50, 1))}}
	r := must(K(t.Context(), p, p, Exact, CrossOptions{Replicates: Replicates{Count: 19}, Radii: DefaultRadii(1, false)}))
	if distinct := len(slices.Compact(slices.Sorted(slices.Values(r.Null)))); r.Positions != 0 || distinct != 19 {
		t.Errorf("on a unit period, 19 shifts among %v give %d values", r.Positions, distinct)
	}
}

func TestDefaultRadii(t *testing.T) {
	same(t, "long", DefaultRadii(8262, true), steps(1, 825.0/199, 200))
	same(t, "medium", DefaultRadii(4000, true), steps(1, 2, 200))
	same(t, "short", DefaultRadii(19, true), steps(1, 2, 5))
	same(t, "shorter", DefaultRadii(8, true), steps(1, 1, 3))
	same(t, "unit", DefaultRadii(1, false), steps(0.005, 0.005, 20))
}

func TestConditionalTestsKeepTheLevel(t *testing.T) {
	const trials = 20_000
	cells := make([]float64, 2000)
	for k := range cells {
		cells[k] = 0.043 * math.Exp(0.81*math.Sin(2*math.Pi*float64(k)/500))
	}
	season, rejections := must(temporal.NewIntensity(cells)), map[string]int{}
	for trial := range trials {
		rng := pointproc.Stream(9, trial)
		r := must(Conditional(season.AppendPoisson(nil, rng), Process{season.AppendPoisson(nil, rng), season}, ConditionalOptions{R: 5}))
		rejections["normal"] += bit(r.PNormal <= 0.05)
		rejections["poisson"] += bit(r.PPoisson <= 0.05)
	}
	for name, n := range rejections {
		t.Logf("%s rejects in %d of %d trials", name, n, trials)
		if low, high, err := proportion.Interval(n, trials, 0.999); err != nil || low > 0.05 || high < 0.05 {
			t.Errorf("%s has a rate from %v to %v: %v", name, low, high, err)
		}
	}
}
