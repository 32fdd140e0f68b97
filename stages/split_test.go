package stages_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"knoxflow/dataset"
	"knoxflow/internal/refdata"
	"knoxflow/pipeline/spec"
)

// config runs one of the example pipelines.
func config(t *testing.T, name string, set ...string) outcome {
	t.Helper()
	src, err := spec.Read("../configs/"+name+".yaml", set...)
	if err != nil {
		t.Fatal(err)
	}
	return trySource(t, src, 0).mustSucceed()
}

func (o outcome) eventsOf(stage, port string) *dataset.Events {
	o.t.Helper()
	events, err := dataset.ReadEvents(o.t.Context(), o.table(stage, port))
	if err != nil {
		o.t.Fatal(err)
	}
	return events
}

// refuses checks that each config, given as its stages, fails with those words.
func refuses(t *testing.T, preamble string, beside files, cases map[string]string) {
	t.Helper()
	for stages, want := range cases {
		if got := try(t, preamble+"\n\t"+stages, beside).errors; !strings.Contains(got, want) {
			t.Errorf("%s\ngot  %q\nwant %q", stages, got, want)
		}
	}
}

func TestAugmentHasThePapersShapes(t *testing.T) {
	o := config(t, "augment")
	for stage, want := range map[string]string{"train": "[4860 25 25 14]", "test": "[216 25 25 14]"} {
		if got := fmt.Sprint(o.value(stage, "features_shape")); got != want {
			t.Errorf("%s has the shape %s, want %s", stage, got, want)
		}
	}
}

func TestAugmentOnARealFile(t *testing.T) {
	o := config(t, "augment-arson", "data="+refdata.Path(t, "events"))
	o.near("train", "samples", (274-14)*10, 0) // January to September 2016
	o.near("test", "samples", 92-14, 0)
	if n := o.number("periods", "train") + o.number("periods", "test"); n != 522 || o.warnings("periods") != "" {
		t.Errorf("%v events, and warnings %q", n, o.warnings("periods"))
	}
}

func TestTestEventsChangeNoTrainingByte(t *testing.T) {
	rows := func(seed uint64, n int, from, days, spread float64) (text string) {
		rng := rand.New(rand.NewPCG(seed, 0))
		for range n {
			text += fmt.Sprintf("%f,%f,%f\n", 500+spread*(rng.Float64()-0.5), 500+spread*(rng.Float64()-0.5), from+days*rng.Float64())
		}
		return text
	}
	run := func(window, testRows string) outcome {
		return try(t, `
	events: {uses: ingest, with: {path: e.csv, coordinates: planar, time_format: number, `+window+`}}
	periods: {uses: split, in: {events: events}, with: {at: 60}}
	sop: {uses: permute, in: {events: periods.train}, with: {count: 3}}
	train: {uses: rasterize, in: {events: periods.train, permutations: sop}, with: {grid: [6, 6], frames: 4}}`,
			files{"e.csv": "x,y,t\n" + testRows + rows(1, 80, 0, 60, 600)}).mustSucceed()
	}
	const fixed = "window: {x: [0, 1000], y: [0, 1000]}"
	few, many := rows(2, 5, 60, 10, 100), rows(3, 200, 60, 90, 1000)+"0,1000,60\n"
	a, b := run(fixed, few), run(fixed, many)
	for _, port := range []string{"features", "targets", "samples"} {
		if a.read("train", port) != b.read("train", port) {
			t.Errorf("%s depends on the test events", port)
		}
	}
	// Without the window there is a leak, and a warning of it.
	a, b = run("", few), run("", many)
	if a.read("train", "features") == b.read("train", "features") || a.warnings("periods") != "" || !strings.Contains(b.warnings("periods"), "state the window") {
		t.Errorf("warnings %q and %q", a.warnings("periods"), b.warnings("periods"))
	}
}

const fourDays = "lon,lat,when,id\n1,1,2021-01-01,a\n2,2,2021-01-02,b\n1.5,1.5,2021-01-03,c\n1.2,1.2,2021-01-04,d\n"

