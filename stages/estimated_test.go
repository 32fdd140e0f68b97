package stages_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"knoxflow/dataset"
)

func TestManyEventsGetEstimatedLFunctions(t *testing.T) {
	o := try(t, `
	many: {uses: simulate, with: {model: poisson, mu: 10600}}
	quick: {uses: lfunction, in: {events: many}, with: {rmax: 0.1}}
	exact: {uses: lfunction, in: {events: many}, with: {rmax: 0.1, exact: true}}
	random: {uses: permute, in: {events: many}, seed: 1, with: {method: random, count: 1, rmax: 0.05}}
	random_exact: {uses: permute, in: {events: many}, seed: 1, with: {method: random, count: 1, rmax: 0.05, exact: true}}
	safe: {uses: envelope, in: {events: many, permutations: random}, with: {level: 0.5}}`, nil).mustSucceed()
	for stage, want := range map[string]bool{"quick": true, "exact": false, "random": true, "random_exact": false, "safe": true} {
		if strings.Contains(o.read(stage, "summary"), "l_error") != want || strings.Contains(o.Stages[stage].Headline, "estimated") != want {
			t.Errorf("%s says %q, and that L is estimated should be %v", stage, o.Stages[stage].Headline, want)
		}
	}
	if off := math.Abs(o.number("quick", "l_rmax") - o.number("exact", "l_rmax")); off == 0 || off > 4*o.number("quick", "l_error") {
		t.Errorf("the estimate is off by %g, with a standard error of %g", off, o.number("quick", "l_error"))
	}
	var sources [][]int32
	for _, stage := range []string{"random", "random_exact"} {
		p, err := dataset.ReadPermutations(o.table(stage, "permutations"))
		if err != nil {
			t.Fatal(err)
		}
		sources = append(sources, p.Sources[0])
	}
	if !slices.Equal(sources[0], sources[1]) {
		t.Error("exact changes the permutations")
	}
}
