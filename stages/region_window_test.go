package stages_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"knoxflow/dataset"
)

func ringFile(ring string) string {
	return `{"type": "Feature", "properties": {"name": "ward"}, "geometry": {"type": "Polygon", "coordinates": [` + ring + `]}}`
}

// The ell has an area of 0.64 km². The wedge crosses the antimeridian.
var wards = files{
	"ell.geojson":   ringFile("[[0,0],[1000,0],[1000,400],[400,400],[400,1000],[0,1000],[0,0]]"),
	"box.geojson":   ringFile("[[0,0],[1000,0],[1000,1000],[0,1000],[0,0]]"),
	"wedge.geojson": ringFile("[[170,0],[190,0],[170,80],[170,0]]"),
}

const readEll = `
	ell: {uses: region, with: {path: ell.geojson, coordinates: planar, unit: m}}`

func nearCount(t *testing.T, what string, got, mean, variance float64) {
	t.Helper()
	if math.Abs(got-mean) > 4*math.Sqrt(variance) {
		t.Errorf("%s: %g events, want about %g", what, got, mean)
	}
}

func TestSimulationsStayInTheirRegion(t *testing.T) {
	o := try(t, readEll+`
	poisson: {uses: simulate, in: {region: ell}, with: {model: poisson, mu: 1e-4, start: 2021-03-01, window: {t: [0, 10]}}}
	hot: {uses: simulate, in: {region: ell}, with: {model: inhomogeneous_poisson, hot_spots: [{x: 400, y: 400, sigma: 50, events: 1000}]}}
	apart: {uses: simulate, in: {region: ell}, with: {model: hardcore, n: 100, distance: 20}}
	clusters: {uses: simulate, in: {region: ell}, with: {model: neyman_scott, mu: 1e-3, kappa: 2, sigma: 100, sigma_t: 0.1}}
	hawkes: {uses: simulate, in: {region: ell, parents: poisson}, with: {model: hawkes, mu: 1e-9, theta: 0, omega: 1e3, sigma: 0.1, probability: 1, start: 2021-03-06, window: {t: [-5, 5]}}}
	heirs: {uses: simulate, in: {parents: apart}, with: {model: hawkes, mu: 1e-4, theta: 0.5, omega: 10, sigma: 200, probability: 1, window: {x: [0, 1000], y: [0, 1000]}}}
	fit: {uses: fit, in: {events: hot}, with: {model: inhomogeneous_poisson, bandwidth: 30m}}
	copy: {uses: simulate, in: {fit: fit}}`, wards).mustSucceed()
	for _, id := range []string{"poisson", "hot", "apart", "clusters", "hawkes", "heirs", "copy"} {
		e := o.eventsOf(id, "events")
		if e.Len() == 0 || e.Region.Area() != 640_000 {
			t.Errorf("%s has %d events in an area of %g", id, e.Len(), e.Region.Area())
		}
		for i, x := range e.X {
			if low, high := min(x, e.Y[i]), max(x, e.Y[i]); low < 0 || low > 400 || high > 1000 {
				t.Fatalf("%s has an event at %g, %g", id, x, e.Y[i])
			}
		}
	}
	count := func(id string) float64 { return o.number(id, "events") }
	nearCount(t, "poisson", count("poisson"), 640, 640)
	nearCount(t, "hot", count("hot"), 750, 750)
	nearCount(t, "apart", count("apart"), 100, 0)
	nearCount(t, "clusters", count("clusters"), 1280, 3*1280)
	nearCount(t, "hawkes", count("hawkes"), count("poisson"), 1)
	nearCount(t, "copy", count("copy"), count("hot"), count("hot"))
	if e := o.eventsOf("poisson", "events"); e.Unit != "m" || e.FormatTime(e.Window.T.Hi) != "2021-03-11T00:00:00" {
		t.Errorf("the units are %+v, and the period ends at %s", e.Units, e.FormatTime(e.Window.T.Hi))
	}
}

// The wedge's width falls from 20 degrees to none at the latitude top. On the unit sphere its area
// north of a is width * (cos(a) - cos(top) - (top - a) sin(a)) / top.
func TestSimulationsAreUniformOnTheGround(t *testing.T) {
	o := try(t, `
	wedge: {uses: region, with: {path: wedge.geojson}}
	s: {uses: simulate, in: {region: wedge}, with: {model: poisson, mu: 2e-9}}`, wards).mustSucceed()
	e := o.eventsOf("s", "events")
	for _, latitude := range []float64{0, 30, 60} {
		const radian, radius = math.Pi / 180, 6371008.8
		a, top := latitude*radian, 80*radian
		want := 2e-9 * radius * radius * 20 * radian * (math.Cos(a) - math.Cos(top) - (top-a)*math.Sin(a)) / top
		north := slices.DeleteFunc(slices.Clone(e.Y), func(y float64) bool { return y < latitude })
		nearCount(t, fmt.Sprint("north of ", latitude), float64(len(north)), want, want)
	}
	if !e.Geographic || e.DescribeOutside() != "" || slices.Min(e.X) > -171 || !strings.Contains(o.warnings("s"), "distances are off") {
		t.Errorf("%+v; %s; %s", e.Units, e.DescribeOutside(), o.warnings("s"))
	}
}

