package knox

import (
	"context"
	"errors"
	"reflect"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
)

func TestSweepEqualsList(t *testing.T) {
	rng := pointproc.Stream(21, 0)
	for trial := range 200 {
		a, b := onLattice(1+rng.IntN(80), rng), onLattice(2+rng.IntN(80), rng)
		o := Options{Delta: float64(rng.IntN(7)), Tau: float64(1 + rng.IntN(6)), Inclusive: rng.IntN(2) == 0, Count: 1 + trial%11, Seed: rng.Uint64()}
		for _, p := range []*pointproc.Pattern{&a, &b} {
			p.Geographic = trial%2 == 0
			for i := range p.T {
				if p.Geographic { // across the antimeridian
					p.X[i] += 174 - 360*float64(int(p.X[i])/7)
				}
				if trial%3 == 0 {
					p.T[i] += float64(rng.IntN(10)) / 10
				}
			}
		}
		if a.Geographic {
			o.Delta = spatial.Distance(true, 0, 0, 0, o.Delta)
		}
		two := o
		two.Shift, two.Direction = rng.IntN(2) == 0, Direction(rng.IntN(4))
		if two.Direction != Both {
			two.Ties = Ties(rng.IntN(3))
		}
		results := func(ctx context.Context) []any {
			return []any{*must(OneSample(ctx, b, o)), *must(TwoSample(ctx, a, b, two)), must(ClusteringOf(ctx, b, two))}
		}
		if swept, listed := results(spatial.Force(t.Context(), true)), results(spatial.Force(t.Context(), false)); !reflect.DeepEqual(swept, listed) {
			t.Fatalf("%+v: a sweep gives %+v, and a list %+v", two, swept, listed)
		}
	}
}

func TestMorePairsInSpaceThanCanBeListed(t *testing.T) {
	const n = 23_000
	times := make([]float64, n)
	for i := range times {
		times[i] = float64(i)
	}
	p := atOnePlace(times...)
	r := must(OneSample(t.Context(), p, Options{Delta: 1, Tau: 2, Count: 1}))
	if r.CloseInSpace != n*(n-1)/2 || r.CloseInSpace <= MaxPairs || r.Statistic != n-1 || r.Null[0] != n-1 {
		t.Errorf("got %+v", r)
	}
	if _, err := OneSample(t.Context(), p, Options{Delta: 1, Tau: n, Count: 1}); !errors.Is(err, spatial.ErrTooManyPairs) {
		t.Errorf("with all pairs close in time too: error %v", err)
	}
}
