package stages_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"knoxflow/dataset"
	"knoxflow/internal/refdata"
)

// The oracle is Table 1 of Cebrián and Asín (2021), as printed to two decimals.
func TestHeatWavesGivesThePapersTable(t *testing.T) {
	table := config(t, "heat-waves", "data="+refdata.Path(t, "heat")).table("table1", "table")
	printed := map[string]struct{ p, replicates float64 }{
		"Z-B_Normal": {0.69, 0}, "Z-B_PaB": {0.21, 5000}, "Z-B_K": {0.16, 1000},
		"B-H_Normal": {0.44, 0}, "B-H_PaB": {0.25, 5000}, "B-H_K": {0, 1000}, "B-H_K_without_902": {0.29, 1000},
		"Z-H_Normal": {0.03, 0}, "Z-H_PaB": {0, 5000}, "Z-H_K": {0.03, 1000},
	}
	if int(table.NumRows()) != len(printed) {
		t.Errorf("the table has %d rows", table.NumRows())
	}
	for row, got := range dataset.Plottable(table, "p") {
		name, slack := table.Column(0).ValueStr(row), 0.005
		want := printed[name]
		if want.replicates > 0 { // four standard errors of the difference of two runs
			slack += 4 * math.Sqrt(2*max(want.p*(1-want.p), 1/want.replicates)/want.replicates)
		}
		// The close-point statistic is itself ranked among the simulations, so its p scatters more
		// than a binomial share. These are its standard deviations over the seeds 1 to 30.
		if sd, ok := map[string]float64{"Z-B_PaB": 0.044, "B-H_PaB": 0.018}[name]; ok {
			slack = 0.005 + 3*math.Sqrt2*sd
		}
		if math.Abs(got-want.p) > slack {
			t.Errorf("%s: p is %v, want %v within %.3f", name, got, want.p, slack)
		}
	}
}

func TestDependenceExampleFindsTheSharedCentres(t *testing.T) {
	o := config(t, "dependence", "count=199")
	for _, stage := range []string{"los_dependent", "k_dependent", "j_dependent"} {
		if p := o.number(stage, "p"); p > 0.05 {
			t.Errorf("%s has p = %v", stage, p)
		}
	}
}

func TestTabulate(t *testing.T) {
	const sources = `
	a: {uses: simulate, with: {model: hardcore, n: 3, distance: 0.01}}
	b: {uses: split, in: {events: a}, with: {at: 1e-9}}`
	table := try(t, sources+"\n\tt: {uses: tabulate, in: {second: b.summary, first: a.summary}, with: {fields: [events, test]}}", nil).mustSucceed().table("t", "table")
	var got []string
	for _, column := range table.Columns() {
		got = append(got, fmt.Sprint(column))
	}
	if !slices.Equal(got, []string{`["first" "second"]`, "[3 (null)]", "[(null) 3]"}) {
		t.Error(got)
	}
	refuses(t, sources, nil, map[string]string{
		"t: {uses: tabulate, in: {a: a}, with: {fields: events}}":        "write a.summary",
		"t: {uses: tabulate, in: {a: a.summary}, with: {fields: event}}": `did you mean "events"`,
	})
}
