package export

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"

	"knoxflow/dataset"
	"knoxflow/pointproc/region"
)

// star has its vertices on whole degrees of longitude in every other trial, so that some lie on the cut.
func star(rng *rand.Rand, middle, least, most float64, snap bool) orb.Ring {
	ring := make(orb.Ring, 13)
	for i := range 12 {
		sin, cos := math.Sincos(math.Pi * float64(i) / 6)
		radius := least + (most-least)*rng.Float64()
		ring[i] = orb.Point{middle + radius*cos, radius * sin}
		if snap {
			ring[i][0] = math.Round(ring[i][0])
		}
	}
	ring[12] = ring[0]
	return ring
}

func TestCuttingKeepsEveryPlace(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 500 {
		middle := 165 + 30*rng.Float64()
		whole := orb.Polygon{star(rng, middle, 8, 20, trial%2 == 0), star(rng, middle, 3, 6, trial%2 == 0)}
		wind(whole)
		pieces := cutAtAntimeridian(whole.Clone())
		if b := pieces.Bound(); b.Min[0] < -180 || b.Max[0] > 180 || math.Abs(planar.Area(pieces)-planar.Area(whole)) > 1e-9 {
			t.Fatalf("%v became %v", whole, pieces)
		}
		for range 50 {
			p := orb.Point{middle - 20 + 40*rng.Float64(), -20 + 40*rng.Float64()}
			if planar.PolygonContains(whole, p) != planar.MultiPolygonContains(pieces, orb.Point{math.Remainder(p[0], 360), p[1]}) {
				t.Fatalf("%v and %v disagree at %v", whole, pieces, p)
			}
		}
	}
}

func TestBoxesBecomePolygons(t *testing.T) {
	table := dataset.Table(dataset.Floats("w", []float64{179, 181}), dataset.Ints("e", []int64{181, 182}), dataset.Floats("s", []float64{0, 0}), dataset.Floats("n", []float64{1, 1}))
	table = dataset.Units{Coordinates: dataset.LonLat}.Shape(dataset.Boxes, "w", "e", "s", "n").Declare(table)
	var out bytes.Buffer
	must(0, GeoJSON(t.Context(), &out, must(LayerOf(table))))
	for _, want := range []string{
		`"MultiPolygon","coordinates":[[[[180,1],[179,1],[179,0],[180,0],[180,1]]],[[[-180,0],[-179,0],[-179,1],[-180,1],[-180,0]]]]`,
		`"Polygon","coordinates":[[[-179,0],[-178,0],[-178,1],[-179,1],[-179,0]]]},"properties":{"e":182,"n":1,"s":0,"w":181}`,
	} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("%s lacks %s", &out, want)
		}
	}
}

func TestShapesThatCannotBeRead(t *testing.T) {
	table := dataset.Table(dataset.Floats("x", []float64{1}))
	if _, err := LayerOf(table); err == nil || !strings.Contains(err.Error(), "no shapes") {
		t.Errorf("got %v", err)
	}
	for want, shape := range map[string]dataset.Shape{
		"upgrade":       {Kind: "circle"},
		"needs 4":       {Kind: dataset.Boxes, Columns: []string{"x"}},
		`"y", which it`: {Kind: dataset.Points, Columns: []string{"x", "y"}},
	} {
		if _, err := LayerOf(shape.Declare(table)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestMatchReadsNamesAsTheColumnDoes(t *testing.T) {
	var polygons []region.Polygon
	for i, name := range []string{"07", "1.10", "2.5", "2.50", "(null)"} {
		x := float64(i)
		polygons = append(polygons, region.Polygon{Name: name, Parts: []region.Part{{{{x, 0}, {x + 1, 0}, {x, 1}}}}})
	}
	area := &dataset.Region{Region: must(region.New(polygons))}
	for _, c := range []struct {
		column dataset.Column
		want   []int
	}{
		{dataset.Ints("", []int64{7, 1}), []int{0, -1}},
		{dataset.Floats("", []float64{1.1, 7, math.NaN()}), []int{1, 0, -1}},
		{dataset.Inferred("", []any{"7", "2.50", nil}), []int{-1, 3, -1}},
	} {
		if got := must(Match(c.column.Values, area)); !slices.Equal(got, c.want) {
			t.Errorf("%v found %v", c.column.Values, got)
		}
	}
	if _, err := Match(dataset.Floats("", []float64{2.5}).Values, area); err == nil || !strings.Contains(err.Error(), `"2.5" or "2.50"`) {
		t.Errorf("got %v", err)
	}
}
