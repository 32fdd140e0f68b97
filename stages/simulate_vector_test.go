package stages_test

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"knoxflow/dataset"
	"knoxflow/internal/refdata"
)

// A tandem's delay is the service time, whose mean and sd are as declared. The
// arrivals are rare, so they leave in order.
func TestServiceTimesHaveTheirMoments(t *testing.T) {
	for service, sd := range map[string]float64{"": 3, "distribution: constant": 0, "distribution: gamma, sd: 2": 2, "distribution: lognormal, sd: 1": 1, "distribution: uniform, sd: 1.5": 1.5} {
		o := try(t, "\n\tq: {uses: simulate, with: {model: queue, servers: one, rate: 1e-5, period: 5e8, service: {mean: 3, "+service+"}}}", nil).mustSucceed()
		in, out := o.eventsOf("q", "process1").T, o.eventsOf("q", "process2").T
		if mean, got := stat.MeanStdDev(floats.SubTo(out, out, in[:len(out)]), nil); math.Abs(mean-3) > 0.06*sd+1e-3 || math.Abs(got-sd) > 0.08*sd+0.05 {
			t.Errorf("{%s}: mean %v and sd %v", service, mean, got)
		}
	}
}

func TestIntervalsOnCalendarTimes(t *testing.T) {
	o := try(t, `
	rate: {uses: series, with: {path: rate.csv, t: day}}
	draws: {uses: simulate, in: {intensity: rate}, with: {model: nonhomogeneous_poisson, columns: [a, b], count: 2000}}
	first: {uses: interval, in: {simulations: draws.simulations}, with: {statistic: time, process: 1}}
	never: {uses: interval, in: {simulations: draws.simulations}, with: {statistic: time, process: 2, k: 6}}
	second_day: {uses: interval, in: {simulations: draws.simulations}, with: {statistic: count, between: [2021-03-02, 2021-03-03]}}
	again: {uses: interval, in: {values: second_day.values}, with: {statistic: columns, columns: [process1, process2]}}`,
		files{"rate.csv": "day,a,b\n2021-03-01,0,1\n2021-03-02,24,2\n2021-03-03,0,3\n"}).mustSucceed()
	if first := fmt.Sprint(o.value("first", "estimate"), o.value("first", "high")); !strings.Contains(first, "2021-03-02T03:") { // -ln(0.025) hours
		t.Errorf("the first event comes at %s", first)
	}
	if got := dataset.Plottable(o.table("second_day", "intervals"), "estimate"); math.Abs(got[0]-24) > 0.44 || math.Abs(got[1]-2) > 0.13 {
		t.Errorf("the mean counts are %v", got)
	}
	if o.read("again", "intervals") != o.read("second_day", "intervals") {
		t.Error("the same values give other intervals as columns")
	}
	if fmt.Sprint(o.value("never", "high")) != "map[time:<nil>]" || !strings.Contains(o.warnings("never"), "beyond the period") {
		t.Errorf("an event that may not come: %v, %q", o.value("never", "high"), o.warnings("never"))
	}
}

// The oracle is 10,000 simulations by IndTestPP.
func TestIntervalsOfHeatWaves(t *testing.T) {
	var expected struct {
		MonteCarlo struct {
			IntMPP struct {
				LongRun map[string]json.RawMessage `json:"long_run"`
			}
		} `json:"monte_carlo"`
	}
	readExpected(t, "heat/expected.json", &expected)
	o := try(t, fmt.Sprintf(`
	heat: {uses: series, with: {path: %q}}
	draws: {uses: simulate, in: {intensity: heat}, with: {model: common_shock, columns: [lambdaOZ, lambdaOH, lambdaZH], count: 2500}}
	first: {uses: interval, in: {simulations: draws.simulations}, with: {statistic: time}}
	early: {uses: interval, in: {simulations: draws.simulations}, with: {statistic: count, between: [1, 459]}}
	late: {uses: interval, in: {simulations: draws.simulations}, with: {statistic: count, between: [7803, 8262]}}`, refdata.Path(t, "heat/TxBHZ.csv")), nil).mustSucceed()
	for name, at := range map[string][2]string{
		"first_time": {"first", "time"}, "count_Z_1_459": {"early", "process1"}, "count_H_1_459": {"early", "process2"},
		"count_Z_7803_8262": {"late", "process1"}, "count_H_7803_8262": {"late", "process2"},
	} {
		var want struct {
			Mean, SD  float64
			Quantiles []float64
		}
		if err := json.Unmarshal(expected.MonteCarlo.IntMPP.LongRun[name], &want); err != nil {
			t.Fatal(err)
		}
		values, errorOfOne := dataset.Plottable(o.table(at[0], "values"), at[1]), math.Sqrt(1.0/2500+1.0/10000)
		if slices.Sort(values); math.Abs(stat.Mean(values, nil)-want.Mean) > 4*want.SD*errorOfOne {
			t.Errorf("%s has the mean %v, want %v", name, stat.Mean(values, nil), want.Mean)
		}
		for i, level := range []float64{0.025, 0.05, 0.95, 0.975} {
			slack, q := 4*math.Sqrt(level*(1-level))*errorOfOne, want.Quantiles[i]
			if stat.CDF(q, stat.Empirical, values, nil) < level-slack || stat.CDF(q-1e-9, stat.Empirical, values, nil) > level+slack {
				t.Errorf("%s does not have %v as its quantile at %v", name, q, level)
			}
		}
	}
}

