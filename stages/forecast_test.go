package stages_test

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"knoxflow/dataset"
	"knoxflow/pointproc"
)

// predicted returns the values of a forecast's .npy file.
func (o outcome) predicted(stage string) (values []float64) {
	o.t.Helper()
	_, data, _ := strings.Cut(o.read(stage, "predictions")[10:], "\n")
	for b := range slices.Chunk([]byte(data), 4) {
		values = append(values, float64(math.Float32frombits(binary.LittleEndian.Uint32(b))))
	}
	return values
}

// forecastRows are 60 days of events of two kinds, in pairs, from 1 January 2021. Those
// from the day changed on come from another stream, and the first is at that very midnight.
func forecastRows(changed int) string {
	text := "lon,lat,t,kind\n"
	for day := range 60 {
		rng := pointproc.Stream(1, day)
		if day >= changed {
			rng = pointproc.Stream(2, day)
		}
		for i := range 3 {
			x, y, at := 10.002+0.036*rng.Float64(), 50.002+0.016*rng.Float64(), time.Date(2021, 1, 1+day, 0, rng.IntN(1300), 0, 0, time.UTC)
			if day == changed && i == 0 {
				at = at.Truncate(24 * time.Hour)
			}
			for range 1 + rng.IntN(2) {
				text += fmt.Sprintf("%.6f,%.6f,%s,%c\n", x, y, at.Format("2006-01-02T15:04:05"), 'a'+i%2)
				x, y, at = x+0.001*(rng.Float64()-0.5), y+0.001*(rng.Float64()-0.5), at.Add(time.Duration(1+rng.IntN(1200))*time.Minute)
			}
		}
	}
	return text
}

const forecastPeriods = `
	all: {uses: ingest, with: {path: e.csv, keep: [kind], bbox: [10, 50, 10.04, 50.02], from: 2021-01-01, until: 2021-03-02}}
	p: {uses: split, in: {events: all}, with: {at: 2021-02-20}}`

func TestForecastSeesNothingAfterItsCutoff(t *testing.T) {
	models := []string{"mean", "decay", "kde", "hawkes"}
	run := func(changed int) outcome {
		config := forecastPeriods
		for _, m := range models {
			config += fmt.Sprintf("\n\t%s: {uses: forecast, in: {train: p.train, test: p.test, history: all}, with: {model: %s, grid: [3, 4], horizon: 2}}", m, m)
		}
		return try(t, config, files{"e.csv": forecastRows(changed)}).mustSucceed()
	}
	data := run(60)
	for _, changed := range []int{49, 54} { // the last day of training, and one of the test
		other, same := run(changed), (changed-50+2)*12
		for _, m := range models {
			a, b := data.predicted(m), other.predicted(m)
			if len(a) != 120 || !slices.Equal(a[:same], b[:same]) || slices.Equal(a[same:], b[same:]) != (m == "mean") {
				t.Errorf("%s, with changes from day %d: only the first %d of %d values should be the same", m, changed, same, len(a))
			}
		}
	}
}

// With no memory, decay repeats the frame before, so it must equal the targets one step later.
func TestForecastHasTheCellsFramesAndChannelsOfRasterize(t *testing.T) {
	o := try(t, forecastPeriods+`
	targets: {uses: rasterize, in: {events: p.test, history: all}, with: &g {cell: 700m, channels: kind, channel_values: [b, a], values: counts, layout: time_first, calendar: [weekday]}}
	last: {uses: forecast, in: {train: p.train, test: p.test}, with: {<<: *g, model: decay, half_life: 1s, blend: 0}}
	training: {uses: rasterize, in: {events: p.train}, with: {<<: *g, frames: 1}}
	mean: {uses: forecast, in: {train: p.train, test: p.test}, with: {<<: *g, model: mean}}`, files{"e.csv": forecastRows(60)}).mustSucceed()
	if fmt.Sprint(o.value("last", "shape"), o.value("last", "ground")) != fmt.Sprint(o.value("targets", "targets_shape"), o.value("targets", "ground")) {
		t.Fatal("the shapes or the ground differ")
	}
	_, targets, _ := strings.Cut(o.read("targets", "targets")[10:], "\n")
	frame := len(targets) / 10
	for i, got := range o.predicted("last")[frame:] {
		if got != float64(targets[i]) {
			t.Fatalf("value %d is %g, want %d", frame+i, got, targets[i])
		}
	}
	_, first, _ := strings.Cut(o.read("training", "features")[10:], "\n")
	_, rest, _ := strings.Cut(o.read("training", "targets")[10:], "\n")
	want := make([]float64, frame)
	for i, count := range []byte(first[:frame] + rest) {
		want[i%frame] += float64(count) / 50
	}
	for i, got := range o.predicted("mean") {
		if math.Abs(got-want[i%frame]) > 1e-6 {
			t.Fatalf("mean %d is %g, want %g", i, got, want[i%frame])
		}
	}
}