func TestSplitKeepsColumnsAndWindows(t *testing.T) {
	o := try(t, `
	events: {uses: ingest, with: {path: e.csv, t: when, keep: [id], until: 2021-01-05}}
	at: {uses: split, in: {events: events}, with: {at: 2021-01-03}}
	half: {uses: split, in: {events: events}, with: {fraction: 0.5}}`, files{"e.csv": fourDays}).mustSucceed()
	all, train, test := o.eventsOf("events", "events"), o.eventsOf("at", "train"), o.eventsOf("at", "test")
	if !slices.Equal(train.T, all.T[:2]) || !slices.Equal(test.X, all.X[2:]) || test.Kept[0].Values.ValueStr(0) != "c" {
		t.Errorf("train %v, test %v", train, test)
	}
	if test.Window.X != all.Window.X || train.Window.T.Hi != all.T[2] || test.Window.T.Lo != all.T[2] || test.Window.T.Hi != all.Window.T.Hi {
		t.Errorf("windows %v and %v", train.Window, test.Window)
	}
	if o.read("half", "test") != o.read("at", "test") {
		t.Error("half of the period is not two days")
	}
}

func TestSplitFaults(t *testing.T) {
	refuses(t, "\n\te: {uses: ingest, with: {path: e.csv, t: when}}", files{"e.csv": fourDays}, map[string]string{
		"s: {uses: split, in: {events: e}}":                                   "give either at",
		"s: {uses: split, in: {events: e}, with: {fraction: 1}}":              "below 1",
		"s: {uses: split, in: {events: e}, with: {at: 500}}":                  "give a date such as",
		"s: {uses: split, in: {events: e}, with: {at: 2022-01-01}}":           "runs from 2021-01-01",
		"s: {uses: split, in: {events: e}, with: {at: 2021-01-02T00:00:00Z}}": "have no zone",
		`u: {uses: rescale, in: {events: e}}
	s: {uses: split, in: {events: u}, with: {at: 0.5}}
	p: {uses: permute, in: {events: s.train}, with: {method: random, count: 1}}
	l: {uses: lfunction, in: {events: s.test, permutations: p}}`: "drawn for other events",
	})
}

// The oracle is scipy.stats.ttest_rel([.6, .7, .9], [.5, .5, .6]).confidence_interval().
func TestLearningCurvesCompareArmsWithinTrials(t *testing.T) {
	needsUnixTools(t)
	const sweep = `
	model: {uses: exec, matrix: {arm: [a, b], trial: {range: 3}}, with: {command: [cp, $(arm)$(trial).json, s.json], files: ["*.json"], outputs: {summary: s.json}}}`
	scores := files{}
	for name, last := range map[string]float64{"a0": 0.5, "a1": 0.5, "a2": 0.6, "b0": 0.6, "b1": 0.7, "b2": 0.9} {
		scores[name+".json"] = fmt.Sprintf(`{"auc_by_epoch": [0.4, %v], "text": ["x"]}`, last)
	}
	arms := try(t, sweep+"\n\tauc: {uses: learning_curves, in: {from: model}}", scores).mustSucceed().table("auc", "arms")
	for column, want := range map[string]float64{"mean": 2.2 / 3, "difference": 0.2, "low": -0.04841377, "high": 0.44841377} {
		if got := dataset.Plottable(arms, column)[1]; math.Abs(got-want) > 1e-7 {
			t.Errorf("%s is %v, want %v", column, got, want)
		}
	}
	refuses(t, sweep, scores, map[string]string{
		"c: {uses: learning_curves, in: {from: model}, with: {scores: text}}": "not a list of numbers",
		"c: {uses: learning_curves, in: {from: model}, with: {against: c}}":   `no arm "c"`,
		"c: {uses: learning_curves, in: {from: model}, with: {over: seed}}":   `no axis "seed"`,
	})
}
