package nearrepeat

import (
	"context"
	"errors"
	"reflect"
	"sync"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/knox"
)

func TestBlocksOfEachDependOnNeitherTheOrderOfSamplesNorTheLoop(t *testing.T) {
	together := func(_ context.Context, _ string, n int, do func(int) error) error {
		var group sync.WaitGroup
		errs := make([]error, n)
		for i := range n {
			group.Go(func() { errs[i] = do(n - 1 - i) })
		}
		group.Wait()
		return errors.Join(errs...)
	}
	for trial := range 18 {
		rng := pointproc.Stream(21, trial)
		when := whole(rng, 60)
		if trial >= 9 {
			when = func() float64 { return 60 * rng.Float64() }
		}
		a, b := draw(120, whole(rng, 15), when), draw(80, whole(rng, 15), when)
		o := Options{Distances: []float64{0, 2, 3}, Times: []float64{0, 2, 5}, SamePlace: true, Blocks: knox.BlocksOfEach, Count: 99}
		o.Direction, o.Ties = knox.Direction(trial%3), knox.Ties(trial/3%3)
		want := must(TwoSample(t.Context(), a, b, o))
		o.Direction = []knox.Direction{knox.Both, knox.Before, knox.After}[o.Direction]
		o.Ties, o.Loop = []knox.Ties{knox.TiesExcluded, knox.TiesBefore, knox.TiesAfter}[o.Ties], together
		if got := must(TwoSample(t.Context(), b, a, o)); !reflect.DeepEqual(got.Cells, want.Cells) {
			t.Errorf("trial %d: got %+v, want %+v", trial, got.Cells, want.Cells)
		}
	}
}

// No distance on the lattice is 2.5, so it does not matter that a band leaves out its end.
func TestOneCellIsTheKnoxTest(t *testing.T) {
	for trial := range 16 {
		rng := pointproc.Stream(22, trial)
		a, b := draw(120, whole(rng, 20), whole(rng, 60)), draw(80, whole(rng, 20), whole(rng, 60))
		direction, blocks := knox.Direction(trial%4), knox.BlocksOfB+knox.Blocks(trial/8)
		o := Options{Distances: []float64{0, 2.5}, Times: []float64{0, 4}, Direction: direction, Blocks: blocks, Count: 99}
		got := must(TwoSample(t.Context(), a, b, o)).Cells[0]
		want := must(knox.TwoSample(t.Context(), a, b, knox.Options{Delta: 2.5, Tau: 4, Direction: direction, Blocks: blocks, Count: 99}))
		low, high, ok := got.RatioInterval()
		wantLow, wantHigh, wantOK := want.RatioInterval()
		if got.Observed != want.Statistic || got.NullMean != want.NullMean || min(got.P, 0.5) != min(want.PGreater, 0.5) ||
			low != wantLow || high != wantHigh || ok != wantOK {
			t.Errorf("trial %d: got %+v, want %+v", trial, got, want)
		}
	}
}
