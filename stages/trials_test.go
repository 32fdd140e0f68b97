package stages_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"knoxflow/dataset"
)

func TestOneResultIsNotManyTrials(t *testing.T) {
	needsUnixTools(t)
	const rate = `
	all: {uses: collect, in: {from: s}}
	r: {uses: rejection_rate, in: {table: all}, with: {p: p}}`
	const copied = `
	s: {uses: exec, in: {a: first}, with: {command: [cp, $(in.a), s.json], outputs: {summary: s.json}%s}}`
	same := emit(`{"p": 0.5, "auc_by_epoch": [0.5]}`)
	sweep := func(name, with string) string {
		return "\n\t" + name + ": {uses: exec, matrix: {trial: {range: 3}}, with: " + with + "}"
	}
	for _, config := range []string{
		sweep("s", same) + rate,
		sweep("s", same) + "\n\tr: {uses: learning_curves, in: {from: s}}",
		sweep("first", same) + fmt.Sprintf(copied, "") + rate,
		"\n\tfirst: {uses: ingest, matrix: {trial: [0, 1]}, with: {path: $(trial).csv, coordinates: planar}}" + fmt.Sprintf(copied, "") + rate,
	} {
		o := try(t, config, files{"0.csv": "x,y,t\n1,2,3\n", "1.csv": "x,y,t\n1,2,3\n"})
		if o.Manifest != nil || !strings.Contains(o.errors, "s[trial=0] and s[trial=1] are one result") || !strings.Contains(o.errors, "random: true") {
			t.Errorf("%s\ngave %q", config, o.errors)
		}
	}
	// Draws that come out equal are still trials, though the next stage has one key for them.
	random := strings.Replace(same, "{", "{random: true, ", 1)
	try(t, sweep("first", random)+fmt.Sprintf(copied, "")+rate, nil).mustSucceed().near("r", "trials", 3, 0)

	o := try(t, sweep("first", same)+fmt.Sprintf(copied, ", random: true")+rate, nil).mustSucceed()
	if got := fmt.Sprint(o.Warnings); !strings.Contains(got, "first[trial=0] and first[trial=1] are one result") {
		t.Errorf("trials of one data set gave the warnings %s", got)
	}
}

func TestSweepsWithGaps(t *testing.T) {
	needsUnixTools(t)
	o := try(t, `
	s:
		uses: exec
		matrix: {arm: [1, 4], trial: [1, 2, 3], exclude: [{arm: 1, trial: 1}, {arm: 4, trial: 3}], include: [{trial: 2, note: two}, {arm: 6, trial: 9}]}
		with: `+emit(`{"p": 0.0$(arm), "auc_by_epoch": [0.$(arm)$(trial)]}`)+`
	all: {uses: collect, in: {from: s}}
	rate: {uses: rejection_rate, in: {table: all}, with: {p: p}}
	auc: {uses: learning_curves, in: {from: s}}`, nil).mustSucceed()
	got := o.columns("all", "table") + o.columns("rate", "rates") + o.columns("auc", "arms")
	for _, want := range []string{
		"arm int64 [1 1 4 4 6]\ntrial int64 [2 3 1 2 9]", `note utf8 ["two" (null) (null) "two" (null)]`,
		"trials int64 [2 2 1]\nrejections int64 [2 2 0]", "trials int64 [2 2 1]\nmean",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("got\n%swant %s", got, want)
		}
	}
	// Only trial 2 pairs the first two arms: 0.42 - 0.12. None pairs the third.
	if d := dataset.Plottable(o.table("auc", "arms"), "difference"); !(math.Abs(d[1]-0.3) < 1e-12) || !math.IsNaN(d[2]) {
		t.Errorf("the differences are %v", d)
	}
	o.near("auc", "fewest_trials", 1, 0)
}
