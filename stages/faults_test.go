package stages_test

import (
	"strings"
	"testing"
)

var smallFiles = files{
	"geo.csv":   "lon,lat,time\n10,50,2020-01-01\n10.001,50,2020-01-02\n10.5,50.5,2020-01-20\n",
	"later.csv": "lon,lat,time\n10,50,2023-01-01\n10.001,50,2023-01-02\n",
	"one.csv":   "lon,lat,time\n10,50,2020-01-01\n",
	"place.csv": "lon,lat,time\n10,50,2020-01-01\n10,50,2020-01-02\n10,50,2020-01-30\n",
	"time.csv":  "lon,lat,time\n10,50,2020-01-01\n10.001,50,2020-01-01\n11,51,2020-01-01\n",
	"nan.csv":   "lon,lat,time\n10,50,2020-01-01\nNaN,50,2020-01-02\n10,50.001,2020-01-03\n",
	"feet.csv":  "x,y,t\n1000,1000,1\n1820,1000,2\n2641,1000,3\n",
}

// Each case is the stages on lines 6 and on, after these.
const faultsPreamble = `
	geo: {uses: ingest, with: {path: geo.csv}}
	sim: {uses: simulate, with: {model: poisson, mu: 30}}
	none: {uses: ingest, with: {path: geo.csv, from: 2030-01-01}}
	sop: {uses: permute, in: {events: sim}, with: {count: 3}}
	`

func TestFaults(t *testing.T) {
	const early, late = true, false // refused before anything runs, or as a failed stage
	for _, c := range []struct {
		when         bool
		stages, want string
	}{
		{early, `s: {uses: knox, in: {a: geo}, with: {delta: 250, tau: 1d}}`,
			`test.yaml:6:47: stage "s": delta is 250, but "geo" has longitude and latitude; give a unit, such as 250m`},
		{early, `s: {uses: knox, in: {a: geo}, with: {delta: 1km, tau: 21}}`, `6:57: stage "s": tau is 21, but "geo" has calendar times; give a unit, such as 21d`},
		{early, `s: {uses: knox, in: {a: sim}, with: {delta: 1km, tau: 1}}`, `"sim" has planar coordinates without a unit; give a bare number`},
		{early, `s: {uses: knox, in: {a: sim}, with: {delta: 1, tau: 1d}}`, `"sim" has times that are plain numbers`},
		{early, `s: {uses: knox, in: {a: sim}, with: {delta: 1, tau: 0}}`, `tau is 0`},
		{early, `s: {uses: knox, in: {a: geo, b: sim}, with: {delta: 1km, tau: 1d}}`, `6:35: stage "s": "geo" has longitude and latitude, but "sim" has planar`},
		{early, `s: {uses: knox, in: {a: sim, permutations: sop}, with: {delta: 1, tau: 1}}`, `preserve the very clustering`},
		{early, `s: {uses: knox, in: {a: sim, b: sim, permutations: sop}, with: {delta: 1, tau: 1, count: 9}}`, `count has no effect`},
		{early, `s: {uses: knox, in: {a: sop}, with: {delta: 1, tau: 1}}`, `input a takes events, but sop.permutations gives permutations`},
		{early, `s: {uses: simulate, with: {model: hawkes, mu: 1, theta: 1, omega: 1, sigma: 1}}`, `6:59: stage "s": theta is 1`},
		{early, `s: {uses: simulate, with: {model: hawkes, mu: 1, omega: 1, sigma: 1}}`, `theta is missing`},
		{early, `s: {uses: simulate, with: {model: poisson, mu: 1, n: 5}}`, `the poisson model has no n`},
		{early, `s: {uses: simulate, with: {model: poisson, mu: .nan}}`, `give a number above 0`},
		{early, `s: {uses: simulate, with: {model: poisson, mu: 1, window: {x: [1, 1]}}}`, `window.x is [1, 1]`},
		{early, `s: {uses: permute, in: {events: sim}, with: {tolerance: 0}}`, `give auto, or a number above 0`},
		{early, `s: {uses: rasterize, in: {events: geo}, with: {step: 1}}`, `give a unit, such as 1d`},
		{early, `s: {uses: ingest, with: {path: geo.csv, t: tyme}}`, `did you mean "time"?`},

		{late, `s: {uses: simulate, with: {model: hardcore, n: 1000, distance: 0.2}}`, `of 1000 events`},
		{late, `s: {uses: simulate, with: {model: poisson, mu: 1e12}}`, `limit`},
		{late, `s: {uses: knox, in: {a: geo, b: none}, with: {delta: 1km, tau: 1d}}`, `"none" has no events`},
		{late, `s: {uses: permute, in: {events: none}}`, `"none" has no events`},
		{late, `s: {uses: lfunction, in: {events: none}}`, `"none" has no events`},
		{late, `s: {uses: rasterize, in: {events: none}}`, `"none" has 0 events`},
		{late, `s: {uses: rasterize, in: {events: sim}}`, `the period is too short`},
		{late, `s: {uses: lfunction, in: {events: geo, permutations: sop}}`, `"sop" was drawn for other events`},
		{late, `e: {uses: simulate, with: {model: hardcore, n: 9, distance: 0.1}}
	f: {uses: simulate, with: {model: hardcore, n: 9, distance: 0.1}}
	p: {uses: permute, in: {events: e}, with: {count: 3}}
	s: {uses: knox, in: {a: e, b: f, permutations: p}, with: {delta: 1, tau: 1}}`, `"p" was drawn for other events (9 of them) than the 9 of "f"`},
		{late, `e: {uses: ingest, with: {path: one.csv}}
	s: {uses: knox, in: {a: e}, with: {delta: 1km, tau: 1d}}`, `stage "s"`},
		{late, `e: {uses: ingest, with: {path: later.csv}}
	s: {uses: knox, in: {a: geo, b: e}, with: {delta: 1km, tau: 1d}}`, `do not overlap`},
	} {
		o := try(t, faultsPreamble+c.stages, smallFiles)
		if !strings.Contains(o.errors, c.want) || (o.Manifest == nil) != c.when || strings.Contains(o.errors, "internal error") {
			t.Errorf("%s\ngave (before the run: %v) %s\nwant (before the run: %v) %s", c.stages, o.Manifest == nil, o.errors, c.when, c.want)
		}
	}
}

