package eventfile

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"knoxflow/internal/refdata"
)

// warned checks that there is just one warning with want in it, or none for "".
func warned(t *testing.T, name string, r *Result, want string) {
	t.Helper()
	if got := strings.Join(r.Warnings, "\n"); want == "" && got != "" || want != "" && strings.Count(got, want) != 1 {
		t.Errorf("%s: warnings %q, want %q", name, got, want)
	}
}

// scatter returns n rows of x, y and t, uniform on a rectangle.
func scatter(n int, west, south, east, north float64) string {
	rng := rand.New(rand.NewPCG(uint64(n), 2))
	var rows strings.Builder
	for i := range n {
		x := west + (east-west)*rng.Float64()
		if x > 180 && east < 360 {
			x -= 360
		}
		fmt.Fprintf(&rows, "%.5f,%.5f,%d\n", x, south+(north-south)*rng.Float64(), i)
	}
	return rows.String()
}

func TestPlaceForms(t *testing.T) {
	const ewkb = "0101000020E61000000000000000E055C00000000000A04440"
	for _, c := range []struct {
		header, row string
		options     Options
	}{
		{"Längengrad,Breitengrad", "-87.5,41.25", Options{}},
		{"ШИРОТА,ДОЛГОТА", "41.25,-87.5", Options{}},
		{"纬度,经度", "41.25,-87.5", Options{}},
		{"X,Y,INTPTLAT,INTPTLON", "1175476,1873816,+41.25,-087.5", Options{}},
		{"Latitude (°N),Longitude (°E)", "41.25,-87.5", Options{}},
		{"Y_LAT,X_LON", "41.25,-87.5", Options{}},
		{"lat,lon", "41°15'N,87.5 W", Options{}},
		{"y,x", "41.25N,87.5W", Options{}},
		{"codes,the_geom", `"(1, 2)",POINT (-87.5 41.25)`, Options{}},
		{"shape", "SRID=4326;POINT Z (-87.5 41.25 3)", Options{}},
		{"fine,point", `"1,000",POINT (-87.5 41.25)`, Options{}},
		{"geom", ewkb, Options{}},
		{"Location", `"(41.25, -87.5)"`, Options{}},
		{"Location 1", "\"1 MAIN ST\nTOWN, IL\n(41.25, -87.5)\"", Options{}},
		{"Lon_Lat", `"-87.5, 41.25"`, Options{}},
		{"geo_point_2d,geo_shape", `"41.25, -87.5","{""type"":""Point"",""coordinates"":[-87.5,41.25]}"`, Options{}},
		{"lon,lat,wkt", "1,2,POINT (-87.5 41.25)", Options{X: "WKT"}},
		{"from,to", "POINT (1.5 2),POINT (-87.5 41.25)", Options{X: "to", Y: "to"}},
	} {
		r := mustRead(t, c.options, writeFile(t, "t,"+c.header+"\n1,"+c.row+"\n"))
		equal(t, c.header, []any{r.X, r.Y, r.Geographic}, []any{[]float64{-87.5}, []float64{41.25}, true})
		warned(t, c.header, r, "")
	}
}

func TestPairOrderAndPlanes(t *testing.T) {
	for _, c := range []struct {
		data          string
		options       Options
		want, warning string
	}{
		{"t,at\n1,\"(-118.5, 34.5)\"", Options{}, "[-118.5] [34.5] true ", ""},
		{"t,at\n1,\"[34.5, -118.5]\"", Options{}, "[-118.5] [34.5] true ", ""},
		{"t,at\n1,\"[2.5, 48.5]\"", Options{}, "[2.5] [48.5] true ", "as in GeoJSON"},
		{"t,at\n1,\"(-73.5, 40.5)\"", Options{}, "[40.5] [-73.5] true ", "rename the column lon_lat"},
		{"t,at\n1,\"A ST\n(40.5, -73.5)\"\n2,B ST\n3,POINT EMPTY", Options{}, "[-73.5] [40.5] true ", "2 rows without a place"},
		{"t,at\n1,\"(2.5, 48.5)\"", Options{Unit: "km"}, "[2.5] [48.5] false km", ""},
		{"t,at\n1,POINT (1020669 255027)", Options{Unit: "ft"}, "[1.020669e+06] [255027] false ft", ""},
		{"t,at\n1,SRID=3857;POINT (5000 6000)", Options{Coordinates: "planar"}, "[5000] [6000] false m", "Web Mercator"},
		{"t,Easting (m),Northing (m)\n1,2,3", Options{}, "[2] [3] false m", ""},
		{"t,x_m,y_m\n1,2,3", Options{Unit: "ft"}, "[2] [3] false ft", "remove unit"},
		{"t,x,y\n1,2,3", Options{Unit: "m"}, "[2] [3] false m", ""},
		{"t,Länge,Breite,Rechtswert,Hochwert\n1,2,3,4000,5000", Options{}, "[4000] [5000] false ", ""},
	} {
		r := mustRead(t, c.options, writeFile(t, c.data))
		equal(t, c.data, fmt.Sprintf("%v %v %v %s", r.X, r.Y, r.Geographic, r.Unit), c.want)
		warned(t, c.data, r, c.warning)
	}
}

