package nearrepeat

import (
	"context"
	"math"
	"reflect"
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/knox"
)

func TestSweepEqualsList(t *testing.T) {
	rng := pointproc.Stream(21, 0)
	for trial := range 300 {
		unit := []float64{1e-4, 0.1, 1e-5, 1e200, 10, 1e-161}[trial%6]
		place := func() float64 { return float64(rng.IntN(6)) * unit }
		when := func() float64 { return math.Copysign(float64(rng.IntN(15))/10, rng.NormFloat64()) }
		a, b := draw(2+rng.IntN(40), place, when), draw(1+rng.IntN(40), place, when)
		for _, p := range []*pointproc.Pattern{&a, &b} {
			p.Geographic = trial%2 == 0
			for i, x := range p.X {
				if p.Geographic { // across the antimeridian
					p.X[i] = math.Copysign(180-x, rng.NormFloat64())
				}
			}
		}
		o := Options{Times: []float64{0, 0.3, 1, 2}[rng.IntN(2):], Metric: Metric(rng.IntN(4) / 3), SamePlace: rng.IntN(2) == 0, Count: 1 + rng.IntN(9), Seed: uint64(trial)}
		// Each edge is the distance of a pair, or next to it.
		edge := func() float64 {
			i, j := rng.IntN(a.Len()), rng.IntN(b.Len())
			d := o.Metric.distance(a.Geographic, a.X[i], a.Y[i], b.X[j], b.Y[j])
			return math.Nextafter(d, d*float64(rng.IntN(3)))
		}
		o.Distances = slices.Compact(slices.Sorted(slices.Values([]float64{edge(), edge(), edge(), edge(), unit, 2 * unit})))
		o.PlaceTolerance = edge() * float64(rng.IntN(2))
		two := o
		two.Direction, two.Ties = knox.Direction(rng.IntN(4)), knox.Ties(rng.IntN(3))
		results := func(ctx context.Context) []Result {
			return []Result{*must(OneSample(ctx, a, o)), *must(TwoSample(ctx, a, b, two))}
		}
		if swept, listed := results(spatial.Force(t.Context(), true)), results(spatial.Force(t.Context(), false)); !reflect.DeepEqual(swept, listed) {
			t.Fatalf("trial %d, %+v: a sweep gives %+v, and a list %+v", trial, two, swept, listed)
		}
	}
}
