package knox

import (
	"math"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/permute"
)

func directedBruteForce(a, b pointproc.Pattern, o Options) (statistic, before, after, tied int64) {
	for i := range a.T {
		for j := range b.T {
			dx, dy, gap := a.X[i]-b.X[j], a.Y[i]-b.Y[j], b.T[j]-a.T[i]
			if math.Sqrt(dx*dx+dy*dy) > o.Delta || math.Abs(gap) > o.Tau || math.Abs(gap) == o.Tau && !o.Inclusive {
				continue
			}
			if gap == 0 {
				tied++
			}
			if gap > 0 || gap == 0 && o.Ties == TiesAfter {
				after++
			}
			if gap < 0 || gap == 0 && o.Ties == TiesBefore {
				before++
			}
		}
	}
	return map[Direction]int64{After: after, Before: before, AfterMinusBefore: after - before}[o.Direction], before, after, tied
}

func TestDirectionsEqualBruteForce(t *testing.T) {
	rng := pointproc.Stream(20, 0)
	for trial := range 108 {
		a, b := onLattice(30, rng), onLattice(40, rng)
		b.T[0], a.T[0], b.X[0], b.Y[0] = math.Copysign(0, -1), 0, a.X[0], a.Y[0]
		o := Options{
			Delta: 2, Tau: 3, Inclusive: rng.IntN(2) == 0, Direction: Direction(1 + trial%3), Ties: Ties(trial / 3 % 3),
			Shift: trial/9%2 == 0, Count: 9, Seed: uint64(trial),
		}
		r := must(TwoSample(t.Context(), a, b, o))
		if s, before, after, tied := directedBruteForce(a, b, o); r.Statistic != s || r.Before != before || r.After != after || r.Tied != tied {
			t.Fatalf("%+v: got %+v, want %d, %d, %d, %d", o, r, s, before, after, tied)
		}
		if _, ok := r.Ratio(); ok && o.Direction == AfterMinusBefore {
			t.Fatal("a difference has a ratio")
		}
		for k, got := range r.Null {
			moved := must(b.Permuted(permute.Random(b.Len(), o.Seed, k)))
			if o.Shift {
				new(must(newCircle(a.T, b.T, period(b)))).shift(moved.T, b.T, pointproc.Stream(o.Seed, k))
			}
			if want, _, _, _ := directedBruteForce(a, moved, o); got != want {
				t.Fatalf("%+v, replicate %d: got %d, want %d", o, k, got, want)
			}
		}
	}
}

func TestDirectionsThatMeanNothingAreRefused(t *testing.T) {
	p := atOnePlace(1, 2, 3)
	if _, err := OneSample(t.Context(), p, Options{Tau: 1, Count: 1, Direction: After}); err == nil {
		t.Error("one sample took a direction")
	}
	for _, o := range []Options{{Tau: 1, Direction: 4}, {Tau: 1, Ties: TiesAfter}, {Tau: 1, Direction: After, Ties: 3}, {Inclusive: true, Direction: After}} {
		o.Count = 1
		if _, err := TwoSample(t.Context(), p, p, o); err == nil {
			t.Errorf("%+v was accepted", o)
		}
	}
}

func TestTwoSampleExpectedIsTheMeanOverAllPermutations(t *testing.T) {
	for trial := range 72 {
		rng := pointproc.Stream(18, trial)
		a, b := onLattice(12, rng), onLattice(1+trial%5, rng)
		o := Options{Delta: 6, Tau: 5, Inclusive: trial%24 < 12, Direction: Direction(trial % 4), Count: 1}
		if o.Direction != Both {
			o.Ties = Ties(trial % 3)
		}
		all, sum := allPermutations(b.Len()), int64(0)
		for _, source := range all {
			permuted := pointproc.Pattern{X: b.X, Y: b.Y, T: gather(b.T, source)}
			count, _, _, _ := directedBruteForce(a, permuted, o)
			if o.Direction == Both {
				count, _, _ = bruteForce(a, permuted, o, false)
			}
			sum += count
		}
		if got, want := must(TwoSample(t.Context(), a, b, o)).Expected, float64(sum)/float64(len(all)); !(math.Abs(got-want) < 1e-12) {
			t.Errorf("%+v: got %g, want %g", o, got, want)
		}
	}
}
