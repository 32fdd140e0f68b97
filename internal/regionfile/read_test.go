package regionfile

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"knoxflow/internal/eventfile"
	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

func read(t *testing.T, data string, o Options) (*Result, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "area")
	if err := os.WriteFile(path, []byte(data), 0o600); err != nil {
		t.Fatal(err)
	}
	return Read(t.Context(), path, o)
}

func box(west, south, east, north float64) string {
	return fmt.Sprintf("[[%[1]v,%[2]v],[%[3]v,%[2]v],[%[3]v,%[4]v],[%[1]v,%[4]v],[%[1]v,%[2]v]]", west, south, east, north)
}

func polygon(rings ...string) string {
	return `{"type":"Polygon","coordinates":[` + strings.Join(rings, ",") + `]}`
}

// collection takes properties and geometries in turn.
func collection(items ...string) string {
	var features []string
	for f := range slices.Chunk(items, 2) {
		features = append(features, `{"type":"Feature","properties":{`+f[0]+`},"geometry":`+f[1]+`}`)
	}
	return `{"type":"FeatureCollection","features":[` + strings.Join(features, ",") + `]}`
}

// zone is the area between two meridians and two parallels, by Archimedes.
func zone(width, south, north float64) float64 {
	const degree = math.Pi / 180
	return width * degree * (math.Sin(north*degree) - math.Sin(south*degree)) * pointproc.EarthRadius * pointproc.EarthRadius
}

var (
	planar     = Options{Coordinates: "planar"}
	left       = polygon(box(0, 0, 2, 2))
	right      = polygon(box(2, 0, 4, 2))
	across     = polygon(box(1, 0, 3, 2))
	point      = `{"type":"Point","coordinates":[1,2]}`
	utmMember  = `"crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:EPSG::32619"}}`
	utmPolygon = polygon(box(330000, 4690000, 330010, 4690010))
)

func TestRead(t *testing.T) {
	for name, c := range map[string]struct {
		data           string
		options        Options
		area           float64
		names, warning string
	}{
		"bare geometry": {data: polygon(box(0, 10, 4, 14), box(1, 11, 2, 12)), area: zone(4, 10, 14) - zone(1, 11, 12), names: "1"},
		"one feature": {data: `{"type":"Feature","properties":{"NAME":"a","tags":[{"b":1}]},"geometry":{"type":"GeometryCollection","geometries":[` + left + "," + point + `]}}`,
			options: planar, area: 4, names: "a", warning: "points or lines beside"},
		"bare collection": {data: `{"type":"GeometryCollection","geometries":[` + left + "," + right + `]}`, options: planar, area: 8, names: "1"},
		"late crs":        {data: strings.TrimSuffix(collection("", utmPolygon), "}") + "," + utmMember + "}", area: 100, names: "1"},
		"own crs":         {data: "{" + utmMember + "," + utmPolygon[1:], area: 100, names: "1"},
		"given crs":       {data: utmPolygon, options: Options{CRS: "EPSG:32619"}, area: 100, names: "1"},
		"ArcGIS, with rings in any order and direction": {
			data:    `{"features":[{"attributes":{"Name":"a"},"geometry":{"rings":[` + box(2, 2, 3, 3) + "," + box(1, 1, 4, 4) + "," + box(0, 0, 5, 5) + "," + box(5, 0, 6, 1) + `]}}]}`,
			options: planar, area: 25 - 9 + 1 + 1, names: "a"},
		"EWKT":     {data: "zone,wkt\nb,\"SRID=4326;multipolygon z(((0 0 1,1 0 1,1 1 1,0 1 1,0 0 1)))\"\nc,POLYGON EMPTY\n", area: zone(1, 0, 1), names: "b", warning: "1 feature with no geometry"},
		"KML":      {data: "<kml><Placemark><name>a</name><Polygon><outerBoundaryIs><LinearRing><coordinates>0, 0 1,0,5\n1,1 0,1 0,0</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark><Placemark><LineString/></Placemark></kml>", area: zone(1, 0, 1), names: "a", warning: "1 feature with lines"},
		"one name": {data: collection(`"n":"a"`, left, `"n":"a"`, right), options: Options{Name: "n", Coordinates: "planar"}, area: 8, names: "a"},
		"no name":  {data: collection(`"n":"a"`, left, ``, "null", `"n":"a"`, right), options: planar, area: 8, names: "1 3", warning: "numbered by their rows"},
		"overlap":  {data: collection(`"n":1`, left, `"n":2`, across), area: zone(3, 0, 2), names: "1 2", warning: "overlap on 33.3%"},
		"where": {data: collection(`"n":"a","day":"2020-05-01"`, left, `"n":"b","day":"2021-05-01"`, right),
			options: Options{Name: "n", Where: []eventfile.Filter{{Column: "day", Min: "2021-01-01"}}}, area: zone(2, 0, 2), names: "b"},
		"unclosed":       {data: polygon("[[0,0],[2,0],[2,2]]"), options: planar, area: 2, names: "1", warning: "closed with a straight edge (1, the first in row 1)"},
		"Boston swapped": {data: polygon(box(42, -72, 43, -71)), area: zone(1, -72, -71), names: "1", warning: "axes are swapped"},
		"globe":          {data: polygon(box(-180, -90, 180, 90)), area: zone(360, -90, 90), names: "1"},
	} {
		r, err := read(t, c.data, c.options)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		var names []string
		for _, p := range r.Polygons() {
			names = append(names, p.Name)
		}
		warnings := strings.Join(r.Warnings, "\n")
		if math.Abs(r.Area/c.area-1) > 1e-12 || strings.Join(names, " ") != c.names || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s: area %v, names %q, warnings %q; want %v, %q, %q", name, r.Area, names, warnings, c.area, c.names, c.warning)
		}
	}
}

