package report_test

import (
	"encoding/json"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages"
)

func TestFindingsOnTheSameSamplesShareAQuestion(t *testing.T) {
	r := followers(t, `
  plain: {uses: knox, in: {a: b, b: a}, with: {delta: 0.5, tau: 2, count: 39}}
  own: {uses: knox, in: {a: a}, with: {delta: 1500, tau: 2, count: 39}}
  table: {uses: near_repeat, in: {events: a, b: b}, with: {distances: [0, 1], times: [0, 2], count: 39}}
  mantel: {uses: mantel, in: {events: a}, with: {count: 39}}
  best: {uses: knox, in: {a: b, b: a}, with: {delta: 0.5, tau: 2, count: 39, null: auto}}
  jacquez: {uses: jacquez, in: {events: a}, with: {k: 2, count: 39}}
  hot: {uses: local_knox, in: {events: a}, with: {delta: 2, tau: 25}}
  wolf: {uses: placebo, in: {a: b, b: a}, with: {delta: 0.5, tau: 100, trials: 2, nulls: [random]}}`)
	const two, one = "Do “a” and “b” interact?", "Do the events of “a” cluster in space and time?"
	r.says(t, two, "(best)", "(plain)", "(table)", "too unlike the data", "(wolf)", one, "within 1,500 in space", "(own)", "(mantel)", "(jacquez)", "(hot)")
	if strings.Count(r.page, " interact?") != 1 || strings.Count(r.page, "space and time?") != 1 {
		t.Errorf("a question is asked twice:\n%s", r.page)
	}
	if figures := r.figures(); !slices.Contains(figures, "null-best-plain") || !slices.Contains(figures, "null-own") {
		t.Errorf("the figures are %q", figures)
	}
}

func TestThePartsOfASplitAreToldApart(t *testing.T) {
	r := followers(t, `
  scaled: {uses: rescale, in: {events: a}}
  p: {uses: split, in: {events: scaled}, with: {fraction: 0.5}}
  k: {uses: knox, in: {a: p.train, b: p.test}, with: {delta: 0.1, tau: 0.1, count: 39}}`)
	r.says(t, "Do “p.test” and “p.train” interact?", "“p.train” and “p.test”", "0.1 in time (on the scaled axes)", "Methods")
}

func TestNearRepeatBandsOfHoursAreLabelledInHours(t *testing.T) {
	dir, out := t.TempDir(), t.TempDir()
	events := "lon,lat,time\n10,50,2020-01-01T01:10:00\n10.001,50,2020-01-01T01:33:00\n10,50.001,2020-01-01T02:47:00\n10.1,50.1,2020-01-01T09:01:00\n"
	if err := os.WriteFile(filepath.Join(dir, "e.csv"), []byte(events), 0o666); err != nil {
		t.Fatal(err)
	}
	r := run(t, spec.Source{File: "p.yaml", Dir: dir, Text: []byte(`stages:
  e: {uses: ingest, with: {path: e.csv}}
  near: {uses: near_repeat, in: {events: e}, with: {distances: [0, 1080m], times: [0, 1h, 2h], count: 39}}`)}, store.Open(t.TempDir()), out)
	r.says(t, "at 0 to 1,080 m and ", " h, pairs are")
	svg, err := os.ReadFile(filepath.Join(out, "figures", "near-repeat-near.svg"))
	for _, want := range []string{"Time apart (h)", ">1–2<", "0–1,080"} {
		if !strings.Contains(string(svg), want) {
			t.Errorf("the figure lacks %q: %v", want, err)
		}
	}
}

// placeboWith reports on a placebo stage as though some fields of its summary had other values.
func placeboWith(t *testing.T, fields map[string]any) result {
	t.Helper()
	p, err := pipeline.Load(spec.Source{File: "p.yaml", Text: []byte(`stages:
  a: {uses: simulate, with: {model: poisson, mu: 30}}
  b: {uses: simulate, with: {model: poisson, mu: 31}}
  wolf: {uses: placebo, in: {a: a, b: b}, with: {delta: 0.2, tau: 0.02, trials: 2, nulls: [random]}}`)}, stages.Types())
	if err != nil {
		t.Fatal(err)
	}
	cache := store.Open(t.TempDir())
	m, err := p.Run(t.Context(), pipeline.Options{Cache: cache, Out: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	path, summary := m.Path("wolf", "summary"), map[string]any{}
	text, err := os.ReadFile(path)
	if err = errors.Join(err, json.Unmarshal(text, &summary), os.Remove(path)); err != nil {
		t.Fatal(err)
	}
	maps.Copy(summary, fields)
	text, err = json.Marshal(summary)
	if err = errors.Join(err, os.WriteFile(path, text, 0o666)); err != nil {
		t.Fatal(err)
	}
	files, err := report.Files(t.Context(), m, report.Options{Pipeline: p, Describers: stage.Describers(stages.All()), Cache: cache})
	if err != nil {
		t.Fatal(err)
	}
	return result{m, withoutImages(string(files[report.Page]))}
}

func TestAPlaceboOnWeakerCopiesDoesNotClearRandomPermutations(t *testing.T) {
	for kept, cleared := range map[float64]bool{0.8: false, 0.95: true} {
		r := placeboWith(t, map[string]any{
			"rates":       map[string]any{"random": map[string]any{"verdict": "passes", "rate": 0.05, "low": 0.03, "high": 0.08}},
			"recommended": map[bool]any{true: "random"}[cleared], "reliable": true, "clustering_kept_a": nil, "clustering_kept_b": kept,
		})
		r.says(t, "is not shown to give too many false alarms", "5% two-sided (3% to 8%)", "The copies of “b” have", "Methods", "Clopper and Pearson")
		if strings.Contains(r.page, "does not show them safe") == cleared || strings.Contains(r.page, "Use knox without permutations") != cleared {
			t.Errorf("with %g kept:\n%s", kept, r.page)
		}
	}
}

func TestATestThatCannotVaryGivesNoVerdict(t *testing.T) {
	r := followers(t, `
  k: {uses: knox, in: {a: a}, with: {delta: 0.5, tau: 2, count: 39}}`)
	r.says(t, "This test of “a” can show nothing", "0 pairs are within", "each of 39 random permutations")
	if strings.Contains(r.page, "95% interval") {
		t.Errorf("an interval without width is given:\n%s", r.page)
	}
}

func TestATableOfDifferencesIsNotWordedAsCounts(t *testing.T) {
	r := followers(t, `
  near: {uses: near_repeat, in: {events: a, b: b}, with: {distances: [0, 0.5], times: [0, 2], count: 39, direction: after_minus_before}}`)
	r.says(t, "more than they precede them, relative to chance", "The strongest cell is at", "the event of “b” later, less those with it earlier",
		"opposite order was not tested", "an order that is not there", "Tables", "less those with it earlier")
}

func TestAnOrderFoundWithoutBlocksIsQualified(t *testing.T) {
	for null, qualified := range map[string]bool{"permutation": true, "auto": false} {
		r := followers(t, `
  k: {uses: knox, in: {a: a, b: b}, with: {delta: 0.5, tau: 2, count: 99, direction: after_minus_before, null: `+null+`}}`)
		r.says(t, "is evidence that events of “b” follow")
		if strings.Contains(r.page, "an order that is not there") != qualified {
			t.Errorf("null: %s gives:\n%s", null, r.page)
		}
	}
}
