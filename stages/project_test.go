package stages_test

import (
	"math"
	"strings"
	"testing"

	"knoxflow/dataset"
)

// The same three places in Boston. Those in feet (EPSG:2249) are from pyproj.
var bostonFiles = files{
	"degrees.csv":  "lon,lat,t\n-71.06,42.36,1\n-71.08,42.33,2\n-71.12,42.29,3\n",
	"feet.csv":     "x,y,t\n775086.491,2956519.888,1\n769734.922,2945560.075,2\n758983.914,2930932.680,3\n",
	"east.geojson": `{"type":"Polygon","coordinates":[[[-71.1,42.2],[-71,42.2],[-71,42.4],[-71.1,42.4],[-71.1,42.2]]]}`,
	"grid.geojson": `{"crs":{"properties":{"name":"EPSG:27700"}},"features":[{"type":"Feature","properties":{"t":1},"geometry":{"type":"Point","coordinates":[530000,180000]}}]}`,
	"osgb.geojson": `{"crs":{"properties":{"name":"EPSG:4277"}},"features":[{"type":"Feature","properties":{"t":1},"geometry":{"type":"Point","coordinates":[0,51.5]}}]}`,
}

const bostonStages = `
	degrees: {uses: ingest, with: {path: degrees.csv}}
	feet: {uses: ingest, with: {path: feet.csv, crs: "EPSG:2249"}}
	east: {uses: region, with: {path: east.geojson}}
	`

func (o outcome) placed(stage string) *dataset.Events {
	o.t.Helper()
	e, err := dataset.ReadEvents(o.t.Context(), o.table(stage, "events"))
	if err != nil {
		o.t.Fatal(err)
	}
	return e
}

func TestProject(t *testing.T) {
	o := try(t, bostonStages+`state: {uses: project, in: {events: degrees}, with: {crs: 2249}}
	back: {uses: project, in: {events: feet}, with: {crs: lonlat}}
	both: {uses: knox, in: {a: state, b: feet}, with: {delta: 1m, tau: 0.5, count: 9}}
	web: {uses: project, in: {events: feet}, with: {crs: "EPSG:3857"}}
	grid: {uses: ingest, with: {path: grid.geojson}}
	london: {uses: project, in: {events: grid}, with: {crs: lonlat}}
	osgb: {uses: ingest, with: {path: osgb.geojson}}
	overruled: {uses: ingest, with: {path: grid.geojson, crs: "EPSG:32630"}}
	inside: {uses: ingest, in: {region: east}, with: {path: feet.csv, crs: "EPSG:2249"}}
	again: {uses: ingest, in: {file: inside.events}}`, bostonFiles).mustSucceed()
	for pair, within := range map[[2]string]float64{{"state", "feet"}: 0.01, {"back", "degrees"}: 1e-7} {
		got, want := o.placed(pair[0]), o.placed(pair[1])
		for i := range want.X {
			if got.Units != want.Units || math.Hypot(got.X[i]-want.X[i], got.Y[i]-want.Y[i]) > within {
				t.Errorf("%s: %+v, event %d at %f, %f", pair[0], got.Units, i, got.X[i], got.Y[i])
			}
		}
	}
	// Airy's meridian lies 5.8 seconds west of that of WGS 84.
	if lon := o.placed("osgb").X[0]; math.Abs(lon*3600+5.8) > 0.1 {
		t.Errorf("OSGB36's meridian is at %g", lon)
	}
	if got := o.number("inside", "dropped_region"); got != 1 || o.number("inside", "dropped") != 1 || o.number("inside", "t_max") != 2 {
		t.Errorf("%v dropped by the region", got)
	}
	if e, was := o.placed("again"), o.placed("inside"); e.Units != was.Units || e.Region == nil || e.Region.Area() != was.Region.Area() {
		t.Errorf("ingested again, the events have %+v and the region %v", e.Units, e.Region)
	}
	for stage, want := range map[string]string{"state": "", "web": "distorts distances", "london": "3.5 m", "osgb": "3.5 m", "overruled": "unless the file is wrong"} {
		if got := o.warnings(stage); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s warns %q, want %q", stage, got, want)
		}
	}
}

func TestFaultsOfSystems(t *testing.T) {
	const utm = `u: {uses: project, in: {events: degrees}, with: {crs: 32619}}` + "\n\t"
	for config, want := range map[string]string{
		`f: {uses: ingest, with: {path: feet.csv, crs: 9999}}`:                                                                             "EPSG:9999 is not known",
		`f: {uses: ingest, with: {path: feet.csv, crs: 2249, unit: m}}`:                                                                    "is in ft",
		`f: {uses: ingest, with: {path: feet.csv, crs: 2249, coordinates: lonlat}}`:                                                        "project stage",
		`f: {uses: ingest, with: {path: degrees.csv, crs: 2249}}`:                                                                          "project stage",
		`f: {uses: ingest, with: {path: feet.csv, crs: 26986}}`:                                                                            "could be feet",
		`f: {uses: ingest, with: {path: feet.csv, crs: 2249, x: y, y: x}}`:                                                                 "swapped",
		`f: {uses: ingest, in: {region: east}, with: {path: feet.csv, unit: ft}}`:                                                          "crs on the ingest stage",
		`f: {uses: project, in: {events: degrees}, with: {crs: 32633}}`:                                                                    "their UTM zone is EPSG:32619",
		`f: {uses: project, in: {events: degrees}, with: {crs: 4267}}`:                                                                     "use lonlat",
		"r: {uses: rescale, in: {events: feet}}\n\tf: {uses: project, in: {events: r}, with: {crs: lonlat}}":                               "no known system",
		utm + "m: {uses: project, in: {events: feet}, with: {crs: 26986}}\n\tf: {uses: knox, in: {a: u, b: m}, with: {delta: 1m, tau: 1}}": "project stage",
	} {
		if got := try(t, bostonStages+config, bostonFiles).errors; !strings.Contains(got, want) {
			t.Errorf("%s\ngot %q, want %q", config, got, want)
		}
	}
}
