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

// estimates returns a fit's estimates and standard errors by name.
func estimates(o outcome, stage string) map[string][2]float64 {
	table, found := o.table(stage, "model"), map[string][2]float64{}
	values, errs := dataset.Plottable(table, "estimate"), dataset.Plottable(table, "se")
	for i, v := range values {
		found[table.Column(0).ValueStr(i)] = [2]float64{v, errs[i]}
	}
	return found
}

func recovers(t *testing.T, o outcome, stage string, truth map[string]float64) {
	t.Helper()
	found := estimates(o, stage)
	for name, want := range truth {
		if e := found[name]; !(math.Abs(e[0]-want) < 3.5*e[1]) {
			t.Errorf("%s: %s is %v ± %v, want %v", stage, name, e[0], e[1], want)
		}
	}
}

// The events come on Sydney's evenings and mornings alike, so UTC would mix Saturday with Friday.
func TestFitFollowsTheSeasonAndTheLocalWeekday(t *testing.T) {
	sydney, err := time.LoadLocation("Australia/Sydney")
	if err != nil {
		t.Fatal(err)
	}
	text, rng := "time\n", pointproc.Stream(2, 0)
	for days := 0.0; days < 1096; days += rng.ExpFloat64() / 4 {
		when := time.Date(2018, 1, 1, 0, 0, int(days*86400), 0, time.UTC)
		rate := math.Exp(0.7 * (math.Cos(2*math.Pi*days/365.2425) - 1))
		if when.In(sydney).Weekday() != time.Saturday {
			rate /= 3
		}
		if rng.Float64() < rate {
			text += when.Format(time.RFC3339) + "\n"
		}
	}
	const read = "\n\te: {uses: ingest, with: {path: e.csv, coordinates: none}}"
	o := try(t, read+`
	steady: {uses: fit, in: {events: e}, with: {model: hawkes}}
	varying: {uses: fit, in: {events: e}, with: &terms {model: poisson, season: true, weekday: true, timezone: Australia/Sydney}}
	both: {uses: fit, in: {events: e}, with: {<<: *terms, model: hawkes, from: 2018-03-01}}
	copy: {uses: simulate, in: {fit: varying}}
	again: {uses: fit, in: {events: copy}, with: *terms}`, files{"e.csv": text}).mustSucceed()
	if w := o.warnings("steady"); !strings.Contains(w, "can pass for triggering; set season: true") || !strings.Contains(w, "weekday: true") || strings.Contains(w, "trend: true") || o.warnings("varying") != "" {
		t.Errorf("%q and %q", w, o.warnings("varying"))
	}
	truth := map[string]float64{"season_cos1": 0.7, "season_sin1": 0, "season_cos2": 0, "friday": 7.0 / 9, "saturday": 21.0 / 9, "sunday": 7.0 / 9}
	recovers(t, o, "varying", truth)
	recovers(t, o, "both", truth)
	for name, e := range estimates(o, "varying") {
		truth[name] = e[0]
	}
	recovers(t, o, "again", truth)
	// Three idle parameters gain 8.1 once in a thousand times.
	if steady, both := o.number("steady", "gain"), o.number("both", "gain"); steady < 8.1 || both > 8.1 || o.number("both", "history") == 0 {
		t.Errorf("triggering gains %v without the terms and %v with them", steady, both)
	}
	const fit = "f: {uses: fit, in: {events: e}, with: "
	refuses(t, read, files{"e.csv": text}, map[string]string{
		fit + "{model: hawkes, weekday: true}}":                                         "set timezone on this stage",
		fit + "{model: hawkes, background: smoothed}}":                                  "no places to smooth",
		fit + "{model: neyman_scott}}":                                                  "in time alone, fit hawkes or poisson",
		fit + "{model: hawkes, knots: 2}}":                                              "set trend: true",
		fit + "{model: hawkes, from: 2030-01-01}}":                                      "give a time between",
		fit + "{model: hawkes, from: 2020-09-01, season: true}}":                        "a whole season",
		fit + "{model: poisson, cycle: [1d, 12h], timezone: UTC}}":                      "cannot be told apart",
		fit + "{model: poisson, cycle: 1d, resolution: {time: 1d}, timezone: UTC}}":     "cannot show",
		fit + "{model: poisson, weekday: true, resolution: {time: 1w}, timezone: UTC}}": "cannot show weekdays",
	})
}

