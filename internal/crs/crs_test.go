package crs

import (
	"math"
	"strings"
	"testing"
)

func mustParse(t *testing.T, text string) *System {
	t.Helper()
	s, err := Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func dms(d, m, s float64) float64 { return math.Copysign(math.Abs(d)+m/60+s/3600, d) }

// The examples are those of IOGP's Guidance Note 7-2 and, for Albers, of Snyder's
// Map Projections: A Working Manual. Each is on the system's own datum.
func TestWorkedExamples(t *testing.T) {
	albers := `PROJCS["x",GEOGCS["x",DATUM["D_North_American_1927"]],PROJECTION["Albers"],PARAMETER["Central_Meridian",-96],
		PARAMETER["Standard_Parallel_1",29.5],PARAMETER["Standard_Parallel_2",45.5],PARAMETER["Latitude_Of_Origin",23],UNIT["Meter",1]]`
	for _, c := range []struct {
		system                 string
		lon, lat, x, y, within float64
	}{
		{"EPSG:27700", 0.5, 50.5, 577274.99, 69740.50, 0.02},
		{"EPSG:32040", -96, 28.5, 2963503.91, 254759.80, 0.02},
		{"EPSG:24200", dms(-76, 56, 37.26), dms(17, 55, 55.80), 255966.58, 142493.51, 0.02},
		{"EPSG:3857", dms(-100, 20, 0), dms(24, 22, 54.433), -11169055.58, 2800000.00, 0.02},
		{"EPSG:28992", 6, 53, 196105.283, 557057.739, 0.002},
		{"EPSG:3035", 5, 50, 3962799.45, 2999718.85, 0.02},
		{"EPSG:29873", dms(115, 48, 19.8196), dms(5, 23, 14.1129), 679245.73, 596562.78, 0.02},
		{albers, -75, 35, 1885472.7, 1535925.0, 0.1},
	} {
		s := mustParse(t, c.system)
		base := mustParse(t, s.datum.code)
		x, y, err := base.To(s, c.lon, c.lat)
		if err != nil || math.Hypot(x-c.x, y-c.y) > c.within {
			t.Errorf("%s: got %.3f, %.3f, %v", s.Name(), x, y, err)
		}
		lon, lat, err := s.To(base, c.x, c.y)
		if err != nil || math.Hypot(lon-c.lon, lat-c.lat) > 2e-5*c.within {
			t.Errorf("%s: got back %.8f, %.8f, %v", s.Name(), lon, lat, err)
		}
	}
}

const massachusetts = `PROJCS["Any name",GEOGCS["GCS_North_American_1983",DATUM["D_North_American_1983",SPHEROID["GRS_1980",6378137.0,298.257222101]],
	PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Lambert_Conformal_Conic"],PARAMETER["False_Easting",656166.6666666665],
	PARAMETER["False_Northing",2460625.0],PARAMETER["Central_Meridian",-71.5],PARAMETER["Standard_Parallel_1",41.71666666666667],
	PARAMETER["Standard_Parallel_2",42.68333333333333],PARAMETER["Latitude_Of_Origin",41.0],UNIT["Foot_US",0.3048006096012192]]`

func altered(old, with string) string { return strings.Replace(massachusetts, old, with, 1) }

func TestOneSystemHasOneName(t *testing.T) {
	for want, texts := range map[string][]string{
		"EPSG:2249": {"2249", "epsg:2249", "EPSG 2249", "urn:ogc:def:crs:EPSG:6.3:2249", "http://www.opengis.net/def/crs/EPSG/0/2249", "ESRI:102686", "EPSG:102686",
			massachusetts, massachusetts + `,VERTCS["NAVD_1988"]`, `COMPD_CS["x",` + massachusetts + `,VERT_CS["y"]]`},
		"EPSG:4326":  {"lonlat", "OGC:CRS84", "urn:ogc:def:crs:OGC:1.3:CRS84", "EPSG:4979"},
		"EPSG:3857":  {"900913", "ESRI:102100"},
		"EPSG:27700": {"EPSG:7405"},
		"EPSG:25832": {"EPSG:3044"},
	} {
		for _, text := range texts {
			if got := mustParse(t, text).String(); got != want {
				t.Errorf("%.50s is %.50s, want %s", text, got, want)
			}
		}
	}
	// The international foot moves Boston by about 2 m, so this is another system.
	custom := mustParse(t, altered("0.3048006096012192", "0.3048"))
	if again := mustParse(t, custom.String()); custom.code != "" || again.String() != custom.String() || again.Unit() != "ft" {
		t.Errorf("%s\ncomes back as\n%s", custom, again)
	}
}

func TestUnknownSystemsAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"EPSG:9999": "EPSG:9999 is not known",
		"UTM 19":    "give a code",
		altered("Lambert_Conformal_Conic", "Bonne"):        `projection "Bonne"`,
		altered("D_North_American_1983", "D_Mars"):         `datum "D_Mars"`,
		altered("6378137.0", "6378418.9"):                  "ellipsoid",
		altered("0.3048006096012192", "20.1168"):           "unit of 20.1168 m",
		altered(`"Greenwich",0.0`, `"Paris",2.3`):          "Greenwich",
		altered("Latitude_Of_Origin", "Height"):            `parameter "Height"`,
		altered("Latitude_Of_Origin", "Scale_Factor"):      "does not take",
		altered("41.71666666666667", "-42.68333333333333"): "no map",
		altered("2460625.0", "north"):                      "no number",
		altered("2460625.0", "Inf"):                        "no number",
		massachusetts[:200]:                                "brackets",
		strings.Repeat(`A["x",`, 1000):                     "brackets",
		`LOCAL_CS["site",UNIT["m",1]]`:                     "neither",
		`{"type":"ProjectedCRS"}`:                          "no datum",
		`{"components":[null],"id":[]}`:                    "cannot be read",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestCheckNamesTheCause(t *testing.T) {
	for _, c := range []struct {
		system string
		x, y   float64
		fails  bool
		want   string
	}{
		{"2249", 775000, 2956000, false, ""},
		{"2249", 2956000, 775000, true, "swapped"},
		{"2249", 236000, 901000, true, "look like metres"},
		{"26986", 775000, 2956000, true, "could be feet"},
		{"32619", -71.06, 42.36, true, "degrees"},
		{"32633", 1_050_000, 7_800_000, false, "check the zone"}, // Norway maps Finnmark so
		{"32619", 1e12, 0, true, "off the map"},
	} {
		text, err := mustParse(t, c.system).Check(c.x, c.y)
		if err != nil {
			text = err.Error()
		}
		if (err != nil) != c.fails || !strings.Contains(text, c.want) || c.want == "" && text != "" {
			t.Errorf("%+v: %q, failed: %v", c, text, err != nil)
		}
	}
}

func TestDistortion(t *testing.T) {
	// UTM shrinks its central meridian by definition. Web Mercator stretches the
	// equator's meridians by a over their radius of curvature, a(1 - e²).
	for system, want := range map[string]float64{"32631": 0.0004, "3857": 1/(1-wgs84.eSquared) - 1} {
		if got := mustParse(t, system).Distortion(500000, 0); math.Abs(got-want) > 1e-7 {
			t.Errorf("%s: got %g, want %g", system, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(massachusetts)
	f.Add(string(LonLat.PROJJSON()))
	f.Fuzz(func(t *testing.T, text string) {
		if s, err := Parse(text); err == nil && mustParse(t, s.String()).String() != s.String() {
			t.Errorf("%s does not come back", s)
		}
	})
}
