package stages_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"knoxflow/dataset"
	"knoxflow/pipeline/artifact"
	"knoxflow/pointproc/etas"
)

const fittedPeriods = forecastPeriods + `
	fit: {uses: fit, in: {events: p.train}, with: {model: hawkes, kernel: exponential}}`

func TestAFitsForecastsSeeNothingAfterTheirCutoff(t *testing.T) {
	run := func(changed int) outcome {
		return try(t, fittedPeriods+`
	daily: {uses: forecast, in: {fit: fit, train: p.train, test: p.test}, with: {grid: [3, 4], count: 100}}
	week: {uses: simulate, in: {fit: fit, history: all}, with: {start: 2021-02-24, horizon: 5d, count: 39}}`, files{"e.csv": forecastRows(changed)}).mustSucceed()
	}
	data, other, same := run(60), run(54), 5*12
	if a, b := data.predicted("daily"), other.predicted("daily"); !slices.Equal(a[:same], b[:same]) || slices.Equal(a[same:same+12], b[same:same+12]) {
		t.Error("only the first five frames should be the same")
	}
	if data.read("week", "draws") != other.read("week", "draws") || data.read("week", "cells") == other.read("week", "cells") {
		t.Error("later events should change the observed counts, and not the draws")
	}
}

// The baseline hawkes is analytic, and is given the fit's parameters on a flat background.
func TestContinuationsAgreeWithTheAnalyticBaseline(t *testing.T) {
	const count = 4000
	beside := files{"e.csv": forecastRows(60)}
	o := try(t, fittedPeriods, beside).mustSucceed()
	kappa := o.number("fit", "kappa")
	o = try(t, fittedPeriods+fmt.Sprintf(`
	daily: {uses: forecast, in: {fit: fit, train: p.train}, with: {count: %d}}
	day: {uses: simulate, in: {fit: fit, history: p.train}, with: {horizon: 1d, count: %[1]d, cell: 500m}}
	exact: {uses: forecast, in: {train: p.train}, with: {model: hawkes, bandwidth: 1000km, kappa: %g, sigma: %gm, sigma_t: %.0fs}}
	longer: {uses: merge, in: {past: p.train, future: day}}`, count, kappa, o.number("fit", "sigma"), o.number("fit", "sigma_t")*86400), beside).mustSucceed()
	want := o.number("exact", "expected")
	for _, id := range []string{"daily", "day"} {
		if got, bound := o.number(id, "expected"), 4*math.Sqrt(want/count)/(1-kappa); math.Abs(got-want) > bound {
			t.Errorf("%s expects %.3f events, want %.3f ± %.3f", id, got, want, bound)
		}
	}
	mean := float64(o.table("day", "draws").NumRows()) / count
	for _, port := range []string{"periods", "cells"} {
		if sum := floats.Sum(dataset.Plottable(o.table("day", port), "expected")); math.Abs(sum-mean) > 1e-9 {
			t.Errorf("the %s expect %g events, and the draws have %g", port, sum, mean)
		}
	}
	if got, want := o.number("longer", "events"), o.number("p", "train")+o.number("day", "events"); got != want {
		t.Errorf("merged with its history, a continuation has %g events, want %g", got, want)
	}
}

func TestDatesInTimeAloneContinueAfterTheLastDate(t *testing.T) {
	rows := "t\n"
	for line := range strings.Lines(forecastRows(60)) {
		if fields := strings.Split(line, ","); fields[2] != "t" && fields[2] < "2021-03-01" {
			rows += fields[2][:10] + "\n"
		}
	}
	o := try(t, `
	all: {uses: ingest, with: {path: e.csv, t: t, coordinates: none}}
	fit: {uses: fit, in: {events: all}, with: {model: poisson, weekday: true}}
	next: {uses: simulate, in: {fit: fit, history: all}, with: {horizon: 3d, count: 99}}
	hours: {uses: simulate, in: {fit: fit, history: all}, with: {horizon: 6h}}`, files{"e.csv": rows})
	if !strings.Contains(o.errors, "recorded in steps of 1") {
		t.Fatal("a horizon within a date should be refused: ", o.errors)
	}
	const march1 = 1614556800e6
	times := slices.Compact(slices.Sorted(slices.Values(dataset.Plottable(o.table("next", "draws"), "t"))))
	if !slices.Equal(times, []float64{march1, march1 + dataset.Day, march1 + 2*dataset.Day}) {
		t.Errorf("the times are %v, want the first three dates of March", times)
	}
}