func TestFitTakesDatesAsIntervals(t *testing.T) {
	w := pointproc.Window{X: pointproc.Interval{Hi: 5000}, Y: pointproc.Interval{Hi: 5000}, T: pointproc.Interval{Hi: 200}}
	p, err := simulate.Branching{Mu: 6e-8, Kappa: 0.5, Sigma: 30, SigmaT: 1}.Simulate(t.Context(), w, pointproc.Stream(1, 0))
	if err != nil {
		t.Fatal(err)
	}
	text := "x,y,date\n"
	for i, days := range p.T {
		text += fmt.Sprintf("%v,%v,%s\n", p.X[i], p.Y[i], time.Date(2021, 1, 1+int(days), 0, 0, 0, 0, time.UTC).Format(time.DateOnly))
	}
	o := try(t, `
	e: {uses: ingest, with: {path: e.csv, unit: m, timezone: Europe/Oslo}}
	dates: {uses: fit, in: {events: e}, with: {model: hawkes}}
	instants: {uses: fit, in: {events: e}, with: {model: hawkes, resolution: {time: 0d}}}`, files{"e.csv": text}).mustSucceed()
	recovers(t, o, "dates", map[string]float64{"mu": 6e-8, "kappa": 0.5, "sigma": 30, "sigma_t": 1})
	if o.number("dates", "step") != 1 || o.warnings("dates") != "" || o.number("instants", "kappa") > 0.4 {
		t.Errorf("%q; as instants, kappa is %v", o.warnings("dates"), o.number("instants", "kappa"))
	}
}

func TestASupercriticalFitAndTooFewEventsGiveNoNumbers(t *testing.T) {
	growing := "t\n"
	for i, rng, sum := 0, pointproc.Stream(1, 0), 1.0; i < 300; i++ {
		sum += rng.ExpFloat64()
		growing += fmt.Sprintln(math.Log(sum))
	}
	o := try(t, `
	growing: {uses: ingest, with: {path: growing.csv, coordinates: none}}
	super: {uses: fit, in: {events: growing}, with: {model: hawkes}}
	trend: {uses: fit, in: {events: growing}, with: {model: poisson, trend: true}}
	few: {uses: simulate, with: {model: hardcore, n: 11, distance: 0.01}}
	thin: {uses: fit, in: {events: few}, with: {model: hawkes}}`, files{"growing.csv": growing}).mustSucceed()
	for stage, cause := range map[string]string{"super": "supercritical", "thin": "at least 12 events"} {
		if o.value(stage, "converged") != false || o.value(stage, "kappa") != nil || len(estimates(o, stage)) > 0 || !strings.Contains(o.warnings(stage), cause) {
			t.Errorf("%s: %v, %q", stage, estimates(o, stage), o.warnings(stage))
		}
	}
	recovers(t, o, "trend", map[string]float64{"trend": math.Exp(o.events("growing").Window.T.Length())})
}

// Nothing triggers here: one pattern has lasting hot spots, and the other a rate that drifts.
func TestFitCautionsAgainstLongClusters(t *testing.T) {
	spots, drift, rng := "x,y,t\n", "t\n", pointproc.Stream(4, 0)
	for i := range 200 {
		x, y := rng.Float64(), rng.Float64()
		if i%2 == 0 {
			x, y = 0.2+0.2*float64(i%8/2)+0.01*rng.NormFloat64(), 0.5+0.01*rng.NormFloat64()
		}
		spots += fmt.Sprintf("%v,%v,%v\n", 1000*x, 1000*y, rng.Float64())
	}
	for at := 0.0; at < 400; at += rng.ExpFloat64() / 4 {
		if rng.Float64() < 0.7+0.3*math.Sin(at/12) {
			drift += fmt.Sprintf("%v\n", at)
		}
	}
	o := try(t, `
	spots: {uses: ingest, with: {path: spots.csv, coordinates: planar, time_format: number}}
	drift: {uses: ingest, with: {path: drift.csv, coordinates: none, time_format: number}}
	lasting: {uses: fit, in: {events: spots}, with: {model: hawkes}}
	drifting: {uses: fit, in: {events: drift}, with: {model: hawkes}}`, files{"spots.csv": spots, "drift.csv": drift}).mustSucceed()
	for stage, want := range map[string]string{"lasting": "lasting hot spots", "drifting": "rises and falls"} {
		if got := fmt.Sprint(o.value(stage, "cautions")); !strings.Contains(got, want) {
			t.Errorf("%s: %s, with the warnings %s", stage, got, o.warnings(stage))
		}
	}
}
