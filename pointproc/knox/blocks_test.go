package knox

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
)

func twoCities(c simulate.City, rng *rand.Rand) (a, b pointproc.Pattern) {
	return must(c.Simulate(context.Background(), rng)), must(c.Simulate(context.Background(), rng))
}

// heaped rounds a share of the times down to whole days.
func heaped(p pointproc.Pattern, share float64, rng *rand.Rand) pointproc.Pattern {
	return mapTimes(p, func(t float64) float64 {
		if rng.Float64() < share {
			return math.Floor(t)
		}
		return t
	})
}

func TestSwappingTheSamplesChangesNoP(t *testing.T) {
	for trial := range 72 {
		rng, share, tau := pointproc.Stream(11, trial), []float64{1, 0, 0.9}[trial/24], []float64{14, 14, 0.01}[trial/24]
		a, b := twoCities(simulate.City{Events: 150, Dense: true, Season: true}, rng)
		a, b = heaped(a, share, rng), heaped(b, share, rng)
		o := Options{Delta: 250, Tau: tau, Inclusive: trial%24 < 12, Direction: Direction(trial % 4), Blocks: BlocksOfEach, Count: 98 + trial%5, Seed: 3}
		if o.Direction != Both {
			o.Ties = Ties(trial % 3)
		}
		r := must(TwoSample(t.Context(), a, b, o))
		o.Direction, o.Ties = []Direction{Both, Before, After, AfterMinusBefore}[o.Direction], []Ties{TiesExcluded, TiesBefore, TiesAfter}[o.Ties]
		s := must(TwoSample(t.Context(), b, a, o))
		if o.Direction == AfterMinusBefore {
			s.Statistic, s.PGreater, s.PLess = -s.Statistic, s.PLess, s.PGreater
		}
		if r.Statistic != s.Statistic || r.PGreater != s.PGreater || r.PLess != s.PLess || r.Blocks.Floor != s.Blocks.Floor {
			t.Errorf("trial %d: got %+v, and swapped %+v", trial, r, s)
		}
	}
}

func TestBlocksGiveTheSameResultFromAnyLoop(t *testing.T) {
	a, b := twoCities(simulate.City{Events: 200, Dense: true}, pointproc.Stream(12, 0))
	o := Options{Delta: 250, Tau: 14, Blocks: BlocksOfB, Count: 9000, Seed: 4}
	want := must(TwoSample(t.Context(), a, b, o))
	o.Loop = func(_ context.Context, _ string, n int, do func(int) error) error {
		var group sync.WaitGroup
		errs := make([]error, n)
		for i := range n {
			group.Go(func() { errs[i] = do(n - 1 - i) })
		}
		group.Wait()
		return errors.Join(errs...)
	}
	if !reflect.DeepEqual(must(TwoSample(t.Context(), a, b, o)), want) {
		t.Error("the result differs in parallel")
	}
}

// In none of these can the times of a pair depend on its places.
func TestBlocksFindNothingInDegenerateSamples(t *testing.T) {
	rng := pointproc.Stream(13, 0)
	a, b := onLattice(60, rng), onLattice(50, rng)
	at := func(p pointproc.Pattern, time float64) pointproc.Pattern {
		return mapTimes(p, func(float64) float64 { return time })
	}
	apart := mapTimes(a, func(t float64) float64 { return t + 1000*math.Mod(t, 2) })
	elsewhere := b
	elsewhere.X = slices.Repeat([]float64{100}, b.Len())
	for _, c := range []struct {
		name string
		a, b pointproc.Pattern
		tau  float64
	}{
		{"one event each", atOnePlace(1), atOnePlace(2), 3},
		{"one place", atOnePlace(a.T...), atOnePlace(b.T...), 3},
		{"one time", at(a, 0.1), at(b, 0.1), 3},
		{"one time in a", at(a, 7), b, 30},
		{"tau longer than the period", a, b, math.MaxFloat64},
		{"no pair close in space", a, elsewhere, 3},
		{"b in a gap of a", apart, mapTimes(b, func(t float64) float64 { return t + 500 }), 3},
		{"windows that overlap, and times that do not", at(a, 1), at(b, 19), 3},
		{"the ends of the floats", atOnePlace(-math.MaxFloat64, 0, math.MaxFloat64), atOnePlace(-math.MaxFloat64, math.MaxFloat64), 1},
		{"the least tau", atOnePlace(0, 10, 20), atOnePlace(0, 20), math.SmallestNonzeroFloat64},
	} {
		for _, direction := range []Direction{Both, After, AfterMinusBefore} {
			r, err := TwoSample(t.Context(), c.a, c.b, Options{Delta: 2, Tau: c.tau, Direction: direction, Blocks: BlocksOfEach, Count: 39})
			varies := c.tau == math.MaxFloat64 && direction != Both // every pair is close, but either event may be first
			if err != nil || r.PTwoSided != 1 && !varies || math.IsNaN(r.NullSD+r.Blocks.Floor) || r.Blocks.Kept != 1 {
				t.Errorf("%s, direction %d: got %+v, %v", c.name, direction, r, err)
			}
		}
	}
}