func TestHistoriesThatDoNotSuitTheFit(t *testing.T) {
	var config strings.Builder
	cases := []struct{ stage, says string }{
		{"simulate, in: {fit: fit, history: p.train}, with: {start: 2021-02-25, horizon: 1d}", "the time between was simulated"},
		{"simulate, in: {fit: fit, history: all}, with: {start: 2021-02-01, horizon: 1d}", "no test of a forecast"},
		{"simulate, in: {fit: fit, history: all}, with: {start: 2020-02-01, horizon: 1d}", "before \"all\" begins"},
		{"simulate, in: {fit: fit, history: p.test}, with: {start: 2021-02-20T01:00:00, horizon: 1d}", "the history is only"},
		{"simulate, in: {fit: fit, history: stale}, with: {horizon: 1d}", "the history has no events from"},
		{"simulate, in: {fit: fit, history: corner}, with: {horizon: 1d}", "covers only"},
		{"simulate, in: {fit: part, history: all}, with: {horizon: 1d}", "outside the fit's area"},
		{"simulate, in: {fit: fit, history: all}, with: {horizon: 9000d, count: 9999}", "over 10,000,000 events"},
		{"simulate, in: {fit: clusters, history: all}, with: {horizon: 1d}", "Neyman-Scott"},
		{"forecast, in: {fit: fit, train: p.train, test: p.test}, with: {horizon: 2}", "has seen events up to"},
		{"forecast, in: {fit: part, train: p.train, test: p.test}", "another window or region"},
	}
	for i, c := range cases {
		fmt.Fprintf(&config, "\n\tcase%d: {uses: %s}", i, c.stage)
	}
	o := try(t, fittedPeriods+`
	stale: {uses: ingest, with: {path: e.csv, bbox: [10, 50, 10.04, 50.02], until: 2021-05-01}}
	corner: {uses: filter, in: {events: p.train}, with: {bbox: [10, 50, 10.02, 50.008]}}
	part: {uses: fit, in: {events: corner}, with: {model: poisson}}
	clusters: {uses: fit, in: {events: corner}, with: {model: neyman_scott, particles: 8}}`+config.String(), files{"e.csv": forecastRows(60)})
	if o.Manifest == nil {
		t.Fatal(o.errors)
	}
	for i, c := range cases {
		id := fmt.Sprint("case", i)
		if said := o.Stages[id].Error + o.warnings(id); !strings.Contains(said, c.says) {
			t.Errorf("%s said %q, want %q", c.stage, said, c.says)
		}
	}
	for stage, says := range map[string]string{
		"simulate, in: {fit: fit, history: all}":                                "needs a horizon",
		"simulate, in: {fit: fit}, with: {horizon: 1d}":                         "connect the input history",
		"simulate, in: {fit: fit, history: all}, with: {horizon: 7}":            "give a unit",
		"simulate, in: {fit: fit, history: all}, with: {horizon: 1d, count: 5}": "at least 39",
		"simulate, in: {fit: fit, history: plain}, with: {horizon: 1d}":         "was fitted to events with longitude",
		"forecast, in: {fit: fit, train: p.train}, with: {model: mean}":         "remove one",
		"forecast, in: {train: p.train}":                                        "model is missing",
	} {
		o := try(t, fittedPeriods+"\n\tplain: {uses: simulate, with: {model: poisson, mu: 9}}\n\tbad: {uses: "+stage+"}", files{"e.csv": forecastRows(60)})
		if o.Manifest != nil || !strings.Contains(o.errors, says) {
			t.Errorf("%s said %q, want %q before the run", stage, o.errors, says)
		}
	}
}

