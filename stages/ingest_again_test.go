package stages_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestIngestOwnFiles(t *testing.T) {
	city, plot := "lon,lat,date,Latitude\n", "east,north,date,Latitude\n0,0,20000,1\n"
	for i := range 12 {
		city += fmt.Sprintf("-87.6%d317,41.8%d719,2021-03-%02dT10:15:00.25Z,1\n", i, i*7, i+1)
		plot += fmt.Sprintf("%d.5,%d.25,%d,1\n", 20+i, 30+i, 20001+i)
	}
	for name, c := range map[string]struct {
		data, with string
		exports    []string
	}{
		"degrees": {city, "x: lon, y: lat, keep: Latitude, bbox: [-88, 41, -87, 42], from: 2021-01-01", []string{"csv", "xlsx", "geojson"}},
		"plane":   {plot, "unit: km, time_format: number, window: {x: [0, 50], y: [0, 60], t: [0, 30000]}", nil},
		"times":   {city, "coordinates: none, until: 2022-01-01", nil},
	} {
		config := "\n\te: {uses: ingest, with: {path: e.csv, " + c.with + "}}\n\tparquet: {uses: ingest, in: {file: e.events}}"
		for _, format := range c.exports {
			config += fmt.Sprintf("\n\tto_%[1]s: {uses: export, in: {table: e.events}, with: {format: %[1]s}}\n\t%[1]s: {uses: ingest, in: {file: to_%[1]s}}", format)
		}
		o := try(t, config, files{"e.csv": c.data}).mustSucceed()
		want := o.events("e")
		for _, format := range append(c.exports, "parquet") {
			got := o.events(format)
			if !slices.Equal(got.X, want.X) || !slices.Equal(got.Y, want.Y) || !slices.Equal(got.T, want.T) || got.Coordinates != want.Coordinates {
				t.Errorf("%s from %s: got %+v, want %+v", name, format, got.Pattern, want.Pattern)
			}
		}
		if got := o.events("parquet"); got.Units != want.Units || got.Window != want.Window {
			t.Errorf("%s: got %+v in %+v, want %+v in %+v", name, got.Units, got.Window, want.Units, want.Window)
		}
	}
}

func TestIngestKeysTheContentsOfPlaces(t *testing.T) {
	var keys []string
	for _, latitude := range []string{"39.25", "39.25", "39.75"} {
		places := filepath.Join(t.TempDir(), "e.geo")
		if err := os.WriteFile(places, []byte("A "+latitude+" -76.5\nB 39.5 -76.75\nC 39.1 -76.1\n"), 0o666); err != nil {
			t.Fatal(err)
		}
		config := fmt.Sprintf("\n\te: {uses: ingest, with: {path: e.cas, places: %q}}", places)
		o := try(t, config, files{"e.cas": "A 3 2020/03/14\nB 0 2020/03/15\n"}).mustSucceed()
		got := []float64{o.number("e", "rows"), o.number("e", "events"), o.number("e", "dropped"), o.number("e", "dropped_no_cases")}
		if !slices.Equal(got, []float64{2, 3, 1, 1}) || strings.Contains(o.warnings("e"), "dedupe") {
			t.Errorf("counts %v, warnings %q", got, o.warnings("e"))
		}
		keys = append(keys, fmt.Sprint(o.Stages["e"].Key))
	}
	if keys[0] != keys[1] || keys[1] == keys[2] {
		t.Errorf("the keys are %v; want only the last to differ", keys)
	}
}
