package causal

import (
	"math"
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
	"knoxflow/pointproc/simulate"
)

func inRing(t *testing.T, ring region.Ring) pointproc.Pattern {
	t.Helper()
	r, err := region.New([]region.Polygon{{Parts: []region.Part{{ring}}}})
	if err != nil {
		t.Fatal(err)
	}
	return pointproc.Pattern{Window: pointproc.UnitCube(), Region: r}
}

// The first event is on the border, where it runs between the third cell and the fourth.
func TestCellsTakeTheirPartOfARegion(t *testing.T) {
	p := inRing(t, region.Ring{{0, 0}, {1, 0}, {0.5, 0.5}, {0.5, 1}, {0, 1}})
	p.X, p.Y, p.T = []float64{0.5, 0.6, 0.1}, []float64{0.7, 0.1, 0.1}, []float64{0.1, 0.2, 0.3}
	cells, err := Cells(p, 2, 2)
	if err != nil {
		t.Fatal(err)
	}
	for i, c := range cells {
		if outside := i == 3; Outside(c) != outside || (c.Len() == 0) != outside || (c.Region != nil) != (i == 1) {
			t.Errorf("cell %d is %+v", i, c)
		}
	}
	if area := cells[1].Region.Area(); math.Abs(area-0.125) > 1e-12 {
		t.Errorf("the cut cell has the area %g", area)
	}
}

func TestRoundedSimulationsStayInTheRegion(t *testing.T) {
	o := Options{RoundPlaces: true, MinEvents: 2}
	o.Fit.Resolution.Space = 0.125
	p, err := o.simulate(t.Context(), simulate.Clusters{Rate: 2000}, inRing(t, region.Ring{{0, 0}, {0.95, 0}, {0, 0.95}}), pointproc.Stream(1, 0))
	if want := 2000 * 0.95 * 0.95 / 2; err != nil || math.Abs(float64(p.Len())-want) > 4*math.Sqrt(want) {
		t.Fatal(p.Len(), err)
	}
	for i, x := range p.X {
		if x+p.Y[i] > 0.95 || slices.ContainsFunc([]float64{x, p.Y[i]}, func(v float64) bool { return math.Mod(v, 0.125) != 0 }) {
			t.Fatalf("an event is at %g, %g", x, p.Y[i])
		}
	}
}