// storedFit is a model of a square with the side 10, as a file that a stage can pass on.
func storedFit(t *testing.T, f dataset.Fitted) string {
	t.Helper()
	f.Plane = dataset.Plane{Units: dataset.Units{Coordinates: dataset.Planar}, Window: dataset.Box{X: [2]float64{0, 10}, Y: [2]float64{0, 10}, T: [2]float64{0, 10}}}
	f.Converged, f.Rate = true, 0.01
	var file strings.Builder
	table, err := f.Table([]dataset.Column{dataset.Floats("estimate", []float64{0})})
	if err == nil {
		err = artifact.WriteTable(&file, table)
	}
	if err != nil {
		t.Fatal(err)
	}
	return file.String()
}

func TestETASContinuesByMagnitude(t *testing.T) {
	needsUnixTools(t)
	m := &etas.Model{Parameters: etas.Parameters{Mu: 0.01, K0: 0.00005, A: 2, C: 0.01, Omega: 0.1, Tau: 50, D: 0.001, Gamma: 0.5, Rho: 0.6}, Mc: 2, M0: 1.95, Beta: 2.3, MaxMagnitude: new(6.0)}
	const quakeRows = "x,y,t,size\n2.5,2.5,1,2.2\n2.5,2.5,9.9,1.9\n7.5,2.5,9.9,6\n"
	config := `
	fit: {uses: exec, with: {command: [cp, etas.in, model.parquet], files: etas.in, outputs: {model: model.parquet}}}
	wild: {uses: exec, with: {command: [cp, wild.in, model.parquet], files: wild.in, outputs: {model: model.parquet}}}
	quakes: {uses: ingest, with: &file {path: q.csv, coordinates: planar, keep: [size], window: {x: [0, 10], y: [0, 10], t: [0, 10]}}}
	bare: {uses: ingest, with: {<<: *file, keep: []}}
	next: {uses: simulate, in: {fit: fit.model, history: quakes}, with: {horizon: 1, count: 399, cell: 5}}
	map: {uses: forecast, in: {fit: fit.model, train: quakes}, with: {cell: 5}}
	unsized: {uses: simulate, in: {fit: fit.model, history: bare}, with: {horizon: 1}}
	explosive: {uses: simulate, in: {fit: wild.model, history: quakes}, with: {horizon: 1}}`
	o := try(t, config, files{
		"q.csv":   quakeRows,
		"etas.in": storedFit(t, dataset.Fitted{Model: "etas", ETAS: m, Magnitudes: &dataset.Magnitudes{Column: "size", Mc: 2, Step: 0.1}}),
		"wild.in": storedFit(t, dataset.Fitted{Model: "hawkes", Kappa: 1.2, Sigma: 1, SigmaT: 1}),
	})
	if o.Manifest == nil {
		t.Fatal(o.errors)
	}
	if !strings.Contains(o.errors, `has no column "size"`) || !strings.Contains(o.errors, "supercritical") || !strings.Contains(o.warnings("map"), "1 event below") {
		t.Fatal(o.errors, o.warnings("map"))
	}
	sizes := dataset.Plottable(o.table("next", "draws"), "size")
	if o.number("next", "history") != 2 || o.number("next", "max_magnitude") != 6 || slices.Min(sizes) != 2 || slices.Max(sizes) > 6 {
		t.Errorf("the history has %g events, and magnitudes run from %g to %g", o.number("next", "history"), slices.Min(sizes), slices.Max(sizes))
	}
	// The mainshock's cell expects more than its direct aftershocks, and less than their whole lines.
	direct := m.Mu*25 + m.Productivity(6)*m.Decay().Integral(0.1, 1.1)
	for _, id := range []string{"next", "map"} {
		cells := o.table(id, "cells")
		x, y, got := dataset.Plottable(cells, "x_low")[0], dataset.Plottable(cells, "y_low")[0], dataset.Plottable(cells, "expected")[0]
		if x != 5 || y != 0 || got < direct || got > direct/(1-m.BranchingRatio()) {
			t.Errorf("%s expects most, %g, in the cell at %g, %g; want from %g to %g at 5, 0", id, got, x, y, direct, direct/(1-m.BranchingRatio()))
		}
	}
}
