package stages_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"
)

func (o outcome) holds(stage, port, column, want string) {
	o.t.Helper()
	if got := fmt.Sprint(o.numbersIn(stage, port, column)); got != want {
		o.t.Errorf("%s of %s.%s is %s, want %s", column, stage, port, got, want)
	}
}

func (o outcome) warnsOf(stage, want string) {
	o.t.Helper()
	if got := o.warnings(stage); !strings.Contains(got, want) || want == "" && got != "" {
		o.t.Errorf("%s warns %q, want %q", stage, got, want)
	}
}

var seriesFiles = files{
	"v.csv":      "site,a,b\nx,5,1\nx,7,2\nx,NA,9\nx,6,4\nx,0,3\nx,1,-9999\n",
	"dated.csv":  "day;rain\n03.01.2021;2,5\n02.01.2021;\n01.01.2021;0,5\n",
	"gap.csv":    "t,a\n2021-01-01,1\n2021-01-02,1\n2021-01-04,1\n",
	"blank.csv":  "a\n\n1\n2\n",
	"commas.csv": "a,b\n1,2\n,\n3,4\n",
	"slip.csv":   "a,b\n1,2\n1,2\n1,2o\n",
	"times.csv":  "time\n2\n2\n4\n5\n",
	"dates.csv":  "date,kind\n2021-01-03,u\n2021-01-01,v\n",
}

func TestSeries(t *testing.T) {
	o := try(t, `
	all: {uses: series, with: {path: v.csv}}
	named: {uses: series, with: {path: v.csv, columns: {lambda: b}, missing: [-9999], start: 0.1, step: 0.1}}
	hourly: {uses: series, with: {path: v.csv, columns: [a], start: 2021-03-01, step: 1h}}
	dated: {uses: series, with: {path: dated.csv, t: day, time_format: dmy}}
	commas: {uses: series, with: {path: commas.csv}}
	csv: {uses: export, in: {table: dated}}
	again: {uses: series, in: {file: csv}}
	peaks: {uses: peaks, in: {series: all}, with: {column: a, threshold: 1}}`, seriesFiles).mustSucceed()
	o.holds("all", "series", "t", "[1 2 3 4 5 6]")
	o.holds("all", "series", "a", "[5 7 NaN 6 0 1]")
	o.warnsOf("all", `left out "site"`)
	o.warnsOf("all", "set missing: [-9999]")
	o.holds("named", "series", "t", "[0.1 0.2 0.3 0.4 0.5 0.6]")
	o.holds("named", "series", "lambda", "[1 2 9 4 3 NaN]")
	o.warnsOf("named", "")
	o.holds("dated", "series", "rain", "[0.5 NaN 2.5]")
	o.warnsOf("commas", "row 3 holds no record")
	if o.value("hourly", "t_max") != "2021-03-01T05:00:00" || o.read("again", "series") != o.read("dated", "series") {
		t.Errorf("the hours end at %v, or an exported series reads differently", o.value("hourly", "t_max"))
	}
	o.holds("peaks", "events", "t", "[2 4]")
	o.holds("peaks", "excluded", "excluded", "[1 0 1 0 0 0]")
	o.warnsOf("peaks", "missing on 1 row")
}

func TestIngestWithoutPlaces(t *testing.T) {
	o := try(t, `
	dates: {uses: ingest, with: {path: dates.csv, coordinates: none, keep: [kind]}}
	once: {uses: ingest, with: {path: times.csv, coordinates: none, dedupe: true}}
	twice: {uses: ingest, with: {path: times.csv, coordinates: none}}
	csv: {uses: export, in: {table: dates}}`, seriesFiles).mustSucceed()
	if got := strings.Fields(o.read("csv", "file")); fmt.Sprint(got) != "[t,kind 2021-01-01T00:00:00,v 2021-01-03T00:00:00,u]" {
		t.Error(got)
	}
	o.warnsOf("dates", "")
	o.holds("once", "events", "t", "[2 4 5]")
	o.warnsOf("twice", "is a duplicate (same time)")
	for _, stage := range []string{
		"rescale", "lfunction", "permute", "envelope", "mantel", "jacquez, with: {k: 1}", "rasterize", "local_knox, with: {delta: 1, tau: 1}", "near_repeat, with: {distances: [0, 1], times: [0, 1]}",
	} {
		o := try(t, "\n\te: {uses: ingest, with: {path: times.csv, coordinates: none}}\n\ts: {in: {events: e}, uses: "+stage+"}", seriesFiles)
		if o.Manifest != nil || !strings.Contains(o.errors, `"e" has times but no places`) {
			t.Errorf("%s was not refused before the run: %s", stage, o.errors)
		}
	}
}

