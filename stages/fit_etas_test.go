package stages_test

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"knoxflow/dataset"
	"knoxflow/internal/refdata"
)

// quakes.csv is a simulated ETAS process, in km and days, complete from magnitude 2.
func quakeRows(t *testing.T) []string {
	text, err := os.ReadFile("testdata/quakes.csv")
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(strings.TrimSpace(string(text)), "\n")
}

func tryETAS(t *testing.T, rows []string, unit, with string) outcome {
	return try(t, fmt.Sprintf(`
	quakes: {uses: ingest, with: {path: q.csv, coordinates: planar, unit: %s, t: t, time_format: number, keep: [mag]}}
	model: {uses: fit, in: {events: quakes}, with: {model: etas, %s}}`, unit, with), files{"q.csv": strings.Join(rows, "\n")})
}

func TestETASCountsWhatItLeavesOutAndReportsInKm(t *testing.T) {
	rows := quakeRows(t)
	metres, below, fitted := []string{rows[0]}, 0.0, 0.0
	for _, row := range rows[1:] {
		var x, y, day, m float64
		if _, err := fmt.Sscanf(row, "%g,%g,%g,%g", &x, &y, &day, &m); err != nil {
			t.Fatal(err)
		}
		metres = append(metres, fmt.Sprintf("%.1f,%.1f,%g,%g", 1000*x, 1000*y, day, m))
		if m < 2.045 {
			below++
		} else if day >= 100 {
			fitted++
		}
	}
	const with = "magnitude: mag, mc: 2.1, from: 100"
	inKm, inM := tryETAS(t, rows, "km", with).mustSucceed(), tryETAS(t, metres, "m", with).mustSucceed()
	if inM.number("model", "below_mc") != below || inM.number("model", "fitted_events") != fitted {
		t.Errorf("want %g events below mc and %g fitted: %s", below, fitted, inM.read("model", "summary"))
	}
	if a, b := inKm.number("model", "log_likelihood"), inM.number("model", "log_likelihood_km"); math.Abs(a-b) > 0.01 {
		t.Errorf("the log-likelihood is %g from km, and %g from metres", a, b)
	}
	a, b, se := dataset.Plottable(inKm.table("model", "model"), "estimate"), dataset.Plottable(inM.table("model", "model"), "estimate"), dataset.Plottable(inM.table("model", "model"), "se")
	for i := range a {
		if !(math.Abs(a[i]-b[i]) < se[i]/10) {
			t.Errorf("parameter %d is %g from km, and %g from metres, with the standard error %g", i, a[i], b[i], se[i])
		}
	}
}

// Under a constant background, San Jacinto's faults pass for triggering.
func TestASupercriticalETASFitIsNoEstimate(t *testing.T) {
	o := try(t, fmt.Sprintf(`
	quakes: {uses: ingest, with: {path: %q, t: time, keep: [magnitude], bbox: [-117, 33, -116, 34], from: 2008-01-01, until: 2016-03-01}}
	training: {uses: filter, in: {events: quakes}, with: {until: 2016-01-01}}
	model: {uses: fit, in: {events: training}, with: {model: etas, magnitude: magnitude, mc: 2, from: 2009-01-01, edges: ignore}}
	later: {uses: evaluate, in: {fit: model, events: quakes}}
	next: {uses: simulate, in: {fit: model, history: training}, with: {horizon: 30d}}`, refdata.Path(t, "etas/sanjac.csv")), nil).mustSucceed()
	if o.value("model", "converged") != false || o.value("model", "branching_ratio") != nil || o.value("model", "mu") != nil || o.number("model", "supercritical") < 1 {
		t.Errorf("got %s", o.read("model", "summary"))
	}
	if got := o.number("model", "log_likelihood_km"); got < -10422.632-1 {
		t.Errorf("the log-likelihood is %g, below the etas package's", got)
	}
	for _, id := range []string{"later", "next"} {
		if o.value(id, "supercritical_fit") != true || !strings.Contains(o.warnings(id), "supercritical") {
			t.Errorf("%s: got %s and %q", id, o.read(id, "summary"), o.warnings(id))
		}
	}
}

func TestETASNamesWhatIsWrong(t *testing.T) {
	rows := quakeRows(t)
	for _, c := range []struct{ third, with, want string }{
		{"", "magnitude: mag", `in row 3 of "quakes", the event at`},
		{"", "magnitude: mag", `"mag" is empty`},
		{"big", "magnitude: mag", `"mag" is "big", which is not a number`},
		{"99", "magnitude: mag", "no magnitude is beyond"},
		{"8.5", "magnitude: mag, max_magnitude: 8", "above max_magnitude"},
		{"2", "magnitude: size", `no column "size", only mag`},
		{"2", "magnitude: mag, mc: 1.95", "give a multiple"},
		{"2", "magnitude: mag, mc: 3, max_magnitude: 3", "give one above mc"},
	} {
		changed := append([]string{}, rows...)
		changed[3] = changed[3][:strings.LastIndex(changed[3], ",")+1] + c.third
		if o := tryETAS(t, changed, "km", c.with); !strings.Contains(o.errors, c.want) {
			t.Errorf("%+v: got %q", c, o.errors)
		}
	}
	for _, mc := range []string{"3", "9"} {
		o := tryETAS(t, rows, "km", "magnitude: mag, mc: "+mc).mustSucceed()
		if o.value("model", "converged") != false || o.value("model", "b_value") != nil || !strings.Contains(o.warnings("model"), "too few events") {
			t.Errorf("mc %s: got %s and %q", mc, o.read("model", "summary"), o.warnings("model"))
		}
	}
	if o := tryETAS(t, rows, "km", "magnitude: mag, mc: 1.8").mustSucceed(); !strings.Contains(o.warnings("model"), "set mc to 2 or more") {
		t.Errorf("below completeness, got %q", o.warnings("model"))
	}
}