func TestTransitionsMatchIndTestPP(t *testing.T) {
	var expected struct {
		Markov map[string]struct {
			Processes, P [][]float64
			Gap          float64
			Stationary   []float64
		}
	}
	readExpected(t, "heat/expected.json", &expected)
	rows := "t,kind\n"
	for j, times := range expected.Markov["tranm"].Processes {
		for _, v := range times {
			rows += fmt.Sprintf("%v,%d\n", v, j+8)
		}
	}
	given, _ := json.Marshal(expected.Markov["specgap"].P)
	o := try(t, `
	events: {uses: ingest, with: {path: e.csv, coordinates: none, time_format: number, keep: [kind]}}
	tranm: {uses: transitions, in: {x: events}, with: {column: kind}}
	specgap: {uses: simulate, with: {model: markov, rate: 1, period: 9, transitions: `+string(given)+`}}`, files{"e.csv": rows}).mustSucceed()
	for stage, want := range expected.Markov {
		o.near(stage, "spectral_gap", want.Gap, 1e-9)
		for j, share := range o.value(stage, "stationary").([]any) {
			if got, _ := share.(json.Number).Float64(); math.Abs(got-want.Stationary[j]) > 1e-9 {
				t.Errorf("%s: process %d has the share %v", stage, j+1, got)
			}
		}
	}
	if got := dataset.Plottable(o.table("tranm", "matrix"), "probability"); !floats.EqualApprox(got, slices.Concat(expected.Markov["tranm"].P...), 1e-12) {
		t.Errorf("the matrix is %v", got)
	}
}

func TestVectorFaults(t *testing.T) {
	cases := map[string]string{
		"i: {uses: interval, in: {simulations: s.simulations}, with: {statistic: count, between: [5, 11]}}": "within the 10 steps",
		"i: {uses: interval, in: {simulations: s.simulations}, with: {statistic: time, process: 3}}":        "process is 3",
		"i: {uses: interval, in: {simulations: s.simulations}, with: {statistic: count, k: 2}}":             "has no k",
		"i: {uses: interval, in: {simulations: s}, with: {statistic: time}}":                                "did you mean s.simulations",
		"c: {uses: transitions, in: {x: s}, with: {column: process2}}":                                      `did you mean "process"`,
		"k: {uses: knox, in: {a: s}, with: {delta: 1, tau: 1}}":                                             "no places",
	}
	for with, want := range map[string]string{
		"common_shock, rate: [1, 1]":                                                 "3 for two processes",
		"nonhomogeneous_poisson":                                                     "either rate and period",
		"nonhomogeneous_poisson, rate: 1e9":                                          "the limit is",
		"nonhomogeneous_poisson, rate: 1, mu: 3":                                     "has no mu",
		"markov, rate: 1, transitions: [[0.5, 0.4], [0, 1]]":                         "sum to 1",
		"markov, rate: 1, transitions: [[1, 0], [0, 1]], initial: 3":                 "initial state",
		"markov, rate: [1, 2], transitions: [[1, 0], [0, 1]]":                        "has one intensity",
		"queue, rate: 1":                                                             "service is missing",
		"queue, rate: 1, service: {mean: 2d}":                                        "give a bare number",
		"queue, rate: 1, service: {distribution: uniform, mean: 1, sd: 1}":           "could be negative",
		"multivariate_neyman_scott, rate: 1, size: [1, 2, 3], spread: [1, 2]":        "spread has 2 values",
		"multivariate_neyman_scott, rate: 1, size: 2, spread: 1, low: -1, high: 1.5": "either spread",
	} {
		cases["v: {uses: simulate, with: {period: 10, model: "+with+"}}"] = want
	}
	refuses(t, "\n\ts: {uses: simulate, with: {model: nonhomogeneous_poisson, rate: [1, 2], period: 10, count: 9}}", nil, cases)
}