func TestIntensityByHand(t *testing.T) {
	o := try(t, `
	e: {uses: ingest, with: {path: times.csv, coordinates: none, window: {t: [0, 6]}}}
	short: {uses: ingest, with: {path: times.csv, coordinates: none, window: {t: [0, 5]}}}
	s: {uses: series, with: {path: z.csv}}
	groups: {uses: intensity, in: {events: e, series: s, excluded: s}, with: {terms: [group]}}
	gaps: {uses: intensity, in: {events: e, series: s}, with: {terms: [gappy], on_missing: exclude}}
	mean: {uses: intensity, in: {events: short}, with: {method: constant, step: 2}}
	moving: {uses: intensity, in: {events: e}, with: {method: empirical, window: 2}}
	whole: {uses: intensity, in: {events: e}, with: {method: empirical, window: 3, ends: shorten}}
	counts: {uses: counts, in: {x: e, y: e, intensity_x: moving}, with: {bin: 1}}`,
		files{"times.csv": seriesFiles["times.csv"], "z.csv": "group,gappy,excluded\n0,0,0\n0,0,0\n0,0,0\n1,1,0\n1,NA,0\n1,1,1\n"}).mustSucceed()
	o.nearAll("groups", o.numbersIn("groups", "intensity", "lambda"), []float64{2.0 / 3, 2.0 / 3, 2.0 / 3, 1, 1, 1}, 1e-12)
	o.near("groups", "lr", 2*(2*math.Log(2.0/3)-4*math.Log(0.8)), 1e-10)
	o.nearAll("the term's test", o.numbersIn("groups", "coefficients", "p"), []float64{math.NaN(), o.number("groups", "p")}, 0)
	o.nearAll("gaps", o.numbersIn("gaps", "intensity", "lambda"), []float64{2.0 / 3, 2.0 / 3, 2.0 / 3, 0.5, math.NaN(), 0.5}, 1e-12)
	o.warnsOf("gaps", "left out 1 row with 1 event")
	o.nearAll("mean", o.numbersIn("mean", "intensity", "lambda"), []float64{1.6, 1.6, 1.6}, 1e-12)
	o.warnsOf("mean", "ends inside the last row")
	o.holds("moving", "intensity", "lambda", "[NaN 1 1 0.5 1 0.5]")
	o.nearAll("whole", o.numbersIn("whole", "intensity", "lambda"), []float64{1, 2.0 / 3, 1, 2.0 / 3, 2.0 / 3, 0.5}, 0)
	o.holds("counts", "bins", "count_x", "[0 2 0 1 1 0]")
	o.holds("counts", "bins", "expected_x", "[NaN 1 1 0.5 1 0.5]")
	o.near("counts", "bins_standardised", 5, 0)
}

