package eventfile

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
)

// refused checks that reading fails on a key, with want in the message.
func refused(t *testing.T, data string, o Options, key, want string) {
	t.Helper()
	_, err := Read(t.Context(), []string{writeFile(t, data)}, o)
	got := ""
	if e, ok := errors.AsType[*OptionError](err); ok {
		got = e.Key
	}
	if err == nil || got != key || !strings.Contains(err.Error(), want) {
		t.Errorf("%.60q: got %v on key %q; want %q on %q", data, err, got, want, key)
	}
}

func TestColumnsByValuesAndNames(t *testing.T) {
	const here, there, grid = "-97.53125,35.28125", "-96.03125,36.53125", "635000,3905000"
	for _, c := range []struct{ header, row, warning string }{
		{"elon,elat,slon,slat", there + "," + here, `for its end, set x: "elon", y: "elat"`},
		{"E_LON,E_LAT,S_LON,S_LAT", there + "," + here, "the start"},
		{"END_LON,END_LAT,BEGIN_LON,BEGIN_LAT", there + "," + here, "the start"},
		{"LonDef,LatDef", here, ""},
		{"LonDef,LatDef,LonM,LatM", here + ",,", ""},
		{"発生地経度,発生地緯度", here, ""},
		{"地点　経度（東経）,地点　緯度（北緯）", here, ""},
		{"gpslongdd,gpslatdd", here, ""},
		{"lon_source,lat_source,lon_gps,lat_gps", "map,map," + here, ""},
		{"LINREFX,LINREFY,XGCSWGS84,YGCSWGS84", grid + "," + here, ""},
		{"a_lon,a_lat,b_lon,b_lat", here + "," + here, "equal"},
		{"c1,c2,depth", here + ",3.5", "by their values"},
		{"Longtitude,Latitude", here, "by their values"},
		{"event_lon,latitude_dec", here, "by their values"},
	} {
		r := mustRead(t, Options{}, writeFile(t, "t,"+c.header+"\n1,"+c.row+"\n"))
		equal(t, c.header, []any{r.X, r.Y, r.Geographic}, []any{[]float64{-97.53125}, []float64{35.28125}, true})
		warned(t, c.header, r, c.warning)
	}
	for _, header := range []string{"UTMX,UTMY", "LV95_E,LV95_N", "X좌표,Y좌표"} {
		r := mustRead(t, Options{}, writeFile(t, "t,"+header+"\n1,"+grid+"\n"))
		equal(t, header, []any{r.X, r.Y, r.Geographic}, []any{[]float64{635000}, []float64{3905000}, false})
	}
	refused(t, "t,home_lon,home_lat,work_lon,work_lat\n1,"+here+","+there, Options{}, "x", `"home_lon" and "home_lat", or in "work_lon"`)
	refused(t, "t,a,b\n1,12.53125,41.28125", Options{}, "x", `"a", "b" could hold degrees`)
	refused(t, "t,depth,id,error\n1,112.53125,7,4.28125", Options{}, "x", "could hold degrees")
	refused(t, "t,max,may\n1,12,41", Options{}, "x", "no coordinate columns")
}

func TestBareXAndYWithDates(t *testing.T) {
	dated := func(rows string) string { return "x,y,n,date\n" + strings.ReplaceAll(rows, "\n", ",2021-03-14\n") }
	city := scatter(50, -88, 41.6, -87.5, 42)
	r := mustRead(t, Options{}, writeFile(t, dated(city)))
	equal(t, "degrees", r.Geographic, true)
	warned(t, "city", r, "by their values")
	refused(t, "x,y,t\n"+city, Options{}, "coordinates", "could be degrees")
	refused(t, dated(scatter(50, 0, 0, 50, 50)), Options{}, "coordinates", "could be degrees")
	equal(t, "east", mustRead(t, Options{}, writeFile(t, dated(scatter(50, 139.5, 35.5, 140, 35.9)))).Geographic, true)

	goalmouth, latitudeFirst := scatter(50, 88, 45, 99, 55), scatter(50, 40.3, -3.8, 40.5, -3.6)
	refused(t, dated(goalmouth), Options{}, "coordinates", "could be degrees")
	refused(t, dated(latitudeFirst), Options{}, "coordinates", `if "x" is the latitude, also set x: "y", y: "x"`)
	chosen := mustRead(t, Options{X: "y", Y: "x"}, writeFile(t, dated(latitudeFirst)))
	equal(t, "chosen", []bool{chosen.Geographic, chosen.X[0] < 0}, []bool{true, true})
}

func TestPackedAngles(t *testing.T) {
	const header = "t,地点　緯度（北緯）,地点　経度（東経）\n"
	const few = header + "1,345830000,1352945000\n2,350300000,1353230000\n"
	refused(t, few, Options{}, "angle_format", "angle_format: DDDMMSSsss (which makes the first place 135.495833, 34.975000)")
	refused(t, few, Options{}, "angle_format", "地点　経度")
	refused(t, few, Options{AngleFormat: "DMS"}, "angle_format", "not a pattern")
	refused(t, few+"3,347000000,1353230000\n", Options{AngleFormat: "DDDMMSSsss"}, "", "pass 59")
	r := mustRead(t, Options{AngleFormat: "DDDMMSSsss"}, writeFile(t, few+"3,0,0\n4,999999999,9999999999\n"))
	equal(t, "stated", fmt.Sprintf("%.6f %.6f %v", r.X, r.Y, r.Dropped), "[135.495833 135.541667] [34.975000 35.050000] map[no_place:2]")

	packed, decimals := header, header
	for i := range 60 {
		packed += fmt.Sprintf("%d,34%02d%02d250,135%02d%02d500\n", i, i%7, i, i%11, 59-i)
		decimals += fmt.Sprintf("%d,34%02d%02d250,135%02d%02d500\n", i, i%7, i*37%100, i%11, i*53%100)
	}
	r = mustRead(t, Options{}, writeFile(t, packed))
	warned(t, "many", r, "angle_format: DDDMMSSsss")
	if want := 34 + 3.0/60 + 10.25/3600; math.Abs(r.Y[10]-want) > 1e-12 {
		t.Errorf("latitude %v, want %v", r.Y[10], want)
	}
	refused(t, decimals, Options{}, "coordinates", "without their decimal point")
	equal(t, "decimals", mustRead(t, Options{AngleFormat: "DDDddddddd"}, writeFile(t, decimals)).Y[1], 34.013725)
}
