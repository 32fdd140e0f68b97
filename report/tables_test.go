package report_test

import (
	"strings"
	"testing"

	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

func TestASweepsTablesAreShownOrPointedTo(t *testing.T) {
	r := run(t, spec.Source{File: "test.yaml", Dir: t.TempDir(), Text: []byte(`stages:
  events: {uses: simulate, with: {model: poisson, mu: 30}}
  short:
    uses: near_repeat
    in: {events: events}
    matrix: {n: [1, 2, 3, 4, 5, 6, 7, 8, 9]}
    with: {distances: [0, 0.2], times: [0, 0.2], count: $(n)}
  long:
    uses: near_repeat
    in: {events: events}
    matrix: {n: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13]}
    with: {distances: [0, 0.3], times: [0, 0.2], count: $(n)}
`)}, store.Open(t.TempDir()), t.TempDir())
	r.says(t, "From “short[n=1]”", "From “short[n=9]”")
	r.says(t, "The 13 tables of “long” are too many to show", "long[n=1]/cells.parquet")
	if n := strings.Count(r.page, `<table class="numbers">`); n != 9 {
		t.Errorf("the report has %d tables, want 9", n)
	}
}
