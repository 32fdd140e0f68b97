package stages_test

import (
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
