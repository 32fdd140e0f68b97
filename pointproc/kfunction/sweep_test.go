package kfunction

import (
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
)

func TestTheSweepEqualsTheList(t *testing.T) {
	for seed := range uint64(9) {
		p, o := lattice(seed, 150), Options{Distances: []float64{0, 1, 2}[:1+seed%3], Times: []float64{0, 2}, Count: 9}
		if seed >= 6 { // across the antimeridian
			p.Geographic, p.Region, o.Distances = true, nil, []float64{0, 80e3, 150e3}
			p.Window.X, p.Window.Y = pointproc.Interval{Lo: 177, Hi: 184}, pointproc.Interval{Lo: 49, Hi: 56}
			for i := range p.X {
				p.X[i], p.Y[i] = p.X[i]+178, p.Y[i]+50
			}
		}
		by := func(sweep bool) *Result {
			return must(estimate(t.Context(), p, o, func(*places, *spatial.Pairs, float64) bool { return sweep }))
		}
		got, want := by(true), by(false)
		size := want.Cells[len(want.Cells)-1].KST
		for k, c := range want.Cells {
			near(t, "kst", got.Cells[k].KST, c.KST, 1e-12*size)
			near(t, "p_adjusted", got.Cells[k].PAdjusted, c.PAdjusted, 0)
		}
		for k, v := range want.Null {
			near(t, "a permutation", got.Null[k], v, 1e-11*size)
		}
	}
}

func TestABoxHasTheWeightsOfItsPolygon(t *testing.T) {
	w := pointproc.Window{X: pointproc.Interval{Lo: -2, Hi: 6}, Y: pointproc.Interval{Lo: 1, Hi: 4}}
	a, rng := must(newStudyArea(pointproc.Pattern{Window: w})), pointproc.Stream(1, 0)
	for range 1000 {
		x, y, radius := min(max(10*rng.Float64()-3, -2), 6), min(1+4*rng.Float64(), 4), 9*rng.Float64()
		near(t, "share", boxShare(a.box, x, y, radius), a.CircleShare(x, y, radius), 1e-9)
	}
}
