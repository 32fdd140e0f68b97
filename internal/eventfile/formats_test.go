package eventfile

import (
	"archive/zip"
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"
)

// placesAndTimes gives the events as "x y t", with times in UTC.
func placesAndTimes(r *Result) string {
	var events []string
	for i, t := range r.T {
		events = append(events, fmt.Sprint(r.X[i], " ", r.Y[i], " ", time.UnixMicro(int64(t)).UTC().Format("2006-01-02T15:04")))
	}
	return strings.Join(events, "; ")
}

func archived(t *testing.T, name, content string) string {
	t.Helper()
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	f, err := w.Create(name)
	equal(t, "creating", err, nil)
	fmt.Fprint(f, content)
	equal(t, "closing", w.Close(), nil)
	return b.String()
}

func refusedAsIs(t *testing.T, data, want string) {
	t.Helper()
	if _, err := Read(t.Context(), []string{writeFile(t, data)}, Options{}); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%.60q: got %v, want %q", data, err, want)
	}
}

func TestFormatsOfTwoEvents(t *testing.T) {
	origin := func(id, at string, x, y float64) string {
		return fmt.Sprintf(`<origin publicID=%q><time><value>%s</value></time><latitude><value>%v</value><uncertainty>9</uncertainty></latitude><longitude><value>%v</value></longitude></origin>`, id, at, y, x)
	}
	const t1, t2 = "2020-03-04T05:06:00Z", "2021-07-18T19:20:00Z"
	const point1, point2 = "<Point><coordinates>\n 13.5,42.25,0 </coordinates></Point>", "<Point><coordinates>12.125, 41.75</coordinates></Point>"
	quakes := `<?xml version="1.0"?><q:quakeml xmlns:q="q"><eventParameters><event>` + origin("a", t2, 1, 2) + origin("b", t1, 13.5, 42.25) +
		`<preferredOriginID> b </preferredOriginID></event><event>` + origin("c", t2, 12.125, 41.75) + `</event></eventParameters></q:quakeml>`
	kml := `<?xml version="1.0" encoding="ISO-8859-1"?><kml><Document><description><![CDATA[<html>]]></description><Placemark><name>caf` + "\xe9" +
		`</name><LookAt><TimeStamp><when>1999</when></TimeStamp></LookAt><TimeStamp><when>` + t1 + `</when></TimeStamp>` + point1 +
		`</Placemark><Placemark><TimeStamp><when>` + t2 + `</when></TimeStamp><MultiGeometry>` + point2 + `</MultiGeometry></Placemark></Document></kml>`
	const short = "lon,lat,time,n,note\n13.5,42.25," + t1 + "\n12.125,41.75," + t2 + "\n,,,1,a\n"
	for name, c := range map[string]struct{ data, warning string }{
		"QuakeML":             {quakes, ""},
		"zipped QuakeML":      {archived(t, "query.xml", quakes), ""},
		"no preferred origin": {strings.Replace(quakes, "</event></eventP", origin("d", t1, 1, 2)+"</event></eventP", 1), "their first was read"},
		"KML":                 {kml, ""},
		"KMZ":                 {archived(t, "doc.kml", kml), ""},
		"time span": {"<kml><Placemark><TimeSpan><begin>" + t1 + "</begin><end>" + t2 + "</end></TimeSpan>" + point1 +
			"</Placemark><Placemark><TimeStamp><when>" + t2 + "</when></TimeStamp>" + point2 + "</Placemark></kml>", "TimeSpan"},
		"folder's time": {"<kml><Document><Folder><TimeStamp><when>" + t1 + "</when></TimeStamp><Placemark>" + point1 +
			"</Placemark></Folder><Folder><Placemark>" + point1 + "</Placemark><Placemark><TimeStamp><when>" + t2 + "</when></TimeStamp>" + point2 + "</Placemark></Folder></Document></kml>", "folder's"},
		"extended data": {`<kml><Placemark><ExtendedData><Data name="date"><value>` + t1 + "</value></Data></ExtendedData>" + point1 +
			`</Placemark><Placemark><ExtendedData><SchemaData><SimpleData name="date">` + t2 + "</SimpleData></SchemaData></ExtendedData>" + point2 + "</Placemark></kml>", ""},
		"FDSN": {"#EventID | Time | Latitude | Longitude | Depth/km | Author | MagType | Magnitude | EventLocationName\n" +
			"7|2020-03-04T05:06:00.000000|42.25|13.5|8.1|A,B|ML|2.1|3 km E, Town (AQ)\n8|2021-07-18T19:20:00|41.75|12.125|10||Mw|3.5|Coast\n", ""},
		"closing comment": {"#time lat lon\n" + t1 + " 42.25 13.5\n" + t2 + " 41.75 12.125\n\n# rows: 2\n#end of the list", "comments"},
		"short rows":      {short, "fewer fields"},
	} {
		r := mustRead(t, Options{}, writeFile(t, c.data))
		equal(t, name, placesAndTimes(r), "13.5 42.25 2020-03-04T05:06; 12.125 41.75 2021-07-18T19:20")
		warned(t, name, r, c.warning)
	}
	refusedAsIs(t, quakes[:len(quakes)-20], "cut short")
	refusedAsIs(t, "<quakeml><eventParameters/></quakeml>", "no events")
	refusedAsIs(t, "<kml>"+strings.Repeat("<Folder>", 70), "limit of 64")
	refusedAsIs(t, "<error>down</error>", "neither QuakeML nor KML")
	refusedAsIs(t, strings.Replace(kml, point2, point1+point2, 1), "not a point")
	refusedAsIs(t, strings.Replace(kml, "12.125, 41.75", "12,125,41,75", 1), "row 2")
	refusedAsIs(t, short+"13.5,42.25,2020-03-04", "without a line break")
	refusedAsIs(t, short+"13.5,42.25\n", "row 5: 2 fields")
	refusedAsIs(t, "kind,lon,lat,t\na,1,2,3\n1,2,3\n4,5,6\n", "row 3: 3 fields")

	magnitudes := strings.Replace(quakes, "<preferredO", `<magnitude publicID="m"><mag><value>2</value></mag></magnitude>
		<magnitude publicID="n"><mag><value>4.5</value></mag></magnitude><preferredMagnitudeID>n</preferredMagnitudeID><preferredO`, 1)
	r := mustRead(t, Options{Where: []Filter{{Column: "magnitude", Values: []string{"4.5"}}}}, writeFile(t, magnitudes))
	equal(t, "preferred magnitude", r.X, []float64{13.5})
}

