package stages_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"knoxflow/internal/refdata"
)

func TestMantelOnBurkitt(t *testing.T) {
	var expected struct {
		Burkitt struct {
			R float64 `json:"mantel_r"`
		}
	}
	readExpected(t, "events/expected.json", &expected)
	o := try(t, fmt.Sprintf(`
	events: {uses: ingest, with: {path: %q}}
	test: {uses: mantel, in: {events: events}}`, refdata.Path(t, "events/burkitt.csv")), nil).mustSucceed()
	if got := o.number("test", "statistic"); math.Abs(got-expected.Burkitt.R) > 1e-14 {
		t.Errorf("r is %v, want %v", got, expected.Burkitt.R)
	}
}

func TestMantelConstantsHaveUnits(t *testing.T) {
	const config = `
	dated: {uses: ingest, with: {path: a.csv, t: date, coordinates: planar, unit: km}}
	plain: {uses: ingest, with: {path: a.csv, t: n, coordinates: planar}}
	want: {uses: mantel, in: {events: plain}}
	default: {uses: mantel, in: {events: dated}}
	given: {uses: mantel, in: {events: dated}, with: {space_constant: 1000m, time_constant: %s}}`
	data := files{"a.csv": "x,y,date,n\n0,0,2020-01-01,1\n1,0,2020-01-02,2\n5,2,2020-01-06,6\n3,9,2020-01-19,19\n"}
	o := try(t, fmt.Sprintf(config, "24h"), data).mustSucceed()
	for _, stage := range []string{"default", "given"} {
		if got, want := o.number(stage, "statistic"), o.number("want", "statistic"); math.Abs(got-want) > 1e-14 {
			t.Errorf("%s: r is %v, want %v", stage, got, want)
		}
	}
	if got := try(t, fmt.Sprintf(config, "1"), data).errors; !strings.Contains(got, "give a unit") {
		t.Errorf("a bare constant on calendar times gave %q", got)
	}
}
