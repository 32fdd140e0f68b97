package stages_test

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/pipeline/artifact"
)

func (o outcome) tensorBytes(stage, port string) []byte {
	o.t.Helper()
	r, err := artifact.OpenTensor(o.Path(stage, port))
	if err != nil {
		o.t.Fatal(err)
	}
	values, err := io.ReadAll(r)
	if _ = r.Close(); err != nil {
		o.t.Fatal(err)
	}
	return values
}

// dayOf2021 counts from 0, a Friday.
func dayOf2021(day int) string {
	return time.Date(2021, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
}

// incidents draws rows in a square kilometre, on some days of 2021.
func incidents(seed uint64, n, from, until int, kinds ...string) (text string) {
	rng := rand.New(rand.NewPCG(seed, 0))
	for range n {
		text += fmt.Sprintf("%d,%d,%sT%02d:00:00,%s\n", 1+rng.IntN(999), 1+rng.IntN(999), dayOf2021(from+rng.IntN(until-from)), rng.IntN(24), kinds[rng.IntN(len(kinds))])
	}
	return text
}

const (
	incidentsHeader = "x,y,t,kind\n"
	readIncidents   = "path: e.csv, coordinates: planar, unit: m, keep: [kind], from: 2021-01-01, until: 2021-03-02, window: {x: [0, 1000], y: [0, 1000]}"
	sixtyDays       = "\n\te: {uses: ingest, with: {" + readIncidents + "}}"
)

func TestFoldsHaveTheirPeriods(t *testing.T) {
	// The days on which train, validation and test start and end.
	cases := map[string][6]int{
		"test: 10d": {0, 50, 0, 0, 50, 60},
		"test: 10d, validation: 5d, gap: 2d, folds: 3, fold: 0":             {0, 21, 23, 28, 30, 40},
		"test: 10d, validation: 5d, gap: 2d, folds: 3, fold: 2, train: 21d": {20, 41, 43, 48, 50, 60},
		"at: 2021-01-21, test: 7d, folds: 2, fold: 1":                       {0, 27, 0, 0, 27, 34},
		"fraction: 0.5, validation: 10d":                                    {0, 20, 20, 30, 30, 60},
	}
	for with, days := range cases {
		o := try(t, sixtyDays+"\n\ts: {uses: split, in: {events: e}, with: {"+with+"}}", files{"e.csv": incidentsHeader + incidents(1, 900, 0, 60, "a")}).mustSucceed()
		all := o.eventsOf("e", "events")
		for i, port := range []string{"train", "validation", "test"} {
			lo, hi := all.Window.T.Lo+float64(days[2*i])*dataset.Day, all.Window.T.Lo+float64(days[2*i+1])*dataset.Day
			if lo == hi {
				continue
			}
			part := o.eventsOf("s", port)
			want := slices.DeleteFunc(slices.Clone(all.T), func(t float64) bool { return t < lo || t >= hi })
			if part.Window.T.Lo != lo || part.Window.T.Hi != hi || !slices.Equal(part.T, want) || o.warnings("s") != "" {
				t.Errorf("%s: %s is wrong in %s %s", with, port, o.read("s", "summary"), o.warnings("s"))
			}
		}
	}
}

func TestFramesAndFoldsStartAtMidnight(t *testing.T) {
	o := try(t, `
	e: {uses: ingest, with: {path: e.csv, coordinates: planar, unit: m}}
	s: {uses: split, in: {events: e}, with: {test: 1d}}
	grid: {uses: rasterize, in: {events: e}, with: {frames: 1}}
	cell: {uses: rasterize, in: {events: e}, with: {frames: 1, cell: 5m}}`,
		files{"e.csv": "x,y,t\n0,0,1969-12-29T09:00\n1,1,1969-12-30T10:00\n2,2,1969-12-31T11:00\n3,3,1970-01-01T12:00\n"}).mustSucceed()
	for id, want := range map[string]string{
		"s": "from 1969-12-30T00:00:00 to 1970-01-01T00:00:00, which leaves out 2 events", "grid": "set align: midnight", "cell": "1969-12-30T00:00:00, which leaves out 1 earlier event",
	} {
		if !strings.Contains(o.warnings(id), want) {
			t.Errorf("%s warns %q", id, o.warnings(id))
		}
	}
}

func TestLaterEventsChangeNoByteOfAFold(t *testing.T) {
	// Fold 0 trains until day 30, validates from 32 until 38, and tests from 40 until 50.
	run := func(seed uint64, from int) outcome {
		weather := "t,heat\n"
		for day := range 60 {
			weather += fmt.Sprintf("%s,%d\n", dayOf2021(day), day+int(seed)*max(day-from+1, 0))
		}
		return try(t, `
	a: {uses: ingest, with: {`+readIncidents+`, where: {kind: a}}}
	b: {uses: ingest, with: {`+readIncidents+`, where: {kind: b}}}
	e: {uses: merge, in: {a: a, b: b}}
	w: {uses: series, with: {path: w.csv}}
	s: {uses: split, in: {events: e}, with: {folds: 2, fold: 0, test: 10d, validation: 6d, gap: 2d}}
	p: {uses: permute, in: {events: s.train}, with: {method: random, count: 2}}
	train: {uses: rasterize, in: {events: s.train, permutations: p, history: e, series: w}, with: &r {cell: 300m, frames: 4, channels: source, calendar: [weekday]}}
	validation: {uses: rasterize, in: {events: s.validation, history: e, series: w}, with: *r}
	test: {uses: rasterize, in: {events: s.test, history: e, series: w}, with: *r}`,
			files{"w.csv": weather, "e.csv": incidentsHeader + incidents(1, 2*from, 0, from, "a") + incidents(seed, 200, from, 60, "a", "b")}).mustSucceed()
	}
	for id, from := range map[string]int{"train": 30, "validation": 38, "test": 50} {
		a, b := run(2, from), run(3, from)
		for _, port := range []string{"features", "targets", "samples", "covariates", "edges", "mask", "summary"} {
			if a.read(id, port) != b.read(id, port) {
				t.Errorf("%s.%s depends on what happens from day %d", id, port, from)
			}
		}
		if got := fmt.Sprint(a.value(id, "channels")); got != "[a b]" || a.value("train", "ground") != a.value("test", "ground") {
			t.Errorf("%s has the channels %s, and the ground %s", id, got, a.value(id, "ground"))
		}
	}
	// The test period's first target is day 40, which none of its inputs may know.
	a, b := run(2, 40), run(3, 40)
	for _, port := range []string{"features", "covariates"} {
		x, y := a.tensorBytes("test", port), b.tensorBytes("test", port)
		if n := len(x) / 10; !slices.Equal(x[:n], y[:n]) || slices.Equal(x[n:2*n], y[n:2*n]) {
			t.Errorf("day 40 should enter %s with the second sample", port)
		}
	}
}

func TestHistoryIsAsObservedInEveryReplicate(t *testing.T) {
	o := try(t, sixtyDays+`
	s: {uses: split, in: {events: e}, with: {test: 10d, gap: 1d}}
	p: {uses: permute, in: {events: s.test}, with: {method: random, count: 1, channels: kind}}
	all: {uses: rasterize, in: {events: e, history: e}, with: &r {cell: 500m, frames: 3, channels: kind, channel_values: [b, a], values: counts}}
	test: {uses: rasterize, in: {events: s.test, history: e, permutations: p}, with: *r}`,
		files{"e.csv": incidentsHeader + incidents(1, 400, 0, 60, "a", "b")}).mustSucceed()
	const slots, size = 2 * 2 * 2, 2 * 2 * 2 * 3
	all, test := o.tensorBytes("all", "features"), o.tensorBytes("test", "features")
	if len(test) != 20*size || !slices.Equal(test[:10*size], all[47*size:]) || !slices.Equal(test[:size], test[10*size:11*size]) || slices.Equal(test[:10*size], test[10*size:]) {
		t.Error("the features are not those of the whole record, or the replicate's history differs")
	}
	if !strings.Contains(o.warnings("all"), "the history has 0 of the 3 frames") || o.warnings("test") != "" {
		t.Errorf("warnings %q and %q", o.warnings("all"), o.warnings("test"))
	}
	// A permutation keeps the total of each cell and channel.
	var got, want [2][slots]uint8
	for i, n := range o.tensorBytes("test", "targets") {
		got[i/(10*slots)][i%slots] += n
	}
	events := o.eventsOf("s", "test")
	for i, x := range events.X {
		want[0][int(events.Y[i]/500)*4+int(x/500)*2+strings.Index("ba", events.Kept[0].Values.ValueStr(i))]++
	}
	if got[0] != want[0] || got[1] != want[0] {
		t.Errorf("totals %v, want %v twice", got, want[0])
	}
}

func TestCovariatesAreKnownByTheEndOfTheirFrame(t *testing.T) {
	nan := float32(math.NaN())
	for series, want := range map[string][]float32{
		"start: 2021-01-01, step: 1d":  {1, 2, 4, nan, 16, nan, nan},
		"start: 2021-01-01, step: 12h": {1.5, nan, nan, nan, nan, nan, nan},
		"start: 2021-01-01, step: 2d":  {nan, 1, 1, 2, 2, 4, 4},
	} {
		o := try(t, sixtyDays+`
	w: {uses: series, with: {path: w.csv, missing: [-9], `+series+`}}
	r: {uses: rasterize, in: {events: e, series: w}, with: {grid: [1, 1], frames: 7, horizon: 2, calendar: [weekday, season]}}`,
			files{"e.csv": incidentsHeader + incidents(1, 9, 0, 60, "a"), "w.csv": "heat\n1\n2\n4\n-9\n16\n"}).mustSucceed()
		values := arrow.GetData[float32](o.tensorBytes("r", "covariates"))
		for day, heat := range want {
			row := make([]float32, 19)
			for i, d := range []int{day, day + 2} {
				angle := 2 * math.Pi * float64(d) / 365
				row[9*i+(4+d)%7], row[9*i+7], row[9*i+8] = 1, float32(math.Sin(angle)), float32(math.Cos(angle))
			}
			row[18] = heat
			if got := values[19*day : 19*day+19]; fmt.Sprintf("%.5f", got) != fmt.Sprintf("%.5f", row) {
				t.Errorf("%s, day %d: got %v, want %v", series, day, got, row)
			}
		}
		if !strings.Contains(o.warnings("r"), `"heat" is missing`) {
			t.Errorf("%s: warnings %q", series, o.warnings("r"))
		}
	}
}

func TestMaskAndEdges(t *testing.T) {
	o := try(t, readEll+`
	a: {uses: simulate, in: {region: ell}, with: {model: poisson, mu: 5e-5}}
	r: {uses: rasterize, in: {events: a}, with: {cell: 400m, frames: 1, step: 0.5}}
	e: {uses: ingest, with: {path: e.csv}}
	pacific: {uses: rasterize, in: {events: e}, with: {cell: 1000km, frames: 1}}`,
		files{"ell.geojson": wards["ell.geojson"], "e.csv": "lon,lat,t\n175,40,0\n-170,60,2\n"}).mustSucceed()
	if got := o.tensorBytes("r", "mask"); !slices.Equal(got, []byte{1, 1, 1, 1, 0, 0, 1, 0, 0}) || o.number("r", "cells_inside") != 5 {
		t.Errorf("the mask is %v", got)
	}
	for column, want := range map[string]string{"x": "[0 400 800 0 0 0 0 0]", "y_end": "[1200 1200 1200 400 800 1200 1200 1200]", "t": "[0 0 0 0 0 0 0 0.5]"} {
		if got := fmt.Sprint(dataset.Plottable(o.table("r", "edges"), column)); got != want {
			t.Errorf("%s is %s, want %s", column, got, want)
		}
	}
	// 15 degrees at 50 north are 1,072 km, 20 of latitude are 2,224 km, and 1 - cos 60 / cos 50 is 22%.
	if got := o.tensorBytes("pacific", "targets"); !slices.Equal(got, []byte{0, 0, 0, 0, 0, 1}) || !strings.Contains(o.warnings("pacific"), "up to 22") {
		t.Errorf("targets %v, and warnings %q", got, o.warnings("pacific"))
	}
}

func TestFoldAndTensorFaults(t *testing.T) {
	split := func(with string) string { return "s: {uses: split, in: {events: e}, with: {" + with + "}}" }
	raster := func(with string) string { return "r: {uses: rasterize, in: {events: e}, with: {" + with + "}}" }
	const withHistory = "\n\tr: {uses: rasterize, in: {events: s.test, history: %s}}"
	refuses(t, sixtyDays, files{"e.csv": incidentsHeader + incidents(1, 60, 0, 50, "a", "b") + "1,1,2021-02-20T00:00:00,\n"}, map[string]string{
		split("test: 5d, folds: 3"):                      "folds needs fold",
		split("test: 5d, fold: 0"):                       "fold needs folds",
		split("test: 5d, folds: 3, fold: 3"):             "from 0 to 2",
		split("test: 20d, folds: 3, fold: 2"):            "the period is too short",
		split("test: 20d, train: 41d"):                   "would start at 2020-12-31",
		split("test: 20d, at: 2021-02-20"):               "would run to 2021-03-12",
		split("test: 5d"):                                "the fold is empty",
		split("test: 5"):                                 "give a unit",
		raster("cell: 500m, grid: [2, 2]"):               "either cell",
		raster("cell: 0.001m"):                           "give a larger cell",
		raster("channels: knid"):                         `no column "knid"`,
		raster("channels: kind"):                         "has 2 values: a and b",
		raster("channels: kind, channel_values: [a]"):    `column "kind" is "b"`,
		raster("channels: kind, channel_values: [a, b]"): "is null",
		raster("calendar: [hour]"):                       "at most 12h",

		split("test: 20d, gap: 1d") + fmt.Sprintf(withHistory, "s.train"):                              "does not lead up to the period",
		split("test: 20d") + "\n\tu: {uses: rescale, in: {events: e}}" + fmt.Sprintf(withHistory, "u"): "take both from one data set",
	})
}
