package report_test

import (
	"slices"
	"strings"
	"testing"

	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

func TestIndependenceReport(t *testing.T) {
	r := run(t, spec.Source{File: "test.yaml", Dir: t.TempDir(), Text: []byte(`stages:
  a: {uses: simulate, with: {model: multivariate_neyman_scott, processes: 2, rate: 0.02, period: 2000, size: 3, spread: 2}}
  normal: {uses: independence, in: &in {x: a.process1, y: a.process2}, with: {test: normal, r: 3}}
  k: {uses: independence, in: *in, with: {test: k, r: [1, 2, 3], count: 19}}
  j: {uses: independence, in: *in, with: {test: j, r: [1, 2, 3], count: 9}}
  there: {uses: nearest, in: *in, with: {count: 9}}
  back: {uses: nearest, in: {x: a.process2, y: a.process1}, with: {count: 9}}
`)}, store.Open(t.TempDir()), t.TempDir())
	for _, name := range []string{"cross-k-k", "cross-j-j", "null-k", "dutilleul-there", "nearest-there-back"} {
		if !slices.Contains(r.figures(), name) {
			t.Errorf("there is no %s among %v", name, r.figures())
		}
	}
	for _, text := range []string{
		"There is evidence that the events of “a.process2” gather near those of “a.process1”, assuming constant rates.",
		"There is evidence that the events of “a.process2” depend on",
		"assuming constant rates. But this result cannot be relied on.",
		"The reason is that the events of y cluster",
		"Read this stage&#39;s warnings before relying on p.",
		"There are too few replicates to tell",
		"with 19 time shifts of “a.process2”, distances up to 3 and estimator 3.",
	} {
		if !strings.Contains(r.page, text) {
			t.Errorf("the page lacks %q", text)
		}
	}
}
