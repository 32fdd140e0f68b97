package stages_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"knoxflow/dataset"
	"knoxflow/internal/refdata"
)

func TestKFunctionOnBurkitt(t *testing.T) {
	o := try(t, fmt.Sprintf(`
	cases: {uses: ingest, with: {path: %q, window: {t: ["400.25", "5800.25"]}}}
	nile: {uses: region, with: {path: %q, coordinates: planar}}
	inside: {uses: filter, in: {events: cases, region: nile}}
	k: {uses: kfunction, in: {events: inside}, with: {distances: [2.5, 5.5, 10.5, 20.5, 30.5], times: [30.5, 90.5, 180.5, 365.5, 730.5], count: 19}}`,
		refdata.Path(t, "regions/burkitt.csv"), refdata.Path(t, "regions/burkitt_boundary.geojson")), nil).mustSucceed()
	if got := o.number("k", "statistic"); math.Abs(got-2920366.119) > 0.001 {
		t.Errorf("the sum of D is %v, and by splancs 2920366.119", got)
	}
}

const kfunctionEvents = "x,y,date,n\n0,0,2020-01-01,1\n1,0,2020-01-02,2\n5,2,2020-01-06,6\n4,2,2020-01-08,8\n3,9,2020-01-19,19\n"

func TestKFunctionIsInRealUnits(t *testing.T) {
	o := try(t, `
	dated: {uses: ingest, with: {path: a.csv, t: date, coordinates: planar, unit: km}}
	plain: {uses: ingest, with: {path: a.csv, t: n, coordinates: planar}}
	want: {uses: kfunction, in: {events: plain}, with: {distances: [0.5, 1, 5], times: [1, 7], count: 19}, seed: 1}
	got: {uses: kfunction, in: {events: dated}, with: {distances: [500m, 1km, 5km], times: [24h, 7d], count: 19}, seed: 1}`, files{"a.csv": kfunctionEvents}).mustSucceed()
	for port, columns := range map[string]string{"surface": "s t ks kt kst d d0 se", "null": "statistic"} {
		for column := range strings.FieldsSeq(columns) {
			want := dataset.Plottable(o.table("want", port), column)
			for i, got := range dataset.Plottable(o.table("got", port), column) {
				undefined := column == "d0" && i < 2 // no pair is within 500 m
				if math.IsNaN(got) != undefined || math.Abs(got-want[i]) > 1e-10 {
					t.Errorf("row %d of %s is %v, want %v", i, column, got, want[i])
				}
			}
		}
	}
}

func TestKFunctionSaysWhatIsWrong(t *testing.T) {
	for with, want := range map[string]string{
		"distances: [2km, 1km]": "value 2 of distances is out of order",
		"times: [7]":            "give a unit",
		"distances: [11km]":     "keep distances below",
		"distances: [1m]":       "the surface can show nothing",
		"times: [10d]":          "over half the period",
	} {
		o := try(t, `
	events: {uses: ingest, with: {path: a.csv, t: date, coordinates: planar, unit: km}}
	k: {uses: kfunction, in: {events: events}, with: {count: 19, `+with+`}}`, files{"a.csv": kfunctionEvents + "5,9,2020-01-10,10\n"})
		got := o.errors
		if got == "" {
			got = o.warnings("k")
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s gave %q, want %s", with, got, want)
		}
	}
}

// Three in four offspring fall within 0.02 of their parent in both space and time, and few within the cells below.
func TestKFunctionFindsTheScaleOfTriggering(t *testing.T) {
	o := try(t, `
	events: {uses: simulate, with: {model: hawkes, mu: 300, theta: 0.4, omega: 100, sigma: 0.01}}
	k: {uses: kfunction, in: {events: events}, with: {distances: [0.002, 0.02, 0.3], times: [0.001, 0.02, 0.4], count: 99}}`, nil).mustSucceed()
	for field, want := range map[string]float64{"s": 0.02, "t": 0.02, "p_strongest": 0.01} {
		if got := o.number("k", field); got != want {
			t.Errorf("%s is %v, want %v", field, got, want)
		}
	}
}