func TestForecastTakesAGapAsUnknown(t *testing.T) {
	o := try(t, forecastPeriods+`
	early: {uses: split, in: {events: all}, with: {at: 2021-02-01}}
	gap: {uses: forecast, in: {train: early.train, test: p.test}, with: &m {model: decay, half_life: 1d, blend: 0, grid: [1, 1]}}
	filled: {uses: forecast, in: {train: early.train, test: p.test, history: all}, with: *m}
	whole: {uses: forecast, in: {train: p.train, test: p.test}, with: *m}`, files{"e.csv": forecastRows(60)}).mustSucceed()
	o.near("gap", "unobserved", 19, 0)
	if got, mean := o.predicted("gap")[0], o.number("early", "train")/31; math.Abs(got-mean) > 1e-4 {
		t.Errorf("after the gap the forecast is %g, want the mean, %g", got, mean)
	}
	if !strings.Contains(o.warnings("gap"), "no input covers") || o.warnings("filled") != "" || math.Abs(o.predicted("filled")[0]-o.predicted("whole")[0]) > 1e-5 {
		t.Errorf("warnings %q and %q, or history did not fill the gap", o.warnings("gap"), o.warnings("filled"))
	}
}

func TestHawkesForecastBeatsTheMeanOnHawkesData(t *testing.T) {
	o := try(t, `
	all: {uses: simulate, with: {model: hawkes, mu: 2e-7, kappa: 0.6, sigma: 60, omega: 1, start: 2021-01-01, window: {x: [0, 4000], y: [0, 4000], t: [0, 300]}}}
	p: {uses: split, in: {events: all}, with: {fraction: 0.5}}
	targets: {uses: rasterize, in: {events: p.test, history: all}, with: {cell: 400}}
	mean: {uses: forecast, in: {train: p.train, test: p.test}, with: {model: mean, cell: 400}}
	hawkes: {uses: forecast, in: {train: p.train, test: p.test}, with: {model: hawkes, cell: 400}}
	stated: {uses: forecast, in: {train: p.train, test: p.test}, with: {model: hawkes, cell: 400, kappa: 0.6, sigma: 60, sigma_t: 1d}}
	fit: {uses: fit, in: {events: p.train}, with: {model: hawkes, kernel: exponential, background: smoothed}}
	of_mean: {uses: score, in: {predictions: mean.predictions, targets: targets.targets}, with: {count: 99}}
	of_hawkes: {uses: score, in: {predictions: hawkes.predictions, targets: targets.targets}, with: {count: 99}}`, nil).mustSucceed()
	if a, b := o.number("of_hawkes", "auc_low"), o.number("of_mean", "auc_high"); a <= b {
		t.Errorf("the AUC of hawkes is from %g, and that of the mean up to %g", a, b)
	}
	for _, field := range []string{"mu", "kappa", "sigma", "sigma_t"} {
		o.near("hawkes", field, o.number("fit", field), 1e-3*o.number("fit", field))
	}
	// A cluster process's count has the variance n/(1-kappa)², in each of the two periods.
	n := o.number("p", "test")
	for _, stage := range []string{"hawkes", "stated"} {
		o.near(stage, "expected", n, 3*math.Sqrt(2*n)/0.4)
	}
}

