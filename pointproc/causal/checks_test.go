package causal

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc"
	"knoxflow/pointproc/fit"
	"knoxflow/pointproc/simulate"
)

var checkTrials = flag.Int("trials", 8, "of each kind of events in TestChecks")

// uneven draws centres on the unit cube, and 1 or a Poisson number of events about each. None triggers another.
func uneven(centres int, size float64, spots bool, when func(u float64) float64, rng *rand.Rand) pointproc.Pattern {
	var events [][3]float64
	for range centres {
		c, count := [3]float64{when(rng.Float64()), rng.Float64(), rng.Float64()}, 1.0
		if spots && rng.IntN(2) == 0 { // those of the template causal-rates
			spot := [][2]float64{{0.25, 0.7}, {0.7, 0.6}, {0.5, 0.2}}[[]int{0, 0, 0, 0, 0, 1, 1, 1, 2, 2}[rng.IntN(10)]]
			c[1], c[2] = spot[0]+0.03*rng.NormFloat64(), spot[1]+0.03*rng.NormFloat64()
		}
		if size > 0 {
			count = distuv.Poisson{Lambda: size, Src: rng}.Rand()
		}
		for range int(count) {
			e := c
			for a := range e {
				e[a] = min(max(e[a]+0.001*rng.NormFloat64(), 0), 1)
			}
			events = append(events, e)
		}
	}
	slices.SortFunc(events, func(a, b [3]float64) int { return slices.Compare(a[:], b[:]) })
	p := pointproc.Pattern{Window: pointproc.UnitCube()}
	for _, e := range events {
		p.T, p.X, p.Y = append(p.T, e[0]), append(p.X, e[1]), append(p.Y, e[2])
	}
	return p
}

// Without clusters, the check of interaction is exact, so at most 5% pass. On a Hawkes
// process, each of the two checks of the background fails about 1%. With clusters on an uneven
// background, theory gives no rate; these are so uneven that most must fail.
func TestChecks(t *testing.T) {
	steady, trend := func(u float64) float64 { return u }, math.Cbrt
	season := func(u float64) float64 { // four summers, outside which nothing happens
		year, part := math.Modf(4 * u)
		return (year + 0.3 + 0.4*part) / 4
	}
	of := func(centres int, size float64, spots bool, when func(float64) float64) func(*rand.Rand) pointproc.Pattern {
		return func(rng *rand.Rand) pointproc.Pattern { return uneven(centres, size, spots, when, rng) }
	}
	hawkes := func(m simulate.Branching) func(*rand.Rand) pointproc.Pattern {
		return func(rng *rand.Rand) pointproc.Pattern {
			p, _ := m.Simulate(t.Context(), pointproc.UnitCube(), rng)
			return p
		}
	}
	for _, c := range []struct {
		name        string
		draw        func(*rand.Rand) pointproc.Pattern
		least, most float64 // the chance of passing
	}{
		{"hot spots", of(100, 0, true, steady), 0, 0.05},
		{"season", of(100, 0, false, season), 0, 0.05},
		{"trend", of(100, 0, false, trend), 0, 0.05},
		{"clusters in hot spots", of(50, 2, true, steady), 0, 0.2},
		{"clusters in a season", of(50, 2, false, season), 0, 0.2},
		{"Hawkes, tight", hawkes(simulate.Branching{Mu: 18, Kappa: 0.81, Sigma: 0.0002, SigmaT: 0.0002}), 0.98, 1},
		{"Hawkes, wide", hawkes(simulate.Branching{Mu: 50, Kappa: 0.5, Sigma: 0.02, SigmaT: 0.02}), 0.98, 1},
	} {
		var found [RoughLikelihood + 1]int
		for trial := range *checkTrials {
			rng := pointproc.Stream(5, trial)
			p := c.draw(rng)
			f, err := fit.Hawkes(t.Context(), p, fit.Options{})
			if err != nil {
				t.Fatal(err)
			}
			checks, err := Options{}.check(t.Context(), p, f, rng)
			if err != nil {
				t.Fatal(err)
			}
			found[Result{Checks: checks}.Doubt(0.05)]++
		}
		t.Logf("%s: %d of %d pass; by doubt, %v", c.name, found[NoDoubt], *checkTrials, found[1:])
		n, passed := float64(*checkTrials), float64(found[NoDoubt])
		if c.most < 1 && (distuv.Binomial{N: n, P: c.most}).Survival(passed-1) < 1e-3 || c.least > 0 && (distuv.Binomial{N: n, P: c.least}).CDF(passed) < 1e-3 {
			t.Errorf("%s: %v of %v pass, want a rate from %v to %v", c.name, passed, n, c.least, c.most)
		}
	}
}

