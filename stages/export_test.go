package stages_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
)

func TestGeoJSONSaysWhenPlacesArePlanar(t *testing.T) {
	o := try(t, `
	globe: {uses: ingest, with: {path: a.csv, coordinates: lonlat}}
	plane: {uses: ingest, with: {path: a.csv, coordinates: planar}}
	a: {uses: export, in: {table: globe}, with: {format: geojson}}
	b: {uses: export, in: {table: plane}, with: {format: geojson}}`, files{"a.csv": "x,y,t\n-84.5,39.1,1\n-84.4,39.2,2\n"}).mustSucceed()
	if o.warnings("a") != "" || !strings.Contains(o.warnings("b"), "planar") {
		t.Errorf("warnings: %q and %q", o.warnings("a"), o.warnings("b"))
	}
	if got := o.read("a", "file"); !strings.Contains(got, "[-84.5,39.1]") || got != o.read("b", "file") || filepath.Ext(o.Path("a", "file")) != ".geojson" {
		t.Errorf("%s holds %s", o.Path("a", "file"), got)
	}
}

func TestExportJoinsRowsToPolygons(t *testing.T) {
	const config = `
	area: {uses: region, with: {path: area.geojson, name: id}}
	rows: {uses: ingest, with: {path: a.csv, coordinates: lonlat, keep: [zone, word]}}
	s: {uses: export, `
	polygon := `{"type":"Feature","properties":{"id":"%s"},"geometry":{"type":"Polygon","coordinates":[[[%[2]d,0],[%[2]d,1],[5,1],[%[2]d,0]]]}}`
	beside := files{
		"a.csv":        "x,y,t,zone,word\n1,1,1,north,a\n1,1,2,north,b\n1,1,3,nowhere,c\n",
		"area.geojson": `{"type":"FeatureCollection","features":[` + fmt.Sprintf(polygon, "north", 4) + "," + fmt.Sprintf(polygon, "south", 6) + "]}",
	}
	const both = "in: {table: rows, region: area}, with: "
	o := try(t, config+both+"{format: geojson, by: zone, map: t}}", beside).mustSucceed()
	for _, want := range []string{`1 of 3 rows got no shape`, `"nowhere"`, `1 of 2 polygons, which no row names: "south"`, `"north" has 2 rows`} {
		if !strings.Contains(o.warnings("s"), want) {
			t.Errorf("the warnings lack %s: %s", want, o.warnings("s"))
		}
	}
	if got := o.read("s", "file"); strings.Count(got, "[[[4,0],[5,1],[4,1],[4,0]]]") != 2 || strings.Count(got, `"geometry":null`) != 1 {
		t.Errorf("got %s", got)
	}
	for rest, want := range map[string]string{
		both + "{format: geojson}":                      "set by",
		both + "{by: zone}":                             "csv cannot hold polygons",
		both + "{format: geojson, by: zome}":            `"zone"`,
		both + "{format: geojson, by: word}":            "no row names a polygon",
		both + "{format: geojson, by: zone, map: word}": "a column of numbers",
		"in: {table: rows}, with: {map: t}":             "connect a region",
	} {
		if got := try(t, config+rest+"}", beside).errors; !strings.Contains(got, want) {
			t.Errorf("%s gave %q", rest, got)
		}
	}
}
