//go:build integration

package integration

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"testing"

	"knoxflow/internal/refdata"
	"knoxflow/pointproc/region"
)

func TestRegionGeometryEqualsShapely(t *testing.T) {
	dir := t.TempDir()
	run(t, dir, python(), filepath.Join(root, "integration/testdata/region_geometry.py"), refdata.Path(t, "regions/boston_districts.geojson"))
	var want struct {
		Polygons              []region.Polygon
		Areas                 []float64
		Area, Overlap, Border float64
		Points                [][3]float64 // x, y and the polygon
		Boxes                 [][5]float64 // the corners and the area
		Circles, Gaussians    [][4]float64 // x, y, the radius or sigma, and the share
	}
	text, err := os.ReadFile(filepath.Join(dir, "shapely.json"))
	if err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(text, &want); err != nil {
		t.Fatal(err)
	}
	r, err := region.New(want.Polygons)
	if err != nil {
		t.Fatal(err)
	}
	near := func(what string, got, want, tolerance float64) {
		t.Helper()
		if !(math.Abs(got-want) <= tolerance) {
			t.Errorf("%s is %.15g, and by shapely %.15g", what, got, want)
		}
	}
	// A longitude's last place is 1e-14 degrees, and the borders come to a few degrees.
	const rounding = 1e-13
	near("the area", r.Area(), want.Area, rounding)
	near("the overlap", r.Overlap(), want.Overlap, rounding)
	for i, area := range want.Areas {
		near("a district's area", r.PolygonArea(i), area, rounding)
	}
	length := 0.0
	for _, e := range r.Outline() {
		length += math.Hypot(e[1][0]-e[0][0], e[1][1]-e[0][1])
	}
	near("the outline's length", length, want.Border, 1e-9)
	for _, p := range want.Points {
		near("a point's district", float64(r.Locate(p[0], p[1])), p[2], 0)
	}
	for _, b := range want.Boxes {
		low, high := region.Point{b[0], b[1]}, region.Point{b[2], b[3]}
		near("the area in a box", r.BoxArea(low, high), b[4], rounding)
		clipped, err := r.Clip(low, high)
		if err != nil {
			near(err.Error(), 0, b[4], 0)
			continue
		}
		near("a clipped area", clipped.Area(), b[4], rounding)
	}
	for _, c := range want.Circles {
		near("a circle's share", r.CircleShare(c[0], c[1], c[2]), c[3], 1e-5) // Shapely's has 8,192 sides.
	}
	for _, g := range want.Gaussians {
		mass, _ := r.GaussianMass(g[0], g[1], g[2])
		near("a Gaussian's mass", mass, g[3], 1e-8)
	}
}