func TestPairsEqualBruteForce(t *testing.T) {
	p := uneven(20, 3, true, math.Cbrt, pointproc.Stream(6, 0))
	for space, row := range boxesOf(p).pairs(func(int, int) bool { return true }) {
		for time, got := range row {
			same := func(v []float64, i, j, halvings int) bool {
				box := func(v float64) int { return int(math.Ldexp(min(v, 1-1e-12), halvings)) }
				return box(v[i]) == box(v[j])
			}
			want := 0.0
			for i := range p.T {
				for j := range i {
					if same(p.X, i, j, space) && same(p.Y, i, j, space) && same(p.T, i, j, time) {
						want++
					}
				}
			}
			if got != want {
				t.Errorf("%d and %d halvings: %v pairs, want %v", space, time, got, want)
			}
		}
	}
}

func TestARejectionWithinTheShortfallIsDoubted(t *testing.T) {
	for shortfall, want := range map[float64]Doubt{40: NoDoubt, 60: RoughLikelihood} {
		results := []Result{{Gain: 1, Null: slices.Repeat([]float64{0.5}, 19), Checks: Checks{Interaction: 0.005, EvenInSpace: 0.5, EvenInTime: 0.5}, NeymanScott: &fit.NeymanScottFit{Shortfall: shortfall}}}
		r := &results[0]
		r.conclude(100)
		Options{}.concludeChecks(results, []pointproc.Pattern{{T: make([]float64, 100)}}, []int{0})
		if r.P != 0.05 || r.Doubt(0.05) != want || (r.PCheckedAdjusted == 0.05) != (want == NoDoubt) {
			t.Errorf("a shortfall of %v gives %+v", shortfall, r)
		}
	}
}

// The gain holds one noisy log-likelihood, so the allowance must span what other seeds give.
func TestTheShortfallSpansTheGainsOfOtherSeeds(t *testing.T) {
	p := patterns(t, simulate.NeymanScott{Mu: 16, Offspring: 5, Sigma: 0.08, SigmaT: 0.08}, 1)[0]
	var least, gains []float64
	for seed := range uint64(6) {
		var r Result
		if err := (Options{Check: seed < 2, Fit: fit.Options{Particles: 8}}).measure(t.Context(), p, 1000*seed, true, &r); err != nil {
			t.Fatal(err)
		}
		if measured := r.NeymanScott.Scatter != (fit.Scatter{}); measured != (seed < 2) {
			t.Fatalf("seed %d: %+v", seed, r.NeymanScott)
		} else if measured {
			least = append(least, r.Gain-r.NeymanScott.Shortfall/float64(p.Len()))
		}
		gains = append(gains, r.Gain)
	}
	if slices.Max(least) > slices.Min(gains) {
		t.Errorf("the cautious gains are %v, and seeds give %v", least, gains)
	}
}

func TestWorkersChangeNoCheck(t *testing.T) {
	p := uneven(100, 0, false, func(u float64) float64 { return u }, pointproc.Stream(1, 0))
	hawkes := &fit.HawkesFit{Triggered: make([]float64, p.Len())}
	alone, errAlone := Options{}.check(t.Context(), p, hawkes, pointproc.Stream(1, 1))
	atOnce := func(_ context.Context, _ string, n int, do func(int) error) error {
		var all sync.WaitGroup
		errs := make([]error, n)
		for i := range n {
			all.Go(func() { errs[i] = do(i) })
		}
		all.Wait()
		return errors.Join(errs...)
	}
	shared, errShared := Options{Loop: atOnce}.check(t.Context(), p, hawkes, pointproc.Stream(1, 1))
	if err := errors.Join(errAlone, errShared); err != nil || fmt.Sprint(alone) != fmt.Sprint(shared) {
		t.Errorf("the checks are %v alone and %v with workers; %v", alone, shared, err)
	}
}
