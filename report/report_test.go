package report_test

import (
	"context"
	"encoding/xml"
	"errors"
	"io"
	"io/fs"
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

type result struct {
	*pipeline.Manifest
	page string
}

func run(t *testing.T, src spec.Source, cache *store.Cache, out string) result {
	t.Helper()
	p, err := pipeline.Load(src, stages.Types())
	if err != nil {
		t.Fatal(err)
	}
	m, err := p.Run(t.Context(), pipeline.Options{Cache: cache, Out: out, KeepGoing: true,
		Attach: func(ctx context.Context, m *pipeline.Manifest) (map[string][]byte, error) {
			return report.Files(ctx, m, report.Options{Pipeline: p, Describers: stage.Describers(stages.All()), Cache: cache})
		}})
	if err != nil && !errors.Is(err, pipeline.ErrStageFailed) {
		t.Fatal(err)
	}
	page, err := os.ReadFile(filepath.Join(out, report.Page))
	if err != nil || strings.Contains(string(page), "could not be") || strings.Contains(string(page), "%!") {
		t.Fatalf("%v %q\n%s", err, m.Warnings, withoutImages(string(page)))
	}
	return result{m, strings.ReplaceAll(withoutImages(string(page)), "\u00a0", " ")}
}

func withoutImages(page string) string {
	return strings.Join(slices.DeleteFunc(strings.Split(page, "\n"), func(line string) bool { return strings.HasPrefix(line, "<picture>") }), "\n")
}

func config(t *testing.T, name string, set ...string) spec.Source {
	t.Helper()
	src, err := spec.Read("../configs/"+name+".yaml", set...)
	if err != nil {
		t.Fatal(err)
	}
	return src
}

// figures lists the names of the figures.
func (r result) figures() []string {
	var names []string
	for _, file := range slices.Sorted(maps.Keys(r.Attachments)) {
		if name, ok := strings.CutSuffix(file, ".png"); ok {
			names = append(names, strings.TrimPrefix(name, "figures/"))
		}
	}
	return names
}

func (r result) says(t *testing.T, inOrder ...string) {
	t.Helper()
	rest := r.page
	for _, want := range inOrder {
		var found bool
		_, rest, found = strings.Cut(rest, want)
		if !found {
			t.Fatalf("the report lacks %q, or has it too early:\n%s", want, r.page)
		}
	}
}

func TestTheMainJob(t *testing.T) {
	cache, out := store.Open(t.TempDir()), t.TempDir()
	first := run(t, config(t, "hawkes-knox"), cache, out)
	want := []string{"events-a-b", "frames-tensors", "lfunction-sop", "null-knox_random-knox_sop", "permutations-sop"}
	if !slices.Equal(first.figures(), want) {
		t.Errorf("the figures are %q", first.figures())
	}
	first.says(t, "Findings", "There is no clear evidence that “a” and “b” interact", "60 pairs are within 0.1 in space", "200 SOP permutations",
		"against 200 random permutations cannot be relied on", "set null: auto", "Warnings", "the tests disagree",
		"Figure 1.", "Pipeline", "Parameters", "Provenance", "Methods", "Mohler and Mateu, 2023", "Stat 12(1)")

	// With the tables gone, only the cache can give the figures.
	m, err := pipeline.ReadManifest(out)
	if err != nil {
		t.Fatal(err)
	}
	for _, id := range m.Order {
		for port := range m.Stages[id].Files {
			if port != "summary" {
				if err := os.Remove(m.Path(id, port)); err != nil {
					t.Fatal(err)
				}
			}
		}
	}
	p, err := pipeline.Load(config(t, "hawkes-knox"), stages.Types())
	if err != nil {
		t.Fatal(err)
	}
	files, err := report.Files(t.Context(), m, report.Options{Pipeline: p, Describers: stage.Describers(stages.All()), Cache: cache})
	if err != nil || len(files) != len(first.Attachments) {
		t.Errorf("%d files from the cache, want %d: %v", len(files), len(first.Attachments), err)
	}

	// A later run into the folder leaves no figure of the earlier one.
	run(t, spec.Source{File: "p.yaml", Text: []byte("stages: {e: {uses: simulate, with: {model: poisson, mu: 5}}}")}, cache, out)
	if left, _ := filepath.Glob(filepath.Join(out, "figures", "*")); len(left) != 2 {
		t.Errorf("the folder holds %q", left)
	}
}

func TestASweepShowsItsTableAndACurve(t *testing.T) {
	r := run(t, config(t, "power", "trials=7", "count=3"), store.Open(t.TempDir()), t.TempDir())
	if want := []string{"sweep-power_shift", "sweep-power_sop"}; !slices.Equal(r.figures(), want) {
		t.Errorf("the figures are %q", r.figures())
	}
	r.says(t, "of 7 trials reject", "Tables", "<th>p_two_sided</th>", "knox × 14", "14 ran")
}

func TestTheToolbox(t *testing.T) {
	r := run(t, config(t, "near-repeat", "count=39"), store.Open(t.TempDir()), t.TempDir())
	if want := []string{"envelope-safe", "events-burglaries", "hot-spots-local", "near-repeat-table", "null-jacquez", "null-knox", "null-mantel"}; !slices.Equal(r.figures(), want) {
		t.Errorf("the figures are %q", r.figures())
	}
	r.says(t, "There is evidence that the events of “burglaries” cluster", "have near repeats", "Hot spots hold", "is not safe")
}

func TestFailuresAndTooFewReplicatesAreSaidFirst(t *testing.T) {
	r := run(t, spec.Source{File: "p.yaml", Text: []byte(`stages:
  none: {uses: simulate, with: {model: poisson, mu: 1e-9}}
  some: {uses: simulate, with: {model: poisson, mu: 50}}
  bad: {uses: permute, in: {events: none}}
  weak: {uses: knox, in: {a: some}, with: {delta: 0.1, tau: 0.1, count: 9}}`)}, store.Open(t.TempDir()), t.TempDir())
	r.says(t, "This run did not succeed", "too few replicates to tell", "has no events")
}

func TestUsersTextStaysText(t *testing.T) {
	const markup = `<script>alert(1)</script>`
	dir, out := t.TempDir(), t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "e.csv"), []byte("lon,lat,time,"+markup+"\n10,50,2020-01-01,=1+1\n11,51,2020-02-01,=1+1\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	r := run(t, spec.Source{File: "p.yaml", Dir: dir, Text: []byte(strings.ReplaceAll(`name: 'X'
description: 'X'
stages:
  e: {uses: ingest, matrix: {v: ['X', '=1+1']}, with: {path: e.csv, where: {'X': [$(v), '=1+1']}}}
  all: {uses: collect, in: {from: e}}`, "X", markup))}, store.Open(t.TempDir()), out)
	r.says(t, "<h1>&lt;script&gt;alert(1)&lt;/script&gt;</h1>", "<td>&lt;script&gt;")
	if strings.Contains(r.page, "<script") {
		t.Error("the page holds a script")
	}
	labelled := false
	for file := range r.Attachments {
		data, err := fs.ReadFile(os.DirFS(out), file)
		if err != nil || strings.ContainsAny(file, "<>= ") {
			t.Fatal(file, err)
		}
		for d := xml.NewDecoder(strings.NewReader(string(data))); strings.HasSuffix(file, ".svg"); {
			token, err := d.Token()
			if errors.Is(err, io.EOF) {
				break
			}
			if element, ok := token.(xml.StartElement); err != nil || ok && element.Name.Local == "script" {
				t.Fatalf("%s: %v %v", file, token, err)
			}
			text, _ := token.(xml.CharData)
			labelled = labelled || strings.Contains(string(text), "<script>")
		}
	}
	if !labelled {
		t.Error("no figure shows the text")
	}
}
