package stages_test

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow/array"

	"knoxflow/internal/refdata"
)

func TestChicagoArsonTable(t *testing.T) {
	var expected struct {
		Table struct{ Observed [][]int64 } `json:"chicago_arson_near_repeat"`
	}
	text, err := os.ReadFile(refdata.Path(t, "events/expected.json"))
	if err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(text, &expected); err != nil {
		t.Fatal(err)
	}
	for _, distances := range []string{"[0, 100, 200, 300, 400]", "[0m, 100m, 0.2km, 0.3km, 400m]"} {
		o := try(t, fmt.Sprintf(`
	arson: {uses: ingest, with: {path: %q, x: X, y: Y, t: date, coordinates: planar, unit: m}}
	near: {uses: near_repeat, in: {events: arson}, with: {distances: %s, times: [0, 7d, 2w, 21d, 28d], metric: manhattan}}`,
			refdata.Path(t, "events/chicago_arson.csv"), distances), nil).mustSucceed()
		cells := o.table("near", "cells")
		if got, want := cells.Column(5).(*array.Int64).Int64Values(), slices.Concat(expected.Table.Observed...); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", distances, got, want)
		}
		for column, want := range []float64{100, 200, 14, 21} {
			if got := cells.Column(column).(*array.Float64).Value(6); got != want {
				t.Errorf("%s of the seventh cell is %g, want %g", cells.ColumnName(column), got, want)
			}
		}
		if o.value("near", "distance_unit") != "m" || o.value("near", "time_unit") != "d" {
			t.Error("the units are not m and d")
		}
	}
}

const twoSamplesAndSOP = `
	a: {uses: simulate, with: {model: poisson, mu: 80}}
	b: {uses: simulate, with: {model: hawkes, mu: 30, theta: 0.5, omega: 50, sigma: 0.02}}
	sop: {uses: permute, in: {events: b}, with: {count: 9}}`

func TestSOPGivesACellAndBothDirectionsTheNullOfKnox(t *testing.T) {
	o := try(t, twoSamplesAndSOP+`
	near: {uses: near_repeat, in: {events: a, b: b, permutations: sop}, with: {distances: [0, 0.2], times: [0, 0.1], same_place: true}}
	both: {uses: knox, in: {a: a, b: b, permutations: sop}, with: {delta: 0.2, tau: 0.1}}
	after: {uses: knox, in: {a: a, b: b, permutations: sop}, with: {delta: 0.2, tau: 0.1, direction: after}}
	before: {uses: knox, in: {a: a, b: b, permutations: sop}, with: {delta: 0.2, tau: 0.1, direction: before}}`, nil).mustSucceed()
	cells, mean := o.table("near", "cells"), o.number("both", "null_mean")
	if got := cells.Column(6).(*array.Float64).Value(1); got != mean || o.number("near", "p") != o.number("both", "p_greater") || o.value("near", "method") != "sop" {
		t.Errorf("the cell has a null mean of %g and p %g, unlike knox", got, o.number("near", "p"))
	}
	if !cells.Column(4).(*array.Boolean).Value(0) || !cells.Column(8).IsNull(0) {
		t.Error("the first cell is not an empty same-place one")
	}
	if d := o.number("after", "null_mean") + o.number("before", "null_mean") - mean; d*d > 1e-18 {
		t.Errorf("the null means of the directions miss that of both by %g", d)
	}
}

func TestNearRepeatAndDirectionFaults(t *testing.T) {
	for stage, want := range map[string]string{
		"near_repeat, in: {events: b, permutations: sop}, with: {distances: [0, 1], times: [0, 1]}": "preserve the very clustering",
		"near_repeat, in: {events: b}, with: {distances: [0, 1m], times: [0, 1]}":                   "give a bare number",
		"near_repeat, in: {events: b}, with: {distances: [0, 1], times: [2, 1]}":                    "rising order",
		"knox, in: {a: a}, with: {delta: 1, tau: 1, direction: after}":                              "needs the input b",
		"knox, in: {a: a, b: b}, with: {delta: 1, tau: 1, ties: after}":                             "ties has no effect",
		"local_knox, in: {events: a}, with: {delta: 1, tau: 0}":                                     "tau is 0",
	} {
		if o := try(t, twoSamplesAndSOP+"\n\tk: {uses: "+stage+"}", nil); o.Manifest != nil || !strings.Contains(o.errors, want) {
			t.Errorf("%s: got %q, want %q before the run", stage, o.errors, want)
		}
	}
}

func TestTiesAreCountedAndWarnedOf(t *testing.T) {
	o := try(t, `
	a: {uses: ingest, with: {path: a.csv, coordinates: planar}}
	b: {uses: ingest, with: {path: b.csv, coordinates: planar}}
	k: {uses: knox, in: {a: a, b: b}, with: {delta: 5, tau: 3, direction: after_minus_before, ties: before}}`,
		files{"a.csv": "x,y,t\n0,0,5\n", "b.csv": "x,y,t\n1,0,4\n1,1,5\n0,1,6\n2,0,7\n0,2,7\n2,2,8\n"}).mustSucceed()
	for field, want := range map[string]float64{"before": 2, "after": 3, "tied": 1, "statistic": 1} {
		if got := o.number("k", field); got != want {
			t.Errorf("%s is %g, want %g", field, got, want)
		}
	}
	if !strings.Contains(o.warnings("k"), "20% of the close pairs have equal times") || o.value("k", "ratio") != nil {
		t.Errorf("ratio %v, warnings %q", o.value("k", "ratio"), o.warnings("k"))
	}
}