func TestDegenerateEventsGetRightAnswers(t *testing.T) {
	for file, want := range map[string]struct{ events, pairs, p float64 }{
		"one.csv":   {1, 2, 1}, // geo.csv has two events near this one
		"place.csv": {3, 4, 1},
		"time.csv":  {3, 4, 1},
		"nan.csv":   {2, 4, 1},
	} {
		o := try(t, `
	geo: {uses: ingest, with: {path: geo.csv}}
	e: {uses: ingest, with: {path: `+file+`}}
	unit: {uses: rescale, in: {events: e}}
	sop: {uses: permute, in: {events: unit}, with: {count: 5}}
	l: {uses: lfunction, in: {events: e, permutations: sop}}
	k: {uses: knox, in: {a: geo, b: e, permutations: sop}, with: {delta: 1km, tau: 3d}}`, smallFiles).mustSucceed()
		o.near("e", "events", want.events, 0)
		o.near("sop", "converged", 1, 0)
		o.near("k", "statistic", want.pairs, 0)
		o.near("k", "p_two_sided", want.p, 0)
		if !strings.Contains(o.warnings("k"), "can show nothing") {
			t.Errorf("%s: the warnings are %q", file, o.warnings("k"))
		}
	}
}

func TestUndefinedResultsAreNull(t *testing.T) {
	o := try(t, faultsPreamble+`k: {uses: knox, in: {a: geo}, with: {delta: 1m, tau: 1d, count: 1}}`, smallFiles).mustSucceed()
	if o.value("k", "ratio") != nil || o.value("k", "null_sd") != nil || !strings.Contains(o.warnings("k"), "no pair is within delta") {
		t.Error(o.value("k", "ratio"), o.value("k", "null_sd"), o.warnings("k"))
	}
}

// The gaps are 820 and 821 feet, so a conversion that rounds down loses the first.
func TestLengthsConvertToTheUnitOfTheData(t *testing.T) {
	for _, delta := range []string{"820ft", "249.936m", "820"} {
		try(t, `
	e: {uses: ingest, with: {path: feet.csv, unit: ft}}
	k: {uses: knox, in: {a: e}, with: {delta: `+delta+`, tau: 5, count: 1}}`, smallFiles).mustSucceed().near("k", "statistic", 1, 0)
	}
}

func TestUnconvergedSearchesShowInEveryResult(t *testing.T) {
	o := try(t, `
	e: {uses: simulate, with: {model: hawkes, mu: 40, theta: 0.75, omega: 100, sigma: 0.01}}
	f: {uses: simulate, with: {model: poisson, mu: 50}}
	sop: {uses: permute, in: {events: e}, with: {count: 4, max_proposals: 1}}
	l: {uses: lfunction, in: {events: e, permutations: sop}}
	k: {uses: knox, in: {a: f, b: e, permutations: sop}, with: {delta: 0.1, tau: 0.1}}
	r: {uses: rasterize, in: {events: e, permutations: sop}, with: {step: 0.05}}`, nil).mustSucceed()
	for _, stage := range []string{"sop", "l", "k", "r"} {
		if o.number(stage, "converged") != 0 || !strings.Contains(o.warnings(stage), "tolerance") {
			t.Errorf("%s: converged is %v, and the warnings are %q", stage, o.value(stage, "converged"), o.warnings(stage))
		}
	}
}

func TestSamplesRescaledApartDrawAWarning(t *testing.T) {
	for from, warns := range map[string]bool{"data": true, "window": false} {
		o := try(t, `
	e: {uses: simulate, with: {model: poisson, mu: 50}}
	f: {uses: simulate, with: {model: poisson, mu: 50}}
	a: {uses: rescale, in: {events: e}, with: {from: `+from+`}}
	b: {uses: rescale, in: {events: f}, with: {from: `+from+`}}
	k: {uses: knox, in: {a: a, b: b}, with: {delta: 0.2, tau: 0.2, count: 9}}`, nil).mustSucceed()
		if strings.Contains(o.warnings("k"), "not rescaled alike") != warns {
			t.Errorf("from: %s: the warnings are %q", from, o.warnings("k"))
		}
	}
}