func TestPlaceErrors(t *testing.T) {
	const good = "lon,lat,t\n1,2,3\n"
	for _, c := range []struct {
		data      string
		options   Options
		key, want string
	}{
		{"t,a,b\n1,POINT (1.5 2),POINT (3.5 4)", Options{}, "x", `"a", or in "b"; choose with x`},
		{"t,a\n1,POINT (0.5 0.25)", Options{}, "coordinates", "could be degrees"},
		{"t,a\n1,SRID=27700;POINT (1.5 2)", Options{}, "coordinates", "could be degrees"},
		{"t,a\n1,\"12,5\"", Options{}, "x", "no coordinate columns"},
		{"t,a\n1,POINT (34.5 -118.5)", Options{}, "x", "longitude first"},
		{"t,x,y\n1,41N,87W", Options{}, "x", `set x: "y", y: "x"`},
		{"lon,lat,t\n34,-118,1", Options{DropBadRows: true}, "x", "look swapped"},
		{"lon,lat,t\n" + scatter(100, -60, -140, 60, 140), Options{DropBadRows: true}, "x", "too many to drop"},
		{"lon,lat,t\n1175476,1873816,1", Options{}, "coordinates", "coordinates: planar"},
		{good, Options{BBox: &[4]float64{34, -119, 35, -118}}, "bbox", "latitudes -119 to -118"},
		{good, Options{BBox: &[4]float64{0, 5, 1, 4}}, "bbox", "y from 5 to 4"},
		{good, Options{BBox: &[4]float64{5, 0, 4, 1}, Coordinates: "planar"}, "bbox", "x from 5 to 4"},
		{good, Options{Window: Window{X: &[2]float64{-180, 360}}}, "window", "360 apart"},
		{good, Options{Window: Window{T: &[2]string{"2", "1"}}}, "window", "earlier time first"},
		{good, Options{Window: Window{T: &[2]string{"2021-01-01", "1"}}}, "window", "not a number"},
		{"t,a\n1,\"LINESTRING (1 2, 3 4)\"", Options{}, "", `row 2: column "a" has "LINESTRING (1 2, 3 4)": a geometry that is not a point`},
		{"t,a\n1,SRID=4326;POINT(1 2)\n2,SRID=3857;POINT(1 2)", Options{}, "", "earlier rows have 4326"},
		{good + "1,2E,3", Options{}, "", "other axis"},
		{good + "1,north,3", Options{}, "", "on_bad_row: drop"},
	} {
		_, err := Read(t.Context(), []string{writeFile(t, c.data)}, c.options)
		key := ""
		if e, ok := errors.AsType[*OptionError](err); ok {
			key = e.Key
		}
		if err == nil || key != c.key || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40q: got %v on key %q; want %q on %q", c.data, err, key, c.want, c.key)
		}
	}
}

func TestGeometryRanksBetweenLonLatAndPlanarColumns(t *testing.T) {
	const feature = `{"type":"FeatureCollection","features":[{"type":"Feature","properties":{"t":1,%s},"geometry":{"type":"Point","coordinates":[3.25,4.25]}}]}`
	for properties, want := range map[string]float64{`"lon":3,"lat":4`: 3, `"x":5000,"y":7000`: 3.25} {
		r := mustRead(t, Options{}, writeFile(t, fmt.Sprintf(feature, properties)))
		equal(t, properties, []any{r.X, r.Geographic}, []any{[]float64{want}, true})
	}
}

func TestPointColumnsOfPortals(t *testing.T) {
	for _, c := range []struct {
		file, column string
		t            []string
	}{
		{"nypd_shootings.csv", "New Georeferenced Column", []string{"OCCUR_DATE", "OCCUR_TIME"}},
		{"chicago_crimes.csv", "Location", []string{"Date"}},
	} {
		path := refdata.Path(t, "formats/"+c.file)
		want, got := mustRead(t, Options{T: c.t}, path), mustRead(t, Options{T: c.t, X: c.column}, path)
		equal(t, c.file, [][]float64{got.X, got.Y, got.T}, [][]float64{want.X, want.Y, want.T})
	}
}