func TestForecastRanksTheNextFrame(t *testing.T) {
	const rows = "lon,lat,t\n10.011,50.01,2021-01-01\n10.03,50.01,2021-01-02\n10.031,50.01,2021-01-03\n10.032,50.01,2021-01-04\n"
	o := try(t, `
	dates: {uses: ingest, with: {path: dates.csv, bbox: [10, 50, 10.04, 50.02]}}
	morning: {uses: ingest, with: {path: morning.csv, bbox: [10, 50, 10.04, 50.02]}}
	next: {uses: forecast, in: {train: dates}, with: {model: mean, grid: [1, 4], horizon: 2}}
	early: {uses: forecast, in: {train: morning}, with: {model: kde, bandwidth: 1km}}`,
		files{"dates.csv": rows, "morning.csv": "lon,lat,t\n10.01,50.01,2021-01-01T09:10:00\n10.03,50.01,2021-01-04T06:01:00\n"}).mustSucceed()
	table := o.table("next", "cells")
	got := fmt.Sprint(o.value("next", "from"), " ", dataset.Plottable(table, "rank"), dataset.Plottable(table, "column"), dataset.Plottable(table, "expected"))
	if want := "2021-01-06T00:00:00 [1 2 3 3] [3 1 0 2] [0.75 0.25 0 0]"; got != want || o.warnings("next") != "" {
		t.Errorf("got %s, want %s; warnings %q", got, want, o.warnings("next"))
	}
	var collection struct {
		Features []struct {
			Geometry struct{ Coordinates [][][2]float64 }
		}
	}
	if err := json.Unmarshal([]byte(o.read("next", "geojson")), &collection); err != nil {
		t.Fatal(err)
	}
	if ring := collection.Features[0].Geometry.Coordinates[0]; len(collection.Features) != 4 || len(ring) != 5 || !slices.Contains(ring, [2]float64{10.04, 50.02}) {
		t.Errorf("the first of %d polygons is %v", len(collection.Features), ring)
	}
	if o.value("early", "from") != "2021-01-05T00:00:00" || !strings.Contains(o.warnings("early"), "looks incomplete") {
		t.Errorf("from %v, with warnings %q", o.value("early", "from"), o.warnings("early"))
	}
}

func TestForecastRefuses(t *testing.T) {
	growing := "x,y,t\n"
	for i, rng := 1.0, pointproc.Stream(3, 0); i < 300; i++ {
		growing += fmt.Sprintf("%g,%g,%g\n", 500+rng.NormFloat64(), 500+rng.NormFloat64(), 10*math.Log(i))
	}
	refuses(t, forecastPeriods, files{"e.csv": forecastRows(60), "growing.csv": growing}, map[string]string{
		`f: {uses: forecast, in: {train: all, test: p.test}, with: {model: mean}}`:                              "before the training period has ended",
		`f: {uses: forecast, in: {train: all}, with: {model: mean, half_life: 2d}}`:                             "half_life",
		`f: {uses: forecast, in: {train: all}, with: {model: kde, bandwidth: 200}}`:                             "give a unit",
		`f: {uses: forecast, in: {train: all}, with: {model: decay, half_life: 0d}}`:                            "half_life is 0",
		`f: {uses: forecast, in: {train: all}, with: {model: hawkes, kappa: 0.5}}`:                              "give all of kappa",
		`f: {uses: forecast, in: {train: all}, with: {model: decay, step: 20d}}`:                                "too short",
		`f: {uses: forecast, in: {train: all}, with: {model: mean, grid: [3000, 3000]}}`:                        "the limit is 4,194,304",
		`f: {uses: forecast, in: {train: all}, with: {model: mean, channels: kind, channel_values: [a, b, c]}}`: `channel "c" of "all" has no events`,
		`b: {uses: ingest, with: {path: e.csv, from: 2021-02-20}}
	f: {uses: forecast, in: {train: p.train, test: b}, with: {model: mean}}`: "different windows",
		`b: {uses: rescale, in: {events: p.test}}
	f: {uses: forecast, in: {train: p.train, test: b}, with: {model: mean}}`: "take both from one data set",
		`b: {uses: ingest, with: {path: e.csv, from: 2020-01-01}}
	q: {uses: split, in: {events: b}, with: {at: 2020-06-01}}
	f: {uses: forecast, in: {train: q.train, test: q.test}, with: {model: mean}}`: "has no events",
		`b: {uses: ingest, with: {path: growing.csv, coordinates: planar}}
	f: {uses: forecast, in: {train: b}, with: {model: hawkes}}`: "supercritical",
	})
}