func TestCutDownloads(t *testing.T) {
	const feature = `{"type":"Feature","properties":{"t":1},"geometry":{"type":"Point","coordinates":[1.5,2.5]}}`
	const record = `{"date":"2020-01-02T03:04:00.000","longitude":"1.5","latitude":"2.5"}`
	socrata := func(n int) string {
		return "\"date\",\"longitude\",\"latitude\"\n" + strings.Repeat("\"2020-01-02T03:04:00.000\",\"1.5\",\"2.5\"\n", n)
	}
	for data, want := range map[string]string{
		socrata(1000): "exactly 1,000 rows",
		socrata(999):  "",
		socrata(1001): "",
		"[" + strings.Repeat(record+",", 999) + record + "]":             "exactly 1,000 rows",
		"lon,lat,t\n" + scatter(1000, 1, 2, 3, 4):                        "",
		`{"numberMatched":7,"features":[` + feature + `]}`:               "1 of the 7 records",
		`{"features":[` + feature + `],"links":[{}],"totalFeatures":7}`:  "1 of the 7 records",
		`{"features":[` + feature + `],"numberMatched":1}`:               "",
		`{"features":[` + feature + `],"numberMatched":"unknown"}`:       "",
		`{"result":{"records":[` + record + `],"total":7},"help":"..."}`: "1 of the 7 records",
	} {
		got := strings.Join(mustRead(t, Options{}, writeFile(t, data)).Warnings, "\n")
		if cut := strings.Contains(got, "portal's export"); cut != (want != "") || !strings.Contains(got, want) {
			t.Errorf("%.60q: warnings %q, want %q", data, got, want)
		}
	}
}