func TestAntimeridian(t *testing.T) {
	hole := box(-179.5, 1, -179, 2)
	for _, data := range []string{
		polygon(box(179, 0, -178, 3), hole),
		polygon(box(-178, 0, 179, 3), hole),
		polygon(box(179, 0, 182, 3), hole),
		polygon(box(-181, 0, -178, 3), hole),
		polygon("[[179,0],[180,0],[-180,0],[-178,0],[-178,3],[179,3],[179,0]]", hole),
		`{"rings":[` + hole + "," + box(179, 0, -178, 3) + `]}`,
		`{"type":"MultiPolygon","coordinates":[[` + box(-180, 0, -178, 3) + "," + hole + "],[" + box(179, 0, 180, 3) + `]]}`,
		collection("", polygon(box(-180, 0, -178, 3), hole), "", polygon(box(179, 0, 180, 3))),
	} {
		r, err := read(t, data, Options{})
		if err != nil {
			t.Fatalf("%s: %v", data, err)
		}
		low, high := r.Bounds()
		if low != (region.Point{179, 0}) || high != (region.Point{182, 3}) || r.Contains(180.7, 1.5) || math.Abs(r.Area/(zone(3, 0, 3)-zone(0.5, 1, 2))-1) > 1e-12 {
			t.Errorf("%s: from %v to %v, area %v", data, low, high, r.Area)
		}
	}
}

func TestRefusals(t *testing.T) {
	two := collection(`"n":"a","m":1`, left, `"n":"a","m":null`, across)
	for _, c := range []struct {
		data      string
		options   Options
		key, want string
	}{
		{data: collection(`"n":"a"`, left, `"n":"b"`, polygon("[[0,0],[2,2],[2,0],[0,2],[0,0]]")), want: `row 2 ("b"): ring 1 of part 1 crosses itself near (1, 1)`},
		{data: polygon(box(35, 139, 36, 140)), key: "coordinates", want: "axes look swapped"},
		{data: polygon(box(300, 270, 340, 400)), key: "coordinates", want: "coordinates: planar"},
		{data: polygon("[[0,80],[120,80],[-120,80],[0,80]]"), want: "either way"},
		{data: polygon("[[0,80],[170,80],[-170,80],[0,80]]"), want: "round a pole"},
		{data: polygon("[[0,0],[1,null],[1,1],[0,0]]"), want: "pairs of numbers"},
		{data: polygon("[[0,0],[1,1]]"), want: "fewer than 3 points"},
		{data: collection("", point), want: "no polygons, only 1 feature with points"},
		{data: "x,y\n1,2\n", want: "no column holds polygons"},
		{data: `{"type":"Topology","arcs":[]}`, want: "TopoJSON"},
		{data: "n,wkt\na,\"POLYGON ((0 0,1 0,1 1,0 0))\"\n", key: "crs", want: "not stated"},
		{data: "n,wkt\na,\"POLYGON ((0 0,1 0,1 1\"\n", options: planar, want: "cut short"},
		{data: "n,wkt\na,0103000000ffffffff\n", options: planar, want: "cut short"},
		{data: left, options: Options{CRS: "EPSG:32619"}, key: "crs", want: "look like degrees"},
		{data: left, options: Options{CRS: "EPSG:1"}, key: "crs", want: "EPSG:1"},
		{data: utmPolygon, options: Options{CRS: "EPSG:32619", Unit: "ft"}, key: "unit", want: "is in m"},
		{data: two, options: Options{Name: "z"}, key: "name", want: `the columns are "n", "m"`},
		{data: two, options: Options{Name: "m"}, key: "name", want: `row 2 has no value in "m"`},
		{data: two, options: Options{Name: "n"}, key: "name", want: "which overlap"},
		{data: two, options: Options{Where: []eventfile.Filter{{Column: "n", Values: []string{"b"}}}}, key: "where", want: `its values are "a" (2)`},
		{data: polygon("[" + strings.Repeat("[0,0],", region.MaxVertices+1) + "[0,0]]"), want: "the limit is 1,000,000"},
	} {
		_, err := read(t, c.data, c.options)
		key := ""
		if option, ok := errors.AsType[*eventfile.OptionError](err); ok {
			key = option.Key
		}
		if err == nil || key != c.key || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), "area: ") {
			t.Errorf("%.100s: got %v at %q, want %q at %q", c.data, err, key, c.want, c.key)
		}
	}
}

// FuzzShape holds any cell to an error, or to no more vertices than it has bytes.
func FuzzShape(f *testing.F) {
	f.Add(left)
	f.Add("SRID=1;GEOMETRYCOLLECTION (POINT (1 2), MULTIPOLYGON (((0 0,1 0,1 1))))")
	f.Add("0106000000010000000103000000010000000100000000000000000000000000000000000000")
	f.Fuzz(func(t *testing.T, text string) {
		s, err := parseShape(text)
		if n := len(slices.Concat(s.rings()...)); err == nil && n > len(text) {
			t.Fatalf("%d vertices", n)
		}
	})
}
