package report_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

func TestIngestStatesItsFiltersPeriodAndDroppedRows(t *testing.T) {
	dir := t.TempDir()
	const rows = `lon,lat,time,kind,age
10.1,50.1,2020-02-01,theft,20
10.2,50.2,2020-03-01,arson,30
10.2,50.2,2020-03-01,arson,30
10.3,50.3,2020-03-02,fraud,30
10.3,50.3,2020-03-03,theft,17
10.4,50.4,2019-12-31,theft,30
12.5,50.5,2020-04-01,theft,30
,,2020-04-02,theft,30
`
	if err := os.WriteFile(filepath.Join(dir, "e.csv"), []byte(rows), 0o666); err != nil {
		t.Fatal(err)
	}
	r := run(t, spec.Source{File: "p.yaml", Dir: dir, Text: []byte(`stages:
  e:
    uses: ingest
    with: {path: e.csv, where: {kind: [theft, arson], age: {min: 18}}, from: 2020-01-01, until: 2021-01-01, bbox: [10, 50, 11.123456, 51], dedupe: true}
`)}, store.Open(t.TempDir()), t.TempDir())
	r.says(t, "Methods", "“e” has 2 events, from 8 rows", "from 2020-02-01", "to 2020-03-01",
		"“age” at least 18", "“kind” equal to “arson” or “theft”", "from 2020-01-01 on", "before 2021-01-01",
		"from 10 (west) to 11.123456 (east) and from 50 (south) to 51 (north)",
		"We dropped 6 rows: 2 excluded by the conditions on columns, 1 outside the period, 1 outside the box or the window, 1 without a place and 1 duplicating another.",
		"great-circle")
}

func TestModelsOfTheSameEventsAnswerOneQuestion(t *testing.T) {
	r := run(t, spec.Source{File: "p.yaml", Text: []byte(`stages:
  e: {uses: simulate, with: {model: hawkes, mu: 30, theta: 0.5, omega: 50, sigma: 0.01}}
  scaled: {uses: rescale, in: {events: e}}
  f: {uses: fit, in: {events: scaled}, with: {model: hawkes}}
  whole: {uses: causal, in: {events: e}, with: {count: 1, test: reversal}}
  halves: {uses: causal, in: {events: e}, with: {count: 1, test: reversal, grid: [1, 2]}}
  again: {uses: simulate, in: {fit: f}}
  marks: {uses: simulate, with: {model: markov, rate: 1, period: 20, transitions: [[0.5, 0.5], [0.2, 0.8]]}}
`)}, store.Open(t.TempDir()), t.TempDir())
	const question = "Which process explains the events of “e”?"
	if n := strings.Count(r.page, question); n != 1 {
		t.Errorf("the question comes %d times", n)
	}
	r.says(t, question, "The Hawkes fit to “e” has kappa", "(on the scaled axes)", "too few replicates", "In 0 of 2 cells",
		"The parameters of the Hawkes fit", "Methods", "a 1 × 2 grid", "from the model fitted by “f”", "transitions: [[0.5, 0.5], [0.2, 0.8]]).", "A Monte Carlo p-value")
	if want := []string{"causal-halves", "causal-whole", "events-again", "events-e", "processes-marks"}; !slices.Equal(r.figures(), want) {
		t.Errorf("the figures are %q", r.figures())
	}
}