func TestReferenceSystems(t *testing.T) {
	// By the projection's definition, on a sphere of radius 6,378,137 m.
	const lon, lat, radians = -87.63, 41.88, math.Pi / 180
	x, y := 6378137*lon*radians, 6378137*math.Log(math.Tan((45+lat/2)*radians))
	arcGIS := func(system string, x, y float64) string {
		return fmt.Sprintf(`{"spatialReference":%s,"features":[{"attributes":{"time":1},"geometry":{"x":%v,"y":%v}}]}`, system, x, y)
	}
	feature := fmt.Sprintf(`{"type":"Feature","properties":{"t":1},"geometry":{"type":"Point","coordinates":[%v,%v]}}`, x, y)
	crs := func(name string) string { return `"crs":{"type":"name","properties":{"name":"` + name + `"}}` }
	for name, c := range map[string]struct {
		data    string
		options Options
		planar  bool
		warning string
	}{
		"102100":         {arcGIS(`{"wkid":102100,"latestWkid":3857}`, x, y), Options{}, false, "converted"},
		"with a unit":    {arcGIS(`{"wkid":102100}`, x, y), Options{Unit: "m"}, false, "converted"},
		"as WKT":         {arcGIS(`{"wkt":"PROJCS[\"WGS_1984_Web_Mercator_Auxiliary_Sphere\"]"}`, x, y), Options{}, false, "converted"},
		"in a geometry":  {strings.Replace(arcGIS("null", x, y), `"x"`, `"spatialReference":{"wkid":102113},"x"`, 1), Options{}, false, "converted"},
		"kept planar":    {arcGIS(`{"wkid":3857}`, x, y), Options{Coordinates: "planar"}, true, "stretches"},
		"geographic":     {arcGIS(`{"wkid":4269}`, lon, lat), Options{}, false, ""},
		"mislabelled":    {arcGIS(`{"wkid":3857}`, lon, lat), Options{Coordinates: "lonlat"}, false, ""},
		"another":        {arcGIS(`{"wkid":102671}`, x, y), Options{Unit: "ft"}, true, "do not fit"},
		"confirmed":      {arcGIS(`{"wkid":9999}`, x, y), Options{Coordinates: "planar", Unit: "ft"}, true, ""},
		"crs first":      {`{` + crs("EPSG:900913") + `,"features":[` + feature + `]}`, Options{}, false, "converted"},
		"crs last":       {`{"features":[` + feature + `],` + crs("urn:ogc:def:crs:EPSG::3857") + `}`, Options{}, false, "converted"},
		"other crs last": {`{"features":[` + feature + `],` + crs("urn:ogc:def:crs:EPSG::27700") + `}`, Options{}, true, "EPSG:27700"},
		"EWKT":           {fmt.Sprintf("t,at\n1,SRID=3857;POINT (%f %f)", x, y), Options{}, false, "converted"},
	} {
		r := mustRead(t, c.options, writeFile(t, c.data))
		wantX, wantY := lon, lat
		if c.planar {
			wantX, wantY = x, y
		}
		if r.Geographic == c.planar || r.Geographic && r.Unit != "" || math.Hypot(r.X[0]-wantX, r.Y[0]-wantY) > 1e-9 {
			t.Errorf("%s: %v, %v, geographic %v, unit %q", name, r.X, r.Y, r.Geographic, r.Unit)
		}
		warned(t, name, r, c.warning)
	}
	refusedAsIs(t, arcGIS(`{"wkid":3857}`, lon, lat), "could be degrees")
	r := mustRead(t, Options{}, writeFile(t, arcGIS(`{"wkid":3857}`, -9999, -9999)))
	equal(t, "a stand-in", r.Dropped[ReasonNoPlace], 1)
	refusedAsIs(t, arcGIS(`{"wkid":9999}`, lon, lat), "EPSG:9999")
	refusedAsIs(t, arcGIS(`{"wkid":3857}`, x, 1e300), "off the map")
}
