package stages_test

import (
	"os"
	"strings"
	"testing"
)

const scanPast = `
	city: {uses: simulate, with: {model: city, n: 400, traits: dates}}
	past: {uses: split, in: {events: city}, with: {test: 30d}}
	sop: {uses: permute, in: {events: past.train}, with: {delta: 250m, tau: 7d, count: 3}}
	hawkes: {uses: fit, in: {events: past.train}, with: {model: hawkes, background: smoothed, bandwidth: 300m}}
	x: {uses: scan, in: {events: city}, with: &s {mode: prospective, max_radius: 500m, max_duration: 7d, count: 19}}`

func TestScanAgainstHistoryFindsALargeOutbreak(t *testing.T) {
	o := try(t, scanPast+`
	burst: {uses: simulate, with: {model: hardcore, n: 40, distance: 1e-9, unit: m, start: 2021-01-01, window: {x: [5000, 5100], y: [5000, 5100], t: [362, 365]}}}
	both: {uses: merge, in: {city: city, burst: burst}}
	by_sop: {uses: scan, in: {events: both, permutations: sop}, with: *s}
	by_model: {uses: scan, in: {events: both, fit: hawkes.model}, with: *s}
	back: {uses: scan, in: {events: past.test, fit: hawkes.model}, with: {<<: *s, mode: retrospective}}
	far: {uses: permute, in: {events: past.train}, with: {delta: 1m, tau: 1d, count: 3}}
	by_far: {uses: scan, in: {events: both, permutations: far}, with: *s}`, nil).mustSucceed()
	for _, method := range []string{"sop", "model"} {
		name := "by_" + method
		if o.value(name, "method") != method || o.number(name, "p") != 0.05 || o.value(name, "p_gumbel") != nil || o.number(name, "past_windows") < 47 {
			t.Errorf("%s: %v", name, o.Stages[name])
		}
		if got, shuffled := o.number(name, "null_mean"), o.number("x", "null_mean"); got <= shuffled {
			t.Errorf("%s: near repeats give a mean ratio of %g, and shuffles %g", name, got, shuffled)
		}
	}
	if o.value("back", "method") != "model" || o.number("back", "past_windows") != 0 {
		t.Errorf("retrospectively: %v", o.Stages["back"])
	}
	if o.value("by_far", "reliable") != false || !strings.Contains(o.warnings("by_far"), "keep only") {
		t.Errorf("permutations at another scale pass: %s", o.warnings("by_far"))
	}
}

func TestScanRefusesAHistoryThatCannotServe(t *testing.T) {
	scan := func(in, with string) string {
		return "\n\ts: {uses: scan, in: {events: city, " + in + "}, with: {<<: *s, " + with + "}}"
	}
	const permute, fit = "\n\tp: {uses: permute, in: {events: ", "\n\tf: {uses: fit, in: {events: "
	for stages, want := range map[string]string{
		scan("permutations: sop", "replay: 60d"):                                               "test: 66d or longer",
		scan("fit: hawkes.model", "replay: 25d"):                                               "test: 31d or longer",
		scan("fit: hawkes.model", "mode: retrospective"):                                       "scan the output test",
		scan("permutations: sop", "mode: retrospective"):                                       "none is history",
		scan("permutations: sop", "count: 999"):                                                "raise count on",
		scan("permutations: sop", "strata: kind"):                                              "only weekday",
		scan("permutations: sop, fit: hawkes.model", ""):                                       "two different nulls",
		scan("permutations: p", "") + permute + "city}, with: {count: 3}}":                     "hide itself",
		scan("permutations: p", "") + permute + "past.test}, with: {count: 3}}":                "not the first",
		scan("permutations: p", "") + permute + "past.train}, with: {method: random}}":         "keep no near repeats",
		scan("fit: f.model", "") + fit + "past.train}, with: {model: poisson}}":                "Poisson model",
		scan("fit: f.model", "") + fit + "past.train}, with: {model: hawkes, trend: true}}":    "varies in time",
		scan("permutations: p", "") + permute + "q.train}, with: {count: 3}}" + shortScanSplit: "too short",
	} {
		if o := try(t, scanPast+stages, nil); !strings.Contains(o.errors, want) {
			t.Errorf("%s: got %q, want %q", stages, o.errors, want)
		}
	}
}

const shortScanSplit = "\n\tq: {uses: split, in: {events: city}, with: {at: 2021-02-20}}"

func TestScanRefusesAFitOfAnotherKind(t *testing.T) {
	quakes, err := os.ReadFile("testdata/quakes.csv")
	if err != nil {
		t.Fatal(err)
	}
	const scan = `
	e: {uses: ingest, with: {path: quakes.csv, coordinates: planar, unit: km, time_format: number, keep: [mag]}}
	times: {uses: ingest, with: {path: quakes.csv, coordinates: none, time_format: number}}
	s: {uses: scan, in: {events: e, fit: f.model}, with: {mode: prospective, max_radius: 5km, max_duration: 7, step: 1, count: 19}}
	f: {uses: fit, in: {events: `
	for fit, want := range map[string]string{
		"e}, with: {model: etas, magnitude: mag, mc: 2}}": "has the model etas, which a scan cannot use",
		"times}, with: {model: hawkes}}":                  "has times but no places",
	} {
		if o := try(t, scan+fit, files{"quakes.csv": string(quakes)}); !strings.Contains(o.errors, want) {
			t.Errorf("%s: got %q, want %q", fit, o.errors, want)
		}
	}
}
