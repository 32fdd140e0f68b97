package stages_test

import (
	"encoding/json"
	"fmt"
	"math"
	"testing"

	"knoxflow/pointproc"
)

// The oracle is the same file with one spelling of each address. In the other, the
// spelling moves by 1.3 cm halfway through, and each tenth event has a twin in the
// spelling of the other half.
func TestTheSpellingOfAnAddressChangesNoResult(t *testing.T) {
	const events, addresses = 120, 15
	run := func(moved float64) outcome {
		rng, text := pointproc.Stream(1, 0), "lon,lat,t\n"
		for i := range events {
			address, late := float64(rng.IntN(addresses)), 2*i/events
			row := func(spelling int) string {
				return fmt.Sprintf("%v,%v,%d\n", -71+1e-4*address*address+moved*float64(spelling), 42+1e-3*math.Sqrt(address), i)
			}
			if text += row(late); i%10 == 0 {
				text += row(1 - late)
			}
		}
		return try(t, `
	raw: {uses: ingest, with: {path: e.csv, t: t}}
	events: {uses: ingest, with: {path: e.csv, t: t, dedupe: true}}
	local: {uses: local_knox, in: &in {events: events}, with: {delta: 0m, tau: 10}}
	jacquez: {uses: jacquez, in: *in, with: {k: 3, count: 19}}
	mantel: {uses: mantel, in: *in, with: {space_constant: 0.001m, count: 19}}
	fit: {uses: fit, in: *in, with: {model: hawkes}}`, files{"e.csv": text}).mustSucceed()
	}
	want, got := run(0), run(1.6e-7)
	if repeated, dropped := got.number("raw", "repeated"), got.number("events", "dropped_duplicate"); repeated != events/10 || dropped != events/10 {
		t.Fatalf("%g repeated and %g dropped, want %d", repeated, dropped, events/10)
	}
	for _, c := range [][2]string{{"jacquez", "statistic"}, {"jacquez", "tied_in_space"}, {"mantel", "statistic"}} {
		if a, b := got.number(c[0], c[1]), want.number(c[0], c[1]); math.Abs(a-b) > 1e-6 {
			t.Errorf("%v is %g, want %g", c, a, b)
		}
	}
	for column := 3; column < 7; column++ {
		if a, b := got.table("local", "local").Column(column), want.table("local", "local").Column(column); a.String() != b.String() {
			t.Errorf("column %d of local_knox is %v, want %v", column, a, b)
		}
	}
	space := func(o outcome) float64 {
		v, _ := o.value("fit", "resolution").(map[string]any)["space"].(json.Number).Float64()
		return v
	}
	if a, b := space(got), space(want); b < 1 || math.Abs(a-b) > 0.03 { // each end of a gap may move by 1.3 cm
		t.Errorf("the resolution is %v, want %v", a, b)
	}
}
