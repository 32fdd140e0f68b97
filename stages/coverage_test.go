package stages_test

import (
	"fmt"
	"strings"
	"testing"

	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/stages"
)

func TestScoreNoticesTargetsOfOtherEvents(t *testing.T) {
	const text = `stages:
  e: {uses: simulate, with: {model: poisson, mu: 1, window: {t: [0, 100]}}}
  s: {uses: split, in: {events: e}, with: {test: 20, validation: 20}}
  p: {uses: permute, in: {events: s.test}, with: {method: random}}
  r: {uses: rasterize, %s}
  f: {uses: forecast, in: {train: s.train, test: s.test, history: e}, with: {model: mean}}
  score: {uses: score, in: {predictions: f, targets: r.targets}}`
	for rasterize, want := range map[string]string{
		"in: {events: s.test, history: e}":                     "",
		"in: {events: s.validation, history: e}":               "forecasts s.test, but the targets are those of s.validation",
		"in: {events: s.test, history: e}, with: {horizon: 2}": "horizon 2",
		"in: {events: s.test, history: e, permutations: p}":    "holds replicates",
	} {
		p, err := pipeline.Load(spec.Source{File: "test.yaml", Text: fmt.Appendf(nil, text, rasterize)}, stages.Types())
		got := fmt.Sprint(err)
		if err == nil {
			got = strings.Trim(fmt.Sprint(p.Warnings()), "[]")
		}
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", rasterize, got, want)
		}
	}
}
