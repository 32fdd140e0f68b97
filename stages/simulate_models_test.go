package stages_test

import (
	"strings"
	"testing"

	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/stages"
)

// Each key is on a line of its own, from line 5.
func TestAModelsFaultsAreAtTheirKeys(t *testing.T) {
	for with, wants := range map[string][]string{
		"model: hawkes; mu: 1; sigma: 1; omega: 1; theta: 2":             {"p.yaml:9:14: ", "theta is 2"},
		"model: hawkes; mu: 1; sigma: 1; omega: 1; theta: 0; kappa: 0.5": {"p.yaml:10:14: ", "another name for theta"},
		"model: hawkes; sigma: 1; omega: 1":                              {"mu is missing", "theta is missing"},
		"model: hardcore; distance: 1; n: 30000000":                      {"p.yaml:7:10: ", "n is 30000000"},
		"model: poisson; mu: 1; n: 3":                                    {"p.yaml:7:10: ", "the poisson model has no n; it takes mu, window"},
		"model: city; n: 9; probability: 0":                              {"p.yaml:7:20: ", "parents and probability go together"},
		"model: queue; rate: 1; period: 9":                               {"service is missing; the queue model takes service, rate, period, in.intensity, columns, count, processes, servers"},
		"model: fitted":                                                  {"p.yaml:5:14: ", "model is"},
	} {
		text := "stages:\n  s:\n    uses: simulate\n    with:\n      " + strings.ReplaceAll(with, "; ", "\n      ")
		_, err := pipeline.Load(spec.Source{File: "p.yaml", Text: []byte(text)}, stages.Types())
		for _, want := range wants {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v, want %q", with, err, want)
			}
		}
	}
}
