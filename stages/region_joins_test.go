package stages_test

import (
	"encoding/binary"
	"math"
	"strings"
	"testing"
)

func TestAnApproximateDatumShiftIsSaidWhereItHappens(t *testing.T) {
	o := try(t, `
	farms: {uses: ingest, with: {path: farms.csv, crs: "EPSG:27700"}}
	utm: {uses: ingest, with: {path: farms.csv, crs: "EPSG:32630"}}
	degrees: {uses: region, with: {path: degrees.geojson}}
	grid: {uses: region, with: {path: grid.geojson, crs: "EPSG:27700"}}
	shifted: {uses: filter, in: {events: farms, region: degrees}}
	same: {uses: filter, in: {events: farms, region: grid}}
	local: {uses: local_knox, in: {events: farms}, with: {delta: 2km, tau: 2}}
	local_utm: {uses: local_knox, in: {events: utm}, with: {delta: 2km, tau: 2}}`, files{
		"farms.csv":       "x,y,t\n350000,550000,1\n351000,550500,2\n355000,557000,5\n",
		"degrees.geojson": `{"type": "Polygon", "coordinates": [[[-3,54],[-2,54],[-2,55],[-3,55],[-3,54]]]}`,
		"grid.geojson":    `{"type": "Polygon", "coordinates": [[[340000,540000],[380000,540000],[340000,580000],[340000,540000]]]}`,
	}).mustSucceed()
	for stage, want := range map[string]bool{"shifted": true, "same": false, "local": true, "local_utm": false} {
		if got := o.warnings(stage); strings.Contains(got, "off by about 3.5 m") != want {
			t.Errorf("%s warns %q", stage, got)
		}
	}
}

func TestAnEmptyPolygonIsNotTakenForASlip(t *testing.T) {
	o := try(t, readTown+`
	all: {uses: filter, in: {events: calls, region: town}, with: {label: side}}
	empty: {uses: filter, in: {events: all}, with: {where: {side: isle}}}
	slip: {uses: filter, in: {events: all}, with: {where: {side: [west, eats]}}}
	other: {uses: filter, in: {events: all}, with: {where: {side: west, kind: fier}}}`, town).mustSucceed()
	if got := o.warnings("empty"); strings.Contains(got, "no row has") || !strings.Contains(got, "out of any sweep") {
		t.Errorf("an empty polygon warns %q", got)
	}
	for stage, want := range map[string]string{"slip": `did you mean "east"`, "other": `did you mean "fire"`} {
		if got := o.warnings(stage); !strings.Contains(got, want) {
			t.Errorf("%s warns %q, want %q", stage, got, want)
		}
	}
}

// Rescaled, the calls lie in the unit square, which is all in the town's west.
func TestRescaledEventsRefuseARegionOnTheGround(t *testing.T) {
	refuses(t, readTown+"\n\tscaled: {uses: rescale, in: {events: calls}}", town, map[string]string{
		"f: {uses: filter, in: {events: scaled, region: town}}":         "before the rescale stage",
		"f: {uses: project, in: {events: scaled}, with: {crs: lonlat}}": "before any rescale",
	})
}

// pointShapefile is one point with a date, and has no .prj. Its numbers could be degrees.
func pointShapefile() files {
	le, be := binary.LittleEndian, binary.BigEndian
	shp := append(be.AppendUint32(nil, 9994), make([]byte, 96)...)
	shp = le.AppendUint32(be.AppendUint32(be.AppendUint32(shp, 1), 10), 1)
	shp = le.AppendUint64(le.AppendUint64(shp, math.Float64bits(-71)), math.Float64bits(42))
	dbf := make([]byte, 64)
	dbf[4], dbf[8], dbf[10], dbf[32+11], dbf[32+16] = 1, 65, 9, 'D', 8
	copy(dbf[32:], "day")
	return files{"a.shp": string(shp), "a.dbf": string(dbf) + "\r 20210314"}
}

func TestIngestDoesNotGuessAShapefilesSystem(t *testing.T) {
	refuses(t, "", pointShapefile(), map[string]string{"f: {uses: ingest, with: {path: a.shp}}": "(the shapefile has no .prj); set crs"})
	for _, fix := range []string{`crs: "EPSG:4326"`, "coordinates: lonlat"} {
		e := try(t, "\n\tf: {uses: ingest, with: {path: a.shp, "+fix+"}}", pointShapefile()).mustSucceed().eventsOf("f", "events")
		if e.Len() != 1 || !e.Geographic || e.X[0] != -71 || e.Y[0] != 42 {
			t.Errorf("with %s the events are %+v", fix, e.Pattern)
		}
	}
}
