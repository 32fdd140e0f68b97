package stages_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"knoxflow/dataset"
)

// adjusting collects some summaries, as scripts would write them.
func adjusting(t *testing.T, adjust string, summaries ...string) outcome {
	t.Helper()
	needsUnixTools(t)
	data := files{}
	for i, s := range summaries {
		data[fmt.Sprint(i, ".json")] = "{" + s + "}"
	}
	return try(t, fmt.Sprintf(`
	test: {uses: exec, matrix: {i: {range: %d}}, with: {command: [cp, $(i).json, out.json], files: [$(i).json], outputs: {summary: out.json}}}
	all: {uses: collect, in: {from: test}, with: {adjust: {%s}}}`, len(summaries), adjust), data)
}

func TestAdjustCountsWhatSurvives(t *testing.T) {
	// Worked by hand, for four tests.
	for method, want := range map[string]struct {
		column    []float64
		survivors float64
	}{"holm": {[]float64{0.06, math.NaN(), 0.04, 0.06}, 1}, "bh": {[]float64{0.04, math.NaN(), 0.04, 0.04}, 3}} {
		o := adjusting(t, "field: p, method: "+method, `"p": 0.03, "reliable": true, "p_adjusted": 7`, `"p": null`, `"p": 0.01, "reliable": false`, `"p": 0.02`).mustSucceed()
		table := o.table("all", "table")
		if got := dataset.Plottable(table, "p_adjusted"); fmt.Sprintf("%.12f", got) != fmt.Sprintf("%.12f", want.column) {
			t.Errorf("%s gives %v, want %v", method, got, want.column)
		}
		if own := dataset.Plottable(table, "p_adjusted_result"); own == nil || own[0] != 7 {
			t.Errorf("the script's own p_adjusted became %v", own)
		}
		for field, n := range map[string]float64{"tests": 4, "significant": 3, "survivors": want.survivors, "missing": 1, "unreliable": 1, "unreliable_survivors": 1} {
			if got := o.number("all", field); got != n {
				t.Errorf("%s: %s is %v, want %v", method, field, got, n)
			}
		}
	}
}

func TestAdjustKnowsTheLeastMonteCarloP(t *testing.T) {
	for _, c := range []struct {
		field, method string
		p             float64
		count         int
		want          string // survivors, and count_needed
	}{
		{"p", "holm", 1.0 / 59, 58, "0 59"},
		{"p", "holm", 1.0 / 60, 59, "3 <nil>"},
		{"p", "holm", 0.5, 59, "0 <nil>"},
		{"p", "bh", 1.0 / 20, 19, "3 <nil>"},
		{"p_two_sided", "holm", 2.0 / 60, 59, "0 119"},
		{"p_poisson", "holm", 0.5, 19, "0 <nil>"},
	} {
		row := fmt.Sprintf(`%q: %v, "count": %d`, c.field, c.p, c.count)
		o := adjusting(t, "field: "+c.field+", method: "+c.method, row, row, row).mustSucceed()
		if got := fmt.Sprintf("%v %v", o.value("all", "survivors"), o.value("all", "count_needed")); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestAdjustRefusesWhatIsNoPValue(t *testing.T) {
	for summary, want := range map[string]string{
		`"p": 1.5`: "p is 1.5 in row 1, i=0", `"p": -0.1`: "from 0 to 1", `"p": "low"`: "from 0 to 1", `"p": null`: "null in every row", `"pp": 0.1`: `no result "p"`,
	} {
		if got := adjusting(t, "field: p", summary).errors; !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q", summary, got, want)
		}
	}
	for _, c := range [][3]string{{"i", "p_grater", `did you mean "p_greater"`}, {"i", "ratio", "not a p-value"}, {"p_adjusted", "p_greater", "rename the axis"}} {
		o := try(t, fmt.Sprintf(`
	a: {uses: simulate, matrix: {%s: [1, 2]}, with: {model: poisson, mu: 20}}
	test: {uses: knox, in: {a: a}, with: {delta: 0.1, tau: 0.1}}
	all: {uses: collect, in: {from: test}, with: {adjust: {field: %s}}}`, c[0], c[1]), nil)
		if o.Manifest != nil || !strings.Contains(o.errors, c[2]) {
			t.Errorf("%v: got %q, or it was not refused before the run", c, o.errors)
		}
	}
}

func TestAdjustRefusesCopiesOfOneTest(t *testing.T) {
	o := try(t, `
	test: {uses: exec, matrix: {i: {range: 3}}, with: {command: [echo], outputs: {summary: s.json}}}
	all: {uses: collect, in: {from: test}, with: {adjust: {field: p}}}`, nil)
	if o.Manifest != nil || !strings.Contains(o.errors, "are one result") {
		t.Errorf("got %q", o.errors)
	}
}