func TestStagesHonourARegionOrSayThatTheyCannot(t *testing.T) {
	o := try(t, readEll+`
	box: {uses: region, with: {path: box.geojson, coordinates: planar, unit: m}}
	a: {uses: simulate, in: {region: ell}, with: {model: poisson, mu: 5e-5}}
	b: {uses: simulate, in: {region: box}, with: {model: poisson, mu: 5e-5}}
	parts: {uses: split, in: {events: a}, with: {fraction: 0.5}}
	late: {uses: fit, in: {events: parts.test}, with: {model: poisson}}
	scaled: {uses: rescale, in: {events: a}}
	fit: {uses: fit, in: {events: scaled}, with: {model: poisson}}
	copy: {uses: simulate, in: {fit: fit}}
	again: {uses: fit, in: {events: copy}, with: {model: poisson}}
	causal: {uses: causal, in: {events: a}, with: {grid: [2, 2], count: 3, min_events: 2}}
	raster: {uses: rasterize, in: {events: a}, with: {frames: 1, step: 0.5}}
	knox: {uses: knox, in: {a: a, b: b}, with: {delta: 50m, tau: 0.1, count: 9}}`, wards).mustSucceed()
	bounds := o.eventsOf("a", "events").Bounds()
	stretched := 640_000 / bounds.X.Length() / bounds.Y.Length()
	for id, volume := range map[string]float64{"late": 320_000, "fit": stretched, "again": stretched} {
		if got := o.number(id, "events") / o.number(id, "mu"); math.Abs(got/volume-1) > 1e-9 || o.warnings(id) != "" {
			t.Errorf("%s integrated over %g, want %g; %s", id, got, volume, o.warnings(id))
		}
	}
	if o.number("causal", "outside") != 1 || o.number("causal", "tested") != 3 || o.number("causal", "skipped") != 0 || o.value("causal", "region") != "“ward”" {
		t.Errorf("causal: %s", o.read("causal", "summary"))
	}
	if o.number("raster", "cells_inside") != 400 { // 64% of 25 x 25
		t.Errorf("raster: %s", o.read("raster", "summary"))
	}
	if !strings.Contains(o.warnings("knox"), "about 36% of the region of b lies outside that of a") {
		t.Errorf("knox warns %q", o.warnings("knox"))
	}
}

func TestEventsBeyondTheBorderAreOutsideTheWindow(t *testing.T) {
	needsUnixTools(t)
	e := try(t, readEll+`
	a: {uses: simulate, in: {region: ell}, with: {model: hardcore, n: 10, distance: 1}}`, wards).mustSucceed().eventsOf("a", "events")
	moved := dataset.Events{Pattern: e.Pattern, Units: e.Units}
	moved.X, moved.Y = append([]float64{700, 400}, e.X[2:]...), append([]float64{700, 777.7}, e.Y[2:]...) // the second is on the border
	table, err := moved.Table()
	if err != nil {
		t.Fatal(err)
	}
	o := try(t, fromScript+`
	scaled: {uses: rescale, in: {events: s}}
	fit: {uses: fit, in: {events: scaled}, with: {model: poisson}}`, files{"e.in": parquetOf(t, table)}).mustSucceed()
	if o.number("fit", "events") != 9 || !strings.Contains(o.warnings("fit"), "1 beyond the border of its region") {
		t.Errorf("%g events; %s", o.number("fit", "events"), o.warnings("fit"))
	}
}

func TestSimulateRefusesWhatARegionRulesOut(t *testing.T) {
	for with, want := range map[string]string{
		"model: city, n: 10":                          "the city model has no in.region",
		"model: poisson, mu: 1, window: {x: [0, 10]}": "window takes only t",
		"model: poisson, mu: 1, start: spring":        `start is "spring"`,
		"model: poisson, mu: 100":                     "the limit is",
	} {
		if o := try(t, readEll+"\n\ts: {uses: simulate, in: {region: ell}, with: {"+with+"}}", wards); !strings.Contains(o.errors, want) {
			t.Errorf("%s: %s", with, o.errors)
		}
	}
}
