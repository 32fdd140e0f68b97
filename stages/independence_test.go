package stages_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"knoxflow/dataset"
	"knoxflow/internal/refdata"
	"knoxflow/pointproc"
)

// The oracle is IndTestPP, whose fit stops a little short of the optimum.
func TestIndependenceOnHeatWaves(t *testing.T) {
	var expected struct {
		Condtest map[string]struct {
			Normal  float64 `json:"p_normal"`
			Poisson float64 `json:"p_poisson"`
			Once    struct {
				Normal float64 `json:"p_normal"`
			} `json:"if_counted_once"`
		}
		K map[string]struct {
			Estimator1, Estimator2 struct {
				Statistic float64
				Short     float64 `json:"statistic_r_1_to_10"`
			}
		}
		DFJ map[string]map[string]struct{ Statistic float64 }
	}
	readExpected(t, "heat/expected.json", &expected)
	o := try(t, fmt.Sprintf(`
	data: {uses: series, with: {path: %q}}
	Z: {uses: peaks, in: {series: data}, with: {column: TxZ, threshold: 37.8}}
	H: {uses: peaks, in: {series: data}, with: {column: TxH, threshold: 36.4}}
	fit_Z: {uses: intensity, in: {events: Z, series: data, excluded: Z.excluded}, with: {terms: [harmonic(dayyear/366), Txm15Z, Txm15Z^2]}}
	fit_H: {uses: intensity, in: {events: H, series: data, excluded: H.excluded}, with: {terms: [harmonic(dayyear/366), Txm15H, Txm15H^2]}}
	once: {uses: independence, in: &in {x: Z, y: H, intensity_x: fit_Z, intensity_y: fit_H}, with: {test: normal, r: 15}}
	twice: {uses: independence, in: *in, with: {test: normal, r: 15, shared_ends: twice}}
	poisson: {uses: independence, in: *in, with: {test: poisson, r: 15, shared_ends: twice}}
	k1: {uses: independence, in: *in, with: {test: k, r: &r {from: 1, to: 15, step: 1}, estimator: 1, count: 1}}
	k2: {uses: independence, in: *in, with: {test: k, r: *r, r_test: 10, count: 1}}
	j: {uses: independence, in: *in, with: {test: j, r: *r, f_step: 42, count: 1}}
	plain: {uses: independence, in: {x: Z, y: H}, with: {test: j, r: *r, f_step: 42, count: 1}}
	pab: {uses: independence, in: *in, with: {test: pab, count: 99}}`, refdata.Path(t, "heat/TxBHZ.csv")), nil).mustSucceed()
	o.near("once", "p", expected.Condtest["Z-H"].Once.Normal, 1e-4)
	o.near("twice", "p", expected.Condtest["Z-H"].Normal, 1e-4)
	o.near("poisson", "p", expected.Condtest["Z-H"].Poisson, 1e-4)
	o.near("k1", "statistic", expected.K["Z-H"].Estimator1.Statistic, 1e-4)
	o.near("k2", "statistic", expected.K["Z-H"].Estimator2.Short, 1e-4)
	o.near("j", "statistic", expected.DFJ["Z-H"]["nonhomogeneous"].Statistic, 1e-4)
	o.near("plain", "statistic", expected.DFJ["Z-H"]["homogeneous"].Statistic, 1e-12)
	o.near("pab", "p", 0.01, 0)
}

func TestCalendarTimesGiveTheResultsOfNumbers(t *testing.T) {
	for _, perDay := range []int{1, 24} {
		data, rng := files{}, pointproc.Stream(1, perDay)
		for _, name := range []string{"x.csv", "y.csv"} {
			data[name] = "n,date\n"
			for range 60 {
				step := 1 + rng.IntN(200*perDay-1)
				date := time.Date(2020, 1, 1, step*24/perDay, 0, 0, 0, time.UTC)
				data[name] += fmt.Sprintf("%v,%s\n", float64(step)/float64(perDay)+float64(1/perDay), date.Format(time.DateTime))
			}
		}
		const config = `
	x: {uses: ingest, with: {path: x.csv, coordinates: none, %s}}
	y: {uses: ingest, with: {path: y.csv, coordinates: none, %[1]s}}
	poisson: {uses: independence, in: &in {x: x, y: y}, with: {test: poisson, r: 0.5%[2]s}}
	los: {uses: independence, in: *in, with: {test: los, count: 39}}
	pab: {uses: independence, in: *in, with: {test: pab, count: 39, round: true, model: neyman_scott, size: 2, spread: 1%[2]s}}
	k: {uses: independence, in: *in, with: {test: k, r: [1%[2]s, 3%[2]s], count: 39}}
	j: {uses: independence, in: *in, with: {test: j, r: [1%[2]s, 3%[2]s], f_step: 2%[2]s, count: 39}}
	nearest: {uses: nearest, in: *in, with: {count: 9}}`
		plain := try(t, fmt.Sprintf(config, "t: n, window: {t: [0, 200]}", ""), data).mustSucceed()
		dated := try(t, fmt.Sprintf(config, "t: date, from: 2020-01-01, until: 2020-07-19", "d"), data).mustSucceed()
		for _, stage := range []string{"poisson", "los", "pab", "k", "j"} {
			dated.near(stage, "statistic", plain.number(stage, "statistic"), 1e-9)
			dated.near(stage, "p", plain.number(stage, "p"), 1e-9)
		}
		dated.near("nearest", "mean", plain.number("nearest", "mean"), 1e-9)
	}
}