// The same rows must give the same answers, whatever their times are called.
func TestKindsOfTimeAgree(t *testing.T) {
	const rows = 200
	values, clocks := "a,b\n", "time\n"
	for k := range rows {
		a := math.Sin(float64(k*k)) + math.Sin(float64(k)/3)
		values += fmt.Sprintf("%.4f,%.4f\n", a, a+math.Cos(float64(k*k*k)))
	}
	run := func(rows, bin, period string) outcome {
		return try(t, fmt.Sprintf(`
	s: {uses: series, with: {path: v.csv, %s}}
	x: {uses: peaks, in: {series: s}, with: {column: a, threshold: 0.5}}
	y: {uses: peaks, in: {series: s}, with: {column: b, threshold: 0.5}}
	fit: {uses: intensity, in: {events: x, series: s, excluded: x.excluded}, with: {terms: [harmonic(t/%s), t, t^2]}}
	rate: {uses: intensity, in: {events: y, series: s}, with: {method: empirical, window: %s, ends: shorten}}
	given: {uses: counts, in: {x: x, y: y, intensity_x: fit, intensity_y: rate}, with: {bin: %s}}
	plain: {uses: counts, in: {x: x, y: y}, with: {bin: %[4]s}}
	split: {uses: shocks, in: {x: x, y: y}}`, rows, period, period, bin), files{"v.csv": values}).mustSucceed()
	}
	want := run("step: 1", "7", "19")
	for _, o := range []outcome{run("start: -3.3, step: 0.1", "0.7", "1.9"), run("start: 1969-11-01", "1w", "19d"), run("start: 2021-03-01T06:00:00Z, step: 10min", "70min", "190min")} {
		for stage, fields := range map[string]string{
			"fit": "loglik lr total", "rate": "total", "split": "only_x both", "plain": "bins kendall kendall_standardised concordant", "given": "bins_standardised spearman_standardised pearson_standardised",
		} {
			for field := range strings.FieldsSeq(fields) {
				o.near(stage, field, want.number(stage, field), 1e-9)
			}
			o.warnsOf(stage, want.warnings(stage))
		}
	}

	// Events at any time of the day, midnight included, count for that day.
	for i, row := range want.numbersIn("x", "events", "t") {
		clocks += time.Date(2021, 1, int(row), 0, 0, []int{0, 43200, 86399}[i%3], 0, time.UTC).Format("2006-01-02T15:04:05\n")
	}
	o := try(t, `
	s: {uses: series, with: {path: v.csv, start: 2021-01-01}}
	x: {uses: peaks, in: {series: s}, with: {column: a, threshold: 0.5}}
	e: {uses: ingest, with: {path: e.csv, coordinates: none, from: 2021-01-01, until: 2021-07-20}}
	fit: {uses: intensity, in: {events: e, excluded: x.excluded}, with: {terms: [harmonic(t/19d), t, t^2]}}
	same: {uses: counts, in: {x: x, y: e}, with: {bin: 1d}}`, files{"v.csv": values, "e.csv": clocks}).mustSucceed()
	o.near("fit", "loglik", want.number("fit", "loglik"), 1e-9)
	o.near("same", "bins", rows, 0)
	o.near("same", "concordant", 1, 0)
}

func TestInputsOnOneTimelineWarn(t *testing.T) {
	o := try(t, `
	long: {uses: ingest, with: {path: many.csv, coordinates: none}}
	short: {uses: ingest, with: {path: many.csv, coordinates: none, until: 2021-01-15}}
	zoned: {uses: ingest, with: {path: many.csv, coordinates: none, timezone: Europe/Madrid}}
	partly: {uses: shocks, in: {x: long, y: short}}
	apart: {uses: shocks, in: {x: long, y: zoned}}`, files{"many.csv": eventsAt(func(i int) string { return fmt.Sprintf("2021-01-%02d", i+1) })}).mustSucceed()
	o.near("partly", "both", 14, 0)
	o.warnsOf("partly", "the window of input y leaves out")
	o.warnsOf("apart", "differ in having a zone")
	o.warnsOf("apart", "share no time")
}