func TestBlocksRefuseTimesThatRoundingWouldMerge(t *testing.T) {
	p := atOnePlace(1, 2, 3, 50, 1e36)
	if r, err := TwoSample(t.Context(), p, p, Options{Tau: 2, Blocks: BlocksOfB, Count: 1}); err == nil || !strings.Contains(err.Error(), "missing time") {
		t.Errorf("got %+v, %v", r, err)
	}
}

// Scaling by a power of two is exact, and so is moving these times.
func TestBlocksDoNotDependOnUnitsOrOrigin(t *testing.T) {
	a, b := twoCities(simulate.City{Events: 200, Dense: true, Dates: true}, pointproc.Stream(14, 0))
	test := func(unit, origin float64) []int64 {
		convert := func(t float64) float64 { return (t + origin) * unit }
		o := Options{Delta: 250, Tau: 3 * unit, Blocks: BlocksOfEach, Count: 99}
		return must(TwoSample(t.Context(), mapTimes(a, convert), mapTimes(b, convert), o)).Null
	}
	want := test(1, 0)
	for _, c := range [][2]float64{{864e8, 17_000}, {1, 0.5}, {0x1p-900, 0}, {0x1p900, -100}} {
		if got := test(c[0], c[1]); !slices.Equal(got, want) {
			t.Errorf("a day of %g, from %g: got %v, want %v", c[0], c[1], got, want)
		}
	}
}

func TestBlocksOfEachHoldTheirLevel(t *testing.T) {
	const trials = 200
	for _, c := range []struct {
		name         string
		tau, rounded float64
	}{{"dates in a season", 14, 1}, {"the same time, where most times are midnight", 0, 0.9}} {
		var greater, twoSided float64
		for trial := range trials {
			rng := pointproc.Stream(15, trial)
			a, b := twoCities(simulate.City{Events: 120, Dense: true, Season: true}, rng)
			o := Options{Delta: 400, Tau: c.tau, Inclusive: true, Blocks: BlocksOfEach, Count: 39} // one seed, as a sweep has
			r := must(TwoSample(t.Context(), heaped(a, c.rounded, rng), heaped(b, c.rounded, rng), o))
			if r.PGreater <= 0.05 {
				greater++
			}
			if r.PTwoSided <= 0.05 {
				twoSided++
			}
		}
		if most := max(greater, twoSided); (distuv.Binomial{N: trials, P: 0.05}).Survival(most-1) < 0.001 {
			t.Errorf("%s: of %d trials, %g rejected for greater and %g for two-sided", c.name, trials, greater, twoSided)
		}
	}
}

// outbreaks draws clusters of mean size 1.2, or 8 for 60 days of the year.
func outbreaks(clusters int, rng *rand.Rand) (p pointproc.Pattern) {
	for range clusters {
		x, y, start, size := 5000*rng.Float64(), 5000*rng.Float64(), 365*rng.Float64(), 1.2
		if start > 150 && start < 210 {
			size = 8
		}
		for sum := rng.ExpFloat64(); sum < size; sum += rng.ExpFloat64() {
			p.X, p.Y, p.T = append(p.X, x+80*rng.NormFloat64()), append(p.Y, y+80*rng.NormFloat64()), append(p.T, start+3*rng.NormFloat64())
		}
	}
	return p
}

func TestBlocksHoldTheirLevelWhereClustersAreLargerInOneSeason(t *testing.T) {
	const trials = 200
	rejected := 0.0
	for trial := range trials {
		rng := pointproc.Stream(18, trial)
		o := Options{Delta: 250, Tau: 14, Blocks: BlocksOfEach, Count: 199, Seed: rng.Uint64()}
		if must(TwoSample(t.Context(), outbreaks(300, rng), outbreaks(300, rng), o)).PTwoSided <= 0.05 {
			rejected++
		}
	}
	if (distuv.Binomial{N: trials, P: 0.05}).Survival(rejected-1) < 0.001 {
		t.Errorf("%g of %d trials rejected", rejected, trials)
	}
}

func TestBlocksOfEachFindTriggering(t *testing.T) {
	rng, city := pointproc.Stream(16, 0), simulate.City{Events: 200, Season: true}
	city.Parents, city.Probability = must(city.Simulate(t.Context(), rng)), 1
	a, b := heaped(city.Parents, 0.9, rng), heaped(must(city.Simulate(t.Context(), rng)), 0.9, rng)
	for _, tau := range []float64{0, 14} {
		if r := must(TwoSample(t.Context(), a, b, Options{Delta: 250, Tau: tau, Inclusive: true, Blocks: BlocksOfEach, Count: 199})); r.PTwoSided > 0.05 {
			t.Errorf("every event of a triggers one of b, and at tau %g p is %g", tau, r.PTwoSided)
		}
	}
}

func BenchmarkBlocksOfEach(b *testing.B) {
	for _, events := range []float64{1500, 20_000} {
		b.Run(fmt.Sprint(events), func(b *testing.B) {
			first, second := twoCities(simulate.City{Events: events, Season: true}, pointproc.Stream(17, 0))
			for b.Loop() {
				must(TwoSample(b.Context(), first, second, Options{Delta: 250, Tau: 21, Blocks: BlocksOfEach, Count: 999}))
			}
		})
	}
}
