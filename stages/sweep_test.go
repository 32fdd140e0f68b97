package stages_test

import (
	"fmt"
	"strings"
	"testing"

	"knoxflow/pipeline/spec"
)

func (o outcome) columns(stage, port string) string {
	o.t.Helper()
	table, text := o.table(stage, port), ""
	for i, column := range table.Columns() {
		text += fmt.Sprintf("%s %s %v\n", table.ColumnName(i), column.DataType(), column)
	}
	return text
}

// emit is the parameters of an exec stage whose summary is the given JSON.
func emit(json string) string {
	return fmt.Sprintf(`{command: [sh, -c, 'echo "$0" > s.json', '%s'], outputs: {summary: s.json}}`, json)
}

func TestCollectAndRejectionRate(t *testing.T) {
	needsUnixTools(t)
	o := try(t, `
	s:
		uses: exec
		matrix: {trial: [0.01, 0.05, 0.5], arm: [1m, 2m]}
		with: `+emit(`{"p": $(trial), "arm": true, "fit": {"n": 3, "shape": [1, 2]}, "none": null}`)+`
	all: {uses: collect, in: {from: s}}
	rate: {uses: rejection_rate, in: {table: all}, with: {p: p}}`, nil).mustSucceed()
	want := `arm utf8 ["1m" "1m" "1m" "2m" "2m" "2m"]
trial float64 [0.01 0.05 0.5 0.01 0.05 0.5]
p float64 [0.01 0.05 0.5 0.01 0.05 0.5]
arm_result bool [true true true true true true]
fit.n int64 [3 3 3 3 3 3]
fit.shape utf8 ["[1,2]" "[1,2]" "[1,2]" "[1,2]" "[1,2]" "[1,2]"]
none int64 [(null) (null) (null) (null) (null) (null)]
`
	if got := o.columns("all", "table"); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	// For 2 of 3, the high end solves 1 - p^3 = 0.025.
	for _, want := range []string{`arm utf8 ["1m" "2m"]`, "trials int64 [3 3]", "rejections int64 [2 2]", "high float64 [0.991596"} {
		if got := o.columns("rate", "rates"); !strings.Contains(got, want) {
			t.Errorf("got\n%swant %s", got, want)
		}
	}
}

func TestCheck(t *testing.T) {
	needsUnixTools(t)
	for expect, want := range map[string]string{
		`{n: 12.0, p: {min: 0.01, max: 5e-2}, kind: [a, b], ok: true, fit.auc: {min: 0.5}, none: 'null', day: {min: 2020-01-01}}`: "",

		`{n: 13}`:                  `n of "s" is 12, but should be 13`,
		`{p: {max: 0.049}}`:        `p of "s" is 0.05, but should be at most 0.049`,
		`{kind: {min: 0}}`:         `kind of "s" is a, but should be at least 0`,
		`{none: {max: 1}}`:         `none of "s" is null`,
		`{none: {min: a}}`:         `none of "s" is null`,
		`{day: {max: 2020-01-01}}`: `day of "s" is 2020-06-01`,
		`{fit.acu: 1}`:             `"s" has no result "fit.acu"; did you mean "fit.auc"?`,
	} {
		o := try(t, `
	s: {uses: exec, with: `+emit(`{"n": 12, "p": 0.05, "kind": "a", "ok": true, "fit": {"auc": 0.7}, "none": null, "day": "2020-06-01"}`)+`}
	c: {uses: check, in: {from: s}, with: {expect: `+expect+`}}`, nil)
		if !strings.Contains(o.errors, want) || o.Manifest == nil || o.Stages["c"].Unexpected != (want != "") || want == "" && o.errors != "" {
			t.Errorf("%s gave %q, want %q", expect, o.errors, want)
		}
	}
}

func TestSweepFaultsAreFoundEarly(t *testing.T) {
	for stage, want := range map[string]string{
		`{uses: check, in: {from: k}, with: {expect: {p_grater: 1}}}`:           `did you mean "p_greater"?`,
		`{uses: check, in: {from: k}, with: {expect: {}}}`:                      `nothing would be checked`,
		`{uses: rejection_rate, in: {table: all}}`:                              `no axis "trial"; choose from run`,
		`{uses: rejection_rate, in: {table: all}, with: {over: run, p: p_les}}`: `did you mean "p_less"?`,
	} {
		o := try(t, `
	e: {uses: simulate, matrix: {run: {range: 2}}, with: {model: poisson, mu: 9}}
	k: {uses: knox, in: {a: e}, with: {delta: 1, tau: 1}}
	all: {uses: collect, in: {from: k}}
	s: `+stage, nil)
		if o.Manifest != nil || !strings.Contains(o.errors, want) {
			t.Errorf("%s gave %q, want %q", stage, o.errors, want)
		}
	}
}

// The oracle is a recount from each trial's own summary. So few trials say
// nothing of the rates themselves.
func TestCalibrationCountsEachMethodsRejections(t *testing.T) {
	const trials = 6
	src, err := spec.Read("../configs/calibration.yaml", fmt.Sprint("trials=", trials), "count=39")
	if err != nil {
		t.Fatal(err)
	}
	o := trySource(t, src, 0).mustSucceed()
	for _, method := range []string{"random", "sop"} {
		rejections := 0.0
		for trial := range trials {
			if o.number(fmt.Sprintf("knox_%s[trial=%d]", method, trial), "p_two_sided") <= 0.05 {
				rejections++
			}
		}
		o.near("rate_"+method, "trials", trials, 0)
		o.near("rate_"+method, "rate", rejections/trials, 0)
	}
}

func TestNamesThatClashInASweep(t *testing.T) {
	needsUnixTools(t)
	const sweep = `
	s: {uses: exec, matrix: {trial: [1, 2], p: [0.01], rate: [7]}, with: %s}
	all: {uses: collect, in: {from: s}}
	r: {uses: rejection_rate, in: {table: all}, with: {p: %s}}`
	if o := try(t, fmt.Sprintf(sweep, emit(`{"p": 0.9}`), "p"), nil); !strings.Contains(o.errors, "p is an axis of the sweep") {
		t.Errorf("an axis taken for p-values gave %q", o.errors)
	}
	o := try(t, fmt.Sprintf(sweep, emit(`{"p": 0.$(trial)}`), "p_result"), nil).mustSucceed()
	if got := o.columns("r", "rates"); !strings.Contains(got, "rate int64 [7]") || !strings.Contains(got, "rate_result float64 [0]") || o.warnings("r") != "" {
		t.Errorf("got\n%swith the warnings %q", got, o.warnings("r"))
	}
	ignoresSeed := strings.Replace(emit(`{"p": 0.9}`), "{", "{random: true, ", 1)
	if o := try(t, fmt.Sprintf(sweep, ignoresSeed, "p_result"), nil).mustSucceed(); !strings.Contains(o.warnings("r"), "the very same results") {
		t.Errorf("copies of one trial gave the warnings %q", o.warnings("r"))
	}
	for _, reader := range []string{"uses: collect", "uses: check, with: {expect: {a.b: 2}}"} {
		o := try(t, `
	s: {uses: exec, with: `+emit(`{"a.b": 1, "a": {"b": 2}}`)+`}
	c: {in: {from: s}, `+reader+`}`, nil)
		if !strings.Contains(o.errors, `two results named "a.b"`) {
			t.Errorf("%s gave %q", reader, o.errors)
		}
	}
}