func TestSeriesStagesRefuse(t *testing.T) {
	fit := func(with string) string {
		return "f: {uses: intensity, in: {events: e, series: s}, with: {" + with + "}}"
	}
	refuses(t, `
	s: {uses: series, with: {path: v.csv, columns: [a, b]}}
	e: {uses: ingest, with: {path: times.csv, coordinates: none}}
	d: {uses: ingest, with: {path: dates.csv, coordinates: none}}`, seriesFiles, map[string]string{
		"f: {uses: ingest, with: {path: times.csv}}":                                   "set coordinates: none",
		"f: {uses: ingest, with: {path: times.csv, coordinates: none, unit: m}}":       "unit has no effect",
		"f: {uses: knox, in: {a: e}, with: {delta: 1, tau: 1}}":                        "no places",
		"f: {uses: series, with: {path: gap.csv}}":                                     "2021-01-02T00:00:00 is followed by 2021-01-04",
		"f: {uses: series, with: {path: blank.csv}}":                                   "row 2 has no value",
		"f: {uses: series, with: {path: slip.csv}}":                                    `row 4: column "b" has "2o"`,
		"f: {uses: series, with: {path: dates.csv}}":                                   "no column holds numbers",
		"f: {uses: series, with: {path: v.csv, columns: [c]}}":                         `no column "c"`,
		"f: {uses: series, with: {path: v.csv, columns: {t: a}}}":                      "a column t of its own",
		"f: {uses: series, with: {path: v.csv, t: a, step: 2}}":                        "either t",
		"f: {uses: series, with: {path: v.csv, step: 1d}}":                             "does not suit start",
		"f: {uses: series, with: {path: v.csv, start: soon}}":                          "give a number, a date",
		"f: {uses: series, with: {path: v.csv, start: 1e18}}":                          "too large",
		"f: {uses: series, with: {path: v.csv, timezone: UTC}}":                        "no effect without t",
		"f: {uses: peaks, in: {series: s}, with: {column: c, threshold: 1}}":           `no column "c"`,
		"f: {uses: shocks, in: {x: e}}":                                                "connect either",
		"f: {uses: shocks, in: {x: e, y: d}}":                                          "the same kind of times",
		"f: {uses: shocks, in: {series: s}, with: {columns: [a, b]}}":                  "needs thresholds",
		"f: {uses: counts, in: {x: d, y: d}, with: {bin: 1}}":                          "give a unit",
		"f: {uses: counts, in: {x: e, y: e}, with: {bin: 1e-9}}":                       "from 3 to",
		"f: {uses: counts, in: {x: e, y: e, intensity_x: s}, with: {bin: 1}}":          `no column "lambda"`,
		"f: {uses: extremal, in: {series: s}, with: {columns: [a, b], level: 95}}":     "between 0 and 1",
		"f: {uses: intensity, in: {events: e}, with: {terms: [a]}}":                    "series is not connected",
		"f: {uses: intensity, in: {events: d}, with: {terms: [harmonic(t/7)]}}":        "give a unit",
		"f: {uses: intensity, in: {events: e}, with: {method: constant, step: 1e-12}}": "above the limit",
		fit(""):                               "needs terms",
		fit("terms: [a]"):                     "on_missing: exclude",
		fit("terms: [b, b]"):                  "b twice",
		fit("terms: [b^2, b*b]"):              "linear combination",
		fit("terms: [b^x]"):                   "write a term as",
		fit("terms: [harmonic(b, 7)]"):        "write a term as",
		fit("terms: [harmonic(t/2)]"):         "the same on every row",
		fit("terms: [b], window: 3"):          "the loglinear method has no window",
		fit("method: empirical, window: 1.5"): "a whole number of rows",
		"p: {uses: peaks, in: {series: s}, with: {column: b, threshold: 1}}\n\tf: {uses: intensity, in: {events: e, excluded: p.excluded}, with: {method: constant}}":   "excludes the row at 2",
		"l: {uses: series, with: {path: v.csv, start: 3}}\n\tf: {uses: intensity, in: {events: e, series: l}, with: {method: constant}}":                                "the event at 2 is outside",
		"l: {uses: series, with: {path: v.csv, start: 2, columns: {excluded: a}}}\n\tf: {uses: intensity, in: {events: e, series: s, excluded: l}, with: {terms: [b]}}": "give both the same rows",
	})
}

func TestDatesWithoutPlacesAreNotCalledForDedupe(t *testing.T) {
	o := try(t, `
	dates: {uses: ingest, with: {path: dates.csv, coordinates: none}}
	lost: {uses: ingest, with: {path: dates.csv, coordinates: none, dedupe: true}}
	exact: {uses: ingest, with: {path: exact.csv, coordinates: none}}`, files{
		"dates.csv": "t\n2021-01-01\n2021-01-01\n2021-01-01\n2021-01-02\n2021-03-04\n",
		"exact.csv": "t\n2021-01-01 10:11:12\n2021-01-01 10:11:12\n2021-03-04 05:06:07\n",
	}).mustSucceed()
	if w := o.warnings("dates"); !strings.Contains(w, "all were kept") || strings.Contains(w, "dedupe") {
		t.Error(w)
	}
	o.warnsOf("lost", "removed 2 rows")
	o.warnsOf("exact", "set dedupe: true")
}
