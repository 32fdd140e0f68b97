package dataset

import (
	"math"
	"strings"
	"testing"

	"knoxflow/internal/crs"
	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

var degrees = Units{Coordinates: LonLat}

func plane(unit, system string) Units { return Units{Coordinates: Planar, Unit: unit, CRS: system} }

func boxRegion(t *testing.T, u Units, boxes ...[4]float64) *Region {
	t.Helper()
	var polygons []region.Polygon
	for _, b := range boxes {
		polygons = append(polygons, region.Polygon{Parts: []region.Part{{{{b[0], b[1]}, {b[2], b[1]}, {b[2], b[3]}, {b[0], b[3]}}}}})
	}
	r, err := region.New(polygons)
	if err != nil {
		t.Fatal(err)
	}
	return &Region{r, u}
}

func TestConvertedBordersStayPut(t *testing.T) {
	area, err := boxRegion(t, degrees, [4]float64{-72, -1, -66, 42}, [4]float64{-72, 42, -66, 43}).In(plane("m", "EPSG:32619"))
	if err != nil {
		t.Fatal(err)
	}
	utm, _ := crs.Parse("EPSG:32619")
	const off = 0.05 / 111_000 // 5 cm
	for i := range 500 {
		lon, lat := -72+6*(float64(i)+0.5)/500, -1+43*(float64(i)+0.5)/500
		for _, c := range [][3]float64{{lon, 42 - off, 0}, {lon, 42 + off, 1}, {-72 + off, lat, 0}, {-72 - off, lat, -1}} {
			if x, y, _ := utm.FromLonLat(c[0], c[1]); area.Locate(x, y) != int(c[2]) {
				t.Fatalf("%v is in polygon %d", c, area.Locate(x, y))
			}
		}
	}
	if area.Overlap() != 0 {
		t.Errorf("neighbours overlap by %g", area.Overlap())
	}
}

func TestConvertedRegionRunsPast180(t *testing.T) {
	for _, r := range []*Region{
		boxRegion(t, plane("m", "EPSG:32760"), [4]float64{700e3, 8000e3, 900e3, 8200e3}),
		boxRegion(t, plane("m", "EPSG:32701"), [4]float64{100e3, 8000e3, 300e3, 8200e3}),
		boxRegion(t, plane("m", "EPSG:3857"), [4]float64{19.9e6, -2e6, 20e6, -1.9e6}, [4]float64{-20e6, -2e6, -19.9e6, -1.9e6}),
	} {
		area, err := r.In(degrees)
		if err != nil {
			t.Fatal(err)
		}
		if low, high := area.Bounds(); low[0] < 178 || low[0] > 180 || high[0] < 180 || high[0] > 182 {
			t.Errorf("%s: from %v to %v", r.CRS, low, high)
		}
	}
}

func TestRegionInOtherUnits(t *testing.T) {
	box := [4]float64{1, 1, 2, 2}
	for _, c := range []struct {
		region *Region
		events Units
		east   float64
		fault  string
	}{
		{boxRegion(t, plane("km", ""), box), plane("m", ""), 2000, ""},
		{boxRegion(t, plane("", ""), box), plane("m", ""), 2, ""},
		{boxRegion(t, plane("m", ""), box), degrees, 0, "crs on the region stage"},
		{boxRegion(t, degrees, box), plane("m", ""), 0, "crs on the ingest stage"},
		{boxRegion(t, plane("ft", "EPSG:2249"), [4]float64{2956e3, 775e3, 2957e3, 776e3}), degrees, 0, "swapped"},
		{boxRegion(t, degrees, [4]float64{179, 0, 181, 1}), plane("m", "EPSG:3857"), 0, "edge of the map"},
	} {
		area, err := c.region.In(c.events)
		if err != nil || c.fault != "" {
			if err == nil || c.fault == "" || !strings.Contains(err.Error(), c.fault) {
				t.Errorf("want %q, got %v", c.fault, err)
			}
		} else if _, high := area.Bounds(); high[0] != c.east {
			t.Errorf("%+v reaches %g, want %g", c.region.Units, high[0], c.east)
		}
	}
}

func TestProjectKeepsTheStudyArea(t *testing.T) {
	e := &Events{Units: degrees, Pattern: pointproc.Pattern{Geographic: true}}
	for i := range 100 { // all on the edges of the box
		e.X, e.Y, e.T = append(e.X, -71.2+0.002*float64(i)), append(e.Y, 42.2+0.2*float64(i%2)), append(e.T, float64(i))
	}
	e.Window = e.Bounds()
	out, did, err := e.Project("EPSG:5070")
	if err != nil || did.Boxed || out.Region != nil || out.Window != out.Bounds() {
		t.Fatalf("a range gave %+v, %v", did, err)
	}
	e.Window.X.Hi = -71
	out, did, err = e.Project("EPSG:5070")
	if err != nil || !did.Boxed {
		t.Fatalf("a box gave %+v, %v", did, err)
	}
	// The projection keeps areas. The radii of curvature at latitude 42.3 are 6,364,364 m and 6,387,829 m.
	const radians = math.Pi / 180
	want := 0.2 * radians * 6364364 * 0.2 * radians * 6387829 * math.Cos(42.3*radians)
	if got := out.Region.Area(); math.Abs(got/want-1) > 1e-4 {
		t.Errorf("area %g, want %g", got, want)
	}
	albers, _ := crs.Parse("EPSG:5070")
	for i := range e.X {
		x, y, _ := albers.FromLonLat(e.X[i], e.Y[i])
		if !out.Region.Contains(out.X[i], out.Y[i]) || math.Hypot(out.X[i]-x, out.Y[i]-y) > 0.1 {
			t.Errorf("event %d is at %f, %f, for %f, %f", i, out.X[i], out.Y[i], x, y)
		}
	}
}