func TestKOfSetsIsTheSumOverTheirPairs(t *testing.T) {
	o := try(t, `
	all: {uses: simulate, with: {model: nonhomogeneous_poisson, rate: [0.1, 0.5, 0.02], period: 500}}
	first: {uses: independence, in: {x: all.process1, y: all.process2}, with: &with {test: k, r: [2, 5], count: 1}}
	second: {uses: independence, in: {x: all.process1, y: all.process3}, with: *with}
	set: {uses: independence, in: {x: all.process1, y: all.process2, y2: all.process3}, with: *with}`, nil).mustSucceed()
	o.near("set", "statistic", o.number("first", "statistic")+o.number("second", "statistic"), 1e-12)
	o.near("set", "estimator", 3, 0)
	if got := dataset.Plottable(o.table("set", "curves"), "expected"); math.Abs(got[1]-20) > 1e-12 {
		t.Errorf("two pairs expect %v at r = 2 and 5", got)
	}
}

var independenceFiles = files{
	"x.csv":    "t\n1\n2\n3\n4\n5\n6\n7\n8\n9\n10\n11\n40\n",
	"y.csv":    "t\n1\n2\n3\n4\n5\n6\n7\n8\n9\n10\n12\n40\n",
	"zero.csv": "lambda\n" + strings.Repeat("0.25\n", 39) + "0\n",
	"dip.csv":  "lambda\n" + strings.Repeat("0.25\n", 39) + "1e-6\n",
	"high.csv": "lambda\n" + strings.Repeat("30\n", 40),
}

const independenceStages = `
	x: {uses: ingest, with: {path: x.csv, coordinates: none, window: {t: [0, 40]}}}
	y: {uses: ingest, with: {path: y.csv, coordinates: none, window: {t: [0, 40]}}}
	zero: {uses: series, with: {path: zero.csv}}
	dip: {uses: series, with: {path: dip.csv}}
	high: {uses: series, with: {path: high.csv}}`

func TestIndependenceFaults(t *testing.T) {
	for _, c := range [][3]string{
		{"", "test: normal", "r is missing"},
		{"", "test: normal, r: [1, 2]", "takes one distance"},
		{"", "test: normal, r: 1, count: 9", "has no count"},
		{"", "test: normal, r: 1d", "give a bare number"},
		{"", "test: k, r: [2, 1]", "rising order"},
		{"", "test: k, r: {from: 1, to: 1e300, step: 1}", "from 1 to 1000 distances"},
		{"", "test: k, r: {from: 1, until: 5, step: 1}", "give from, to and step"},
		{"", "test: k, r: 20", "below half"},
		{"", "test: k, r: 2, r_test: 1", "leaves the statistic no distance"},
		{"", "test: j, f_step: 1e-9", "fits it from 2"},
		{"", "test: pab, size: 3", "no effect on the poisson model"},
		{"", "test: pab, model: neyman_scott, size: 3", "needs spread"},
		{"", "test: pab, model: neyman_scott, size: 1e-12, spread: 1", "cannot be drawn"},
		{"z: y", "test: k", "has no in.z"},
		{"y2: y", "test: los", "only k and j take sets"},
		{"w: y", "test: k", `no input "w"`},
		{"y2: dip", "test: k", "needs events"},
		{"intensity_y2: dip", "test: k", "which is not connected"},
		{"intensity_y: dip", "test: j, homogeneous: true", "no effect with homogeneous"},
		{"intensity_y: zero", "test: k", "is 0 or missing at 40"},
	} {
		got := try(t, independenceStages+fmt.Sprintf("\n\ttest: {uses: independence, in: {x: x, y: y, %s}, with: {%s}}", c[0], c[1]), independenceFiles).errors
		if !strings.Contains(got, c[2]) {
			t.Errorf("%s, %s: got %q, want %q", c[0], c[1], got, c[2])
		}
	}
}

func TestIndependenceWarnings(t *testing.T) {
	cases := [][3]string{
		{"", "test: normal, r: 0.1", "Normal approximation"},
		{"", "test: poisson, r: 2, shorten: false", "count more than once"},
		{"", "test: poisson, r: 15", "the intervals cover"},
		{"intensity_y: high", "test: poisson, r: 0.25", "some steps and a half"},
		{"intensity_y: high", "test: pab, count: 9", "set round: true"},
		{"intensity_y: high", "test: pab, count: 9", "intensity expects 1,200"},
		{"", "test: los, count: 9", "spread unevenly"},
		{"", "test: los, count: 9", "only 40 different shifts"},
		{"intensity_y: dip", "test: los, count: 9", "assumes a constant intensity"},
		{"intensity_x: dip", "test: k, count: 9", "one event of x at 40"},
		{"intensity_y: dip", "test: j, count: 9", "flattens J"},
		{"", "test: j, r: [1, 15], count: 9", "F is above 0.99 from r = 15"},
	}
	config := independenceStages + `
	even: {uses: simulate, with: {model: nonhomogeneous_poisson, processes: 2, rate: 0.05, period: 4000}}
	quiet: {uses: independence, in: {x: even.process1, y: even.process2}, with: {test: normal, r: 5}}`
	for i, c := range cases {
		config += fmt.Sprintf("\n\ttest%d: {uses: independence, in: {x: x, y: y, %s}, with: {%s}}", i, c[0], c[1])
	}
	o := try(t, config, independenceFiles).mustSucceed()
	for i, c := range cases {
		if got := o.warnings(fmt.Sprint("test", i)); !strings.Contains(got, c[2]) {
			t.Errorf("%s, %s: got %q, want %q", c[0], c[1], got, c[2])
		}
	}
	if got := o.warnings("quiet"); got != "" {
		t.Errorf("data that meet the assumptions gave %q", got)
	}
}
