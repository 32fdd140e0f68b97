package stages_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"knoxflow/dataset"
	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
)

// cityFile has Hawkes events of known metres and days, at 60 degrees north and across the antimeridian.
func cityFile(t *testing.T) files {
	t.Helper()
	w := pointproc.Window{X: pointproc.Interval{Hi: 10_000}, Y: pointproc.Interval{Hi: 8000}, T: pointproc.Interval{Hi: 700}}
	p, err := simulate.Branching{Mu: 1e-8, Kappa: 0.5, Sigma: 80, SigmaT: 3}.Simulate(t.Context(), w, pointproc.Stream(1, 0))
	if err != nil {
		t.Fatal(err)
	}
	text := "lon,lat,time\n"
	for i, days := range p.T {
		when := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC).Add(time.Duration(days * 24 * float64(time.Hour)))
		text += fmt.Sprintf("%.9f,%.9f,%s\n", math.Remainder(179.9+p.X[i]/55_597.5, 360), 59.964+p.Y[i]/111_195, when.Format("2006-01-02T15:04:05.000"))
	}
	return files{"e.csv": text}
}

func TestFitIsInMetresAndDaysAndFeedsSimulate(t *testing.T) {
	o := try(t, `
	city: {uses: ingest, with: {path: e.csv}}
	first: {uses: fit, in: {events: city}, with: {model: hawkes}}
	copy: {uses: simulate, in: {fit: first}}
	second: {uses: fit, in: {events: copy}, with: {model: hawkes}}
	flat: {uses: fit, in: {events: city}, with: {model: poisson}}
	clusters: {uses: fit, in: {events: city}, with: {model: neyman_scott, particles: 16, background: smoothed}}
	clusters_copy: {uses: simulate, in: {fit: clusters}}
	near: {uses: knox, in: {a: copy, b: clusters_copy}, with: {delta: 100m, tau: 2d, count: 1}}`, cityFile(t)).mustSucceed()
	for _, stage := range []string{"first", "second"} {
		for field, want := range map[string]float64{"mu": 1e-8, "kappa": 0.5, "sigma": 80, "sigma_t": 3} {
			o.near(stage, field, want, 0.17)
		}
	}
	n := o.number("city", "events")
	o.near("clusters_copy", "events", n, 0.2)
	o.near("flat", "log_likelihood", n*math.Log(o.number("flat", "mu"))-n, 1e-12)
	if h, ns := o.number("first", "log_likelihood"), o.number("clusters", "log_likelihood"); !(h > ns && ns > o.number("flat", "log_likelihood")+n) {
		t.Errorf("the log-likelihoods are %v for Hawkes and %v for Neyman-Scott", h, ns)
	}
	city, copied := o.events("city"), o.events("copy")
	if copied.Window != city.Window || copied.Units != city.Units || o.eventsOf("first", "events").Kept[0].Name != "triggered" {
		t.Errorf("the copy has %+v and %+v", copied.Units, copied.Window)
	}
}

func TestCausalGridListsEveryCell(t *testing.T) {
	o := try(t, `
	events: {uses: simulate, with: {model: inhomogeneous_poisson, hot_spots: [{x: 0.2, y: 0.8, sigma: 0.01, events: 20}, {x: 0.8, y: 0.2, sigma: 0.01, events: 30}]}}
	test: {uses: causal, in: {events: events}, with: {grid: [2, 3], count: 3, test: reversal, resolution: {space: 0.1}}}`, nil).mustSucceed()
	table := o.table("test", "cells")
	events, p := dataset.Plottable(table, "events"), dataset.Plottable(table, "p")
	if events[2]+events[3] != o.number("events", "events") || math.IsNaN(p[2]+p[3]) || !math.IsNaN(p[0]) || o.number("test", "skipped") != 4 {
		t.Errorf("events %v, p %v", events, p)
	}
	if w := o.warnings("test"); !strings.Contains(w, "the least that a resolution of 0.1 allows") || !strings.Contains(w, "raise count") {
		t.Error(w)
	}
}

func TestATrialWithoutAResultIsNoRejection(t *testing.T) {
	const sweep = `
	events: {uses: simulate, matrix: {trial: [3, 30]}, with: {model: hardcore, n: $(trial), distance: 0.001}}
	test: {uses: causal, in: {events: events}, with: {count: 1, test: reversal}}
	all: {uses: collect, in: {from: test}}`
	o := try(t, sweep+"\n\trate: {uses: rejection_rate, in: {table: all}, with: {p: p, level: 0.99, on_missing: no_rejection}}", nil).mustSucceed()
	if o.value("test[trial=3]", "p") != nil || o.number("rate", "rejections") > 1 || !strings.Contains(o.warnings("rate"), "1 of 2 trials have no p") {
		t.Error(o.warnings("rate"))
	}
	refuses(t, sweep, nil, map[string]string{"rate: {uses: rejection_rate, in: {table: all}, with: {p: p}}": "set on_missing"})
}

func TestFitFaults(t *testing.T) {
	refuses(t, "\n\te: {uses: ingest, with: {path: e.csv, t: when}}", files{"e.csv": fourDays}, map[string]string{
		"f: {uses: fit, in: {events: e}, with: {model: poisson, kernel: exponential}}":         "has no kernel",
		"f: {uses: fit, in: {events: e}, with: {model: inhomogeneous_poisson, bandwidth: 0m}}": "give a length above 0",
		"f: {uses: fit, in: {events: e}, with: {model: hawkes, bandwidth: 1km}}":               "set background: smoothed",
		"f: {uses: fit, in: {events: e}, with: {model: hawkes, resolution: {space: 50}}}":      "give a unit",
		"f: {uses: fit, in: {events: e}, with: {model: hawkes, resolution: {time: 9w}}}":       "coarser than the window",
		"c: {uses: causal, in: {events: e}, with: {grid: [1000, 1000]}}":                       "over the limit",
		"s: {uses: simulate}":               "model is missing",
		"s: {uses: simulate, in: {fit: e}}": "takes a fitted model",
		"s: {uses: simulate, with: {model: hawkes, mu: 1, kappa: 1.2, sigma: 1, sigma_t: 1}}":                         "without bound",
		"s: {uses: simulate, with: {model: hawkes, mu: 1, kappa: 0.5, sigma: 1, omega: 1, kernel: half_normal}}":      "give either omega",
		"f: {uses: fit, in: {events: e}, with: {model: poisson}}\n\ts: {uses: simulate, in: {fit: f}, with: {mu: 3}}": "has no mu",
	})
}

func TestANoisyNeymanScottFitSaysHowRoughItIs(t *testing.T) {
	o := try(t, `
	events: {uses: simulate, matrix: {sigma: [0.0002, 0.08]}, with: {model: neyman_scott, mu: 20, kappa: 4, sigma: $(sigma), sigma_t: $(sigma)}}
	model: {uses: fit, in: {events: events}, with: {model: neyman_scott, particles: 8}}`, nil).mustSucceed()
	for stage, rough := range map[string]bool{"model[sigma=0.0002]": false, "model[sigma=0.08]": true} {
		if w := o.warnings(stage); strings.Contains(w, "another seed") != rough {
			t.Errorf("%s warns %q", stage, w)
		}
	}
	if by := fmt.Sprint(o.value("model[sigma=0.08]", "monte_carlo_se")); !strings.Contains(by, "kappa") {
		t.Errorf("the estimates move by %s", by)
	}
}