func TestStandIns(t *testing.T) {
	chicago, world := scatter(50, -88, 41.6, -87.5, 42), scatter(500, -180, -60, 180, 70)
	for _, c := range []struct {
		name, coordinates, rows string
		dropped                 int
	}{
		{"one coordinate", "lonlat", chicago + "0,41.8,1\n-87.7,0,1\n0,0,1\n-1,-1,1", 4},
		{"codes off the globe", "lonlat", chicago + "-999,-999,1\n-87.7,99.9999,1\n888.8888,88.8888,1\n-99,-99,1", 4},
		{"Paris", "lonlat", scatter(50, 2.2, 48.8, 2.5, 48.9) + "0,48.85,1", 1},
		{"a continent", "lonlat", scatter(500, -125, 25, -67, 49) + "0,40,1\n-100,0,1", 2},
		{"Greenwich", "lonlat", scatter(50, -0.5, 51.3, 0.3, 51.7) + "0,51.48,1", 0},
		{"Quito", "lonlat", scatter(50, -78.6, -0.3, -78.4, -0.01) + "-78.5,0,1", 0},
		{"worldwide", "lonlat", world + "0,51.48,1\n120,0,1\n-1,52,1", 0},
		{"a plot", "planar", scatter(50, 0, 0, 1000, 1000) + "0,0,1\n999,5,1\n7,0,1", 0},
		{"codes on a plane", "planar", scatter(50, 0, 0, 10, 10) + "-999,-999,1\n5,-9999,1", 2},
		{"state plane", "planar", scatter(50, 1.1e6, 1.8e6, 1.2e6, 1.9e6) + "0,0,1\n0,1850000,1", 2},
	} {
		r := mustRead(t, Options{Coordinates: c.coordinates}, writeFile(t, "x,y,t\n"+c.rows))
		equal(t, c.name, []int{r.Dropped[ReasonNoPlace], len(r.Warnings)}, []int{c.dropped, min(c.dropped, 1)})
	}
}

func TestSwapWarning(t *testing.T) {
	for name, at := range map[string][2]float64{
		"Chicago": {-87.7, 41.8}, "New York": {-74, 40.7}, "Medellín": {-75.6, 6.2}, "Lima": {-77, -12}, "São Paulo": {-46.6, -23.6},
		"Buenos Aires": {-58.4, -34.6}, "London": {-0.2, 51.5}, "Paris": {2.3, 48.8}, "Berlin": {13.4, 52.5}, "Delhi": {77.2, 28.6},
	} {
		rows := scatter(30, at[0], at[1], at[0]+0.1, at[1]+0.1)
		warned(t, name, mustRead(t, Options{}, writeFile(t, "lon,lat,t\n"+rows)), "")
		if name != "Berlin" { // lands between Socotra and the mainland
			warned(t, name, mustRead(t, Options{}, writeFile(t, "lat,lon,t\n"+rows)), "may be swapped")
		}
	}
}

func TestOutliers(t *testing.T) {
	chicago, fiji := scatter(200, -88, 41.6, -87.5, 42), scatter(200, 177, -20, 183, -15)
	for _, c := range []struct {
		name, rows string
		outliers   int
	}{
		{"a geocoder's default", chicago + "-91.68,36.62,1\n-91.68,36.62,2", 2},
		{"a lost sign and a swap", chicago + "87.7,41.8,1\n41.8,-87.7,1", 2},
		{"across the antimeridian", fiji + "18.5,-17,1", 1},
		{"a suburb", chicago + "-88.5,42.3,1", 0},
		{"a thinning tail", chicago + "-87,42,1\n-85.5,42,1\n-82,42,1", 0},
		{"Fiji", fiji, 0},
		{"a few over the antimeridian", scatter(200, 175, -20, 180.1, -15), 0},
		{"the Pacific", scatter(200, 120, -50, 290, 60), 0},
		{"worldwide", scatter(300, -125, 32, -114, 42) + scatter(60, -180, -60, 180, 70), 0},
	} {
		path := writeFile(t, "lon,lat,t\n"+c.rows)
		r := mustRead(t, Options{}, path)
		if c.outliers == 0 {
			warned(t, c.name, r, "")
			continue
		}
		var b [4]float64
		_, advice, _ := strings.Cut(strings.Join(r.Warnings, "\n"), "bbox: ")
		if _, err := fmt.Sscanf(advice, "[%g, %g, %g, %g]", &b[0], &b[1], &b[2], &b[3]); err != nil {
			t.Fatalf("%s: warnings %q: %v", c.name, r.Warnings, err)
		}
		r = mustRead(t, Options{BBox: &b}, path)
		equal(t, c.name, r.Dropped, map[string]int{ReasonOutside: c.outliers})
		equal(t, c.name+": the window is narrow", r.Window.X.Length() < 7, true)
		warned(t, c.name, r, "")
	}
}
