package report_test

import (
	"runtime"
	"strings"
	"testing"

	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

func TestAdjustedSweepReport(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("its exec stage uses sh")
	}
	r := run(t, spec.Source{File: "test.yaml", Dir: t.TempDir(), Text: []byte(`stages:
  test:
    uses: exec
    matrix: {p: [0.02, 0.03, 0.5]}
    with: {command: [sh, -c, 'echo "{\"p\": $(p), \"count\": 49, \"reliable\": false}" > s.json'], outputs: {summary: s.json}}
  plain: {uses: collect, in: {from: test}}
  strict: {uses: collect, in: {from: test}, with: {adjust: {field: p}}}
  lenient: {uses: collect, in: {from: test}, with: {adjust: {field: p, method: bh}}}
`)}, store.Open(t.TempDir()), t.TempDir())
	for _, text := range []string{
		"There are too few replicates to tell whether any of the 3 tests collected by “strict” survives",
		"set count to at least 59.",
		"Of the 3 tests collected by “lenient”, 2 survive adjusting for their number. But 3 of the tests cannot be relied on, including 2 survivors.",
		"Before adjusting, 2 had p at or below 0.05.",
		"family-wise error rate at 5% (Holm, 1979).",
		"Holm, S. (1979)",
		"false discovery rate at 5% (Benjamini and Hochberg, 1995).",
	} {
		if !strings.Contains(r.page, text) {
			t.Errorf("the page lacks %q", text)
		}
	}
	if strings.Contains(r.page, "tests collected by “plain”") {
		t.Error("a sweep without adjust has a finding")
	}
}
