package stages_test

import (
	"strings"
	"testing"

	"knoxflow/dataset"
)

const placeboSamples = `
	a: {uses: simulate, with: {model: neyman_scott, mu: 25, kappa: 10, sigma: 0.02, sigma_t: 0.005}}
	b: {uses: simulate, with: {model: neyman_scott, mu: 25, kappa: 11, sigma: 0.02, sigma_t: 0.005}}
	placebo: {uses: placebo, in: {a: a, b: b}, with: `

func TestPlaceboFindsThatRandomPermutationsFail(t *testing.T) {
	o := try(t, placeboSamples+`{delta: 0.1, tau: 0.02, trials: 200, nulls: [shift, random]}}`, nil).mustSucceed()
	table := o.table("placebo", "rates")
	if null, verdict := table.Column(0).ValueStr(1), table.Column(1).ValueStr(1); null != "random" || verdict != "too_often" {
		t.Errorf("the second row is %s, %s", null, verdict)
	}
	for _, tail := range []string{"", "_greater"} {
		column := func(name string) float64 { return dataset.Plottable(table, name+tail)[1] }
		if rate := column("rate"); rate != column("rejections")/200 || column("low") >= rate || column("high") <= rate {
			t.Errorf("the columns disagree: %v", table)
		}
	}
	if o.value("placebo", "recommended") == "random" {
		t.Error("random is recommended")
	}
}

func TestPlaceboWarnsOfAShortPeriodAndFewTrials(t *testing.T) {
	o := try(t, placeboSamples+`{delta: 0.1, tau: 0.3, trials: 3, nulls: [auto]}}`, nil).mustSucceed()
	for _, want := range []string{"under 10 times tau", "raise trials"} {
		if !strings.Contains(o.warnings("placebo"), want) {
			t.Errorf("no warning says %q: %s", want, o.warnings("placebo"))
		}
	}
	if o.value("placebo", "reliable") != false || o.value("placebo", "recommended") != nil {
		t.Error("the result is offered as reliable")
	}
}

func TestPlaceboRefusesBeforeTheRun(t *testing.T) {
	for with, want := range map[string]string{
		"tau: 0.1, count: 38":           "give at least 39",
		"tau: 0.1, nulls: [block]":      "blocks",
		"tau: 0.1, nulls: []":           "nulls is empty",
		"tau: 0.1, nulls: [auto, auto]": "twice",
		"tau: 0":                        "inclusive: true",
		"tau: 0, inclusive: true":       "sop_at_scale needs",
		"tau: 2d":                       "bare number",
	} {
		o := try(t, placeboSamples+"{delta: 0.1, "+with+"}}", nil)
		if o.Manifest != nil || !strings.Contains(o.errors, want) {
			t.Errorf("%s: got %q, want %q before the run", with, o.errors, want)
		}
	}
}
