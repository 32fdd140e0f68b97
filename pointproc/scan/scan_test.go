package scan_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/scan"
)

// randomStudy draws cases on a lattice, so that distances and ratios tie, with a burst.
func randomStudy(rng *rand.Rand, most int) (pointproc.Pattern, scan.Options) {
	days, side, n := 1+rng.IntN(60), 1+rng.IntN(7), rng.IntN(most)
	p := pointproc.Pattern{Geographic: rng.IntN(2) == 0}
	o := scan.Options{
		Prospective: rng.IntN(2) == 0, MaxRadius: float64(rng.IntN(6)), Period: pointproc.Interval{Hi: float64(days)},
		Step: 1, MaxWindow: 1 + rng.IntN(30), MinCases: rng.IntN(6), Seed: rng.Uint64(),
	}
	at := func(side int) (x, y float64) {
		x, y = float64(rng.IntN(side)), float64(rng.IntN(side))
		if p.Geographic { // across the antimeridian
			return math.Remainder(179.5+x/4, 360), 50 + y/4
		}
		return x, y
	}
	if p.Geographic {
		o.MaxRadius *= 20000
	}
	strata, burst := rng.IntN(3), rng.Float64()*float64(rng.IntN(2))/4
	for range n {
		x, y := at(side)
		day := rng.IntN(days)
		if rng.Float64() < burst {
			x, y = at(2)
			day = days - 1 - rng.IntN(min(days, 5))
		}
		p.X, p.Y, p.T = append(p.X, x), append(p.Y, y), append(p.T, float64(day))
		if strata > 0 {
			o.Strata = append(o.Strata, []int{day % 7, -5 * rng.IntN(3)}[strata-1])
		}
	}
	for range rng.IntN(2) * 20 {
		x, y := at(side + 1)
		o.CentreX, o.CentreY = append(o.CentreX, x), append(o.CentreY, y)
	}
	return p, o
}

func mustScan(t testing.TB, p pointproc.Pattern, o scan.Options) *scan.Result {
	t.Helper()
	r, err := scan.Run(t.Context(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func withinStrata(rng *rand.Rand, n int, strata []int) []int32 {
	source, members := make([]int32, n), map[int][]int{}
	for i := range source {
		label := 0
		if strata != nil {
			label = strata[i]
		}
		members[label] = append(members[label], i)
		j := members[label][rng.IntN(len(members[label]))]
		source[i] = source[j]
		source[j] = int32(i)
	}
	return source
}

func TestClustersEqualTheDenseScan(t *testing.T) {
	for trial := range 400 {
		p, o := randomStudy(pointproc.Stream(1, trial), 150)
		offers := denseOffers(p, o)
		// Offers can tie in every respect, so follow the clusters: each must be an offer
		// that no remaining one beats, and in the end none may remain.
		for i, c := range mustScan(t, p, o).Clusters {
			k := slices.IndexFunc(offers, func(d denseCylinder) bool {
				var inCircle, cases []int
				for j, day := range p.T {
					if slices.Contains(d.places, [2]float64{p.X[j], p.Y[j]}) {
						inCircle = append(inCircle, j)
						if float64(d.first) <= day && day <= float64(d.last) {
							cases = append(cases, j)
						}
					}
				}
				return d.places[0] == [2]float64{c.X, c.Y} && len(d.places) == c.Places && d.first == c.First && d.last == c.Last &&
					d.observed == c.Observed && denseEqual(d.expected, c.Expected) && denseEqual(d.llr, c.LLR) &&
					slices.Equal(inCircle, c.InCircle) && slices.Equal(cases, c.Cases)
			})
			if k < 0 || !denseEqual(offers[0].llr, c.LLR) || len(offers[0].places) != c.Places {
				t.Fatalf("trial %d: cluster %d is %+v; the offers left are %+v", trial, i, c, offers)
			}
			taken := offers[k]
			offers = slices.DeleteFunc(offers, func(d denseCylinder) bool {
				gap := max(d.first, taken.first) - min(d.last, taken.last) - 1
				return gap < 1 && slices.ContainsFunc(d.places, func(at [2]float64) bool { return slices.Contains(taken.places, at) })
			})
		}
		if len(offers) > 0 {
			t.Fatalf("trial %d misses %+v", trial, offers[0])
		}
	}
}

func TestMaximaEqualTheDenseScan(t *testing.T) {
	for trial := range 240 {
		rng := pointproc.Stream(2, trial)
		p, o := randomStudy(rng, []int{20, 100, 300, 1000}[trial%4])
		for range 3 {
			o.Permutations = append(o.Permutations, withinStrata(rng, p.Len(), o.Strata))
		}
		if got, err := scan.Maximum(t.Context(), p, o); err != nil || !denseEqual(got, denseMaximum(p, o)) {
			t.Fatalf("trial %d: got %g, %v; want %g", trial, got, err, denseMaximum(p, o))
		}
		for k, got := range mustScan(t, p, o).Null {
			q, _ := p.Permuted(o.Permutations[k])
			if want := denseMaximum(q, o); !denseEqual(got, want) {
				t.Fatalf("trial %d, replicate %d: got %g, want %g", trial, k, got, want)
			}
		}
	}
}

// Thousands of scattered cases fill windows of many words of slots, and use up whole slacks.
func TestMaximaOfManyCasesEqualTheBestOffer(t *testing.T) {
	for trial := range 12 {
		rng := pointproc.Stream(10, trial)
		var p pointproc.Pattern
		o := scan.Options{Prospective: trial%2 == 0, MaxRadius: 0.4, Period: pointproc.Interval{Hi: 100}, Step: 1, MaxWindow: 1 + rng.IntN(40)}
		for i := range 5000 {
			p.X, p.Y, p.T = append(p.X, rng.Float64()), append(p.Y, rng.Float64()), append(p.T, 100*math.Sqrt(rng.Float64()))
			if trial%3 == 0 {
				o.Strata = append(o.Strata, int(p.T[i])%7)
			}
		}
		o.CentreX, o.CentreY = p.X[:4], p.Y[:4]
		got, err := scan.Maximum(t.Context(), p, o)
		if want := mustScan(t, p, o).Clusters[0].LLR; err != nil || !denseEqual(got, want) {
			t.Errorf("trial %d: got %g, %v; want %g", trial, got, err, want)
		}
	}
}

func TestPIsUniformUnderTheNull(t *testing.T) {
	const trials = 300
	for mode := range 4 {
		var below [3]float64
		for trial := range trials {
			rng := pointproc.Stream(uint64(3+mode), trial)
			var p pointproc.Pattern
			o := scan.Options{Prospective: mode%2 == 0, MaxRadius: 0.3, Period: pointproc.Interval{Hi: 20}, Step: 1, MaxWindow: 6, Replicates: 19, Seed: rng.Uint64()}
			for i := range 40 {
				x, day := rng.Float64(), 20*math.Sqrt(rng.Float64())
				if mode >= 2 { // the western stratum is later, which only strata allow for
					o.Strata = append(o.Strata, i%2)
					x, day = (x+float64(i%2))/2, 20*math.Pow(rng.Float64(), 0.3+float64(i%2))
				}
				p.X, p.Y, p.T = append(p.X, x), append(p.Y, rng.Float64()), append(p.T, day)
			}
			r, top := mustScan(t, p, o), 0.0
			if len(r.Clusters) > 0 {
				top = r.Clusters[0].LLR
			}
			// Ratios have atoms, so p is exactly uniform only with its ties broken at random.
			above := r.Null.P(top*(1+1e-8)+1e-12) - 1.0/20
			uniform := above + rng.Float64()*(r.Null.P(top)-above)
			for k, alpha := range [3]float64{0.05, 0.25, 0.5} {
				if uniform <= alpha {
					below[k]++
				}
			}
		}
		for k, alpha := range [3]float64{0.05, 0.25, 0.5} {
			if math.Abs(below[k]/trials-alpha) > 3.5*math.Sqrt(alpha*(1-alpha)/trials) {
				t.Errorf("mode %d: p <= %g in %g of %d trials", mode, alpha, below[k], trials)
			}
		}
	}
}

func TestWorkersAndBatchesChangeNothing(t *testing.T) {
	atOnce := func(_ context.Context, _ string, n int, do func(int) error) error {
		var wg sync.WaitGroup
		errs := make([]error, n)
		for i := range n {
			wg.Go(func() { errs[i] = do(n - 1 - i) })
		}
		wg.Wait()
		return errors.Join(errs...)
	}
	for trial := range 40 {
		p, o := randomStudy(pointproc.Stream(8, trial), 300)
		o.Replicates = 30
		if trial%4 == 0 { // windows so long that the replicates take several batches
			o.Prospective, o.Step, o.MaxWindow = true, 1.0/512, 5000
		}
		one := mustScan(t, p, o)
		if _, sd := one.Null.Moments(); sd > 0 && slices.Equal(one.Null[:14], one.Null[16:]) {
			t.Errorf("trial %d: the second batch repeats the first", trial)
		}
		o.Loop = atOnce
		many := mustScan(t, p, o)
		if !slices.Equal(one.Null, many.Null) {
			t.Fatalf("trial %d: %v against %v", trial, one.Null, many.Null)
		}
		one.Judge(scan.Null{1, 2}) // a Gumbel p of NaN equals nothing
		many.Judge(scan.Null{1, 2})
		if !reflect.DeepEqual(one, many) {
			t.Fatalf("trial %d: %+v against %+v", trial, one, many)
		}
	}
}

func TestAReplicateThatTiesReaches(t *testing.T) {
	for trial := range 100 {
		p, o := randomStudy(pointproc.Stream(9, trial), 200)
		same := make([]int32, p.Len())
		for i := range same {
			same[i] = int32(i)
		}
		o.Permutations = [][]int32{same, same, same}
		for _, c := range mustScan(t, p, o).Clusters {
			if c.P != 1 || c.Recurrence != 1 || !math.IsNaN(c.PGumbel) {
				t.Fatalf("trial %d: %+v", trial, c)
			}
		}
	}
}

func TestNull(t *testing.T) {
	null := scan.Null{1, 2, 3} // mean 2, SD 1
	scale := math.Sqrt(6) / math.Pi
	if p := null.P(3); p != 0.5 {
		t.Errorf("P(3) = %g", p)
	}
	for _, z := range []float64{0, 1, 50} {
		want := 1 - math.Exp(-math.Exp(-z))
		if z > 30 {
			want = math.Exp(-z)
		}
		if got := null.Gumbel(2 + (z-0.5772)*scale); math.Abs(got/want-1) > 1e-4 {
			t.Errorf("%g scales above the location: got %g, want %g", z, got, want)
		}
	}
}

func TestStepsRunBackFromTheEnd(t *testing.T) {
	const day, origin = 86400e6, 1.6e15
	s := scan.Options{Period: pointproc.Interval{Lo: origin, Hi: origin + 24*day}, Step: 7 * day}.Steps()
	if s.Count != 4 || s.Half() != 1 || s.Start(0) != origin || s.Start(1) != origin+3*day {
		t.Errorf("got %+v", s)
	}
	for since, want := range map[float64]int{0: 0, 3*day - 1: 0, 3 * day: 1, 17*day - 1: 2, 17 * day: 3, 24 * day: 3} {
		if got := s.Of(origin + since); got != want {
			t.Errorf("%g is in step %d, want %d", since, got, want)
		}
	}
	years := scan.Options{Period: pointproc.Interval{Lo: origin, Hi: origin + 9000*day}, Step: day}.Steps()
	if got := years.Of(origin + day - 1); got != 0 {
		t.Errorf("the last microsecond of the first day is in step %d", got)
	}
	tenths := scan.Options{Period: pointproc.Interval{Hi: 100}, Step: 0.1}.Steps()
	for k := range 1000 {
		if got := tenths.Of(float64(k) / 10); got != k || tenths.Count != 1000 {
			t.Fatalf("%d tenths are in step %d of %d", k, got, tenths.Count)
		}
	}
}

func TestOnlyOnePlaceOrOneDistanceEntersTogether(t *testing.T) {
	// Cases 0 to 2 are late. A circle is better without case 3, if it can leave it out.
	for name, c := range map[string]struct {
		x, tolerance float64
		inCircle     int
	}{
		"a second spelling":               {10.304, 0.01, 4},
		"the same without a tolerance":    {10.304, 0, 3},
		"another place, nearly as far":    {-9.704, 0.01, 3},
		"another place, as far, rounded":  {-9.700000000000003, 0.01, 4},
		"another place, as far, no slack": {-9.700000000000003, 0, 4},
	} {
		p := pointproc.Pattern{X: []float64{0.3, 0.3, 10.3, c.x, 99, 99, 99, 99, 99, 99}, Y: make([]float64, 10), T: []float64{3, 3, 3, 0, 0, 0, 1, 1, 2, 2}}
		o := scan.Options{
			Prospective: true, MaxRadius: 11, Period: pointproc.Interval{Hi: 4}, Step: 1, MaxWindow: 1, MinCases: 3,
			CentreX: []float64{0.3}, CentreY: []float64{0}, Tolerance: c.tolerance,
		}
		if got := mustScan(t, p, o).Clusters; len(got) != 1 || len(got[0].InCircle) != c.inCircle {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestNoCluster(t *testing.T) {
	spread, same := []float64{0, 0, 1, 1, 2, 3}, make([]float64, 6)
	for name, c := range map[string]struct {
		x, t []float64
		days float64
	}{"no cases": {nil, nil, 4}, "one place": {same, spread, 4}, "one day of four": {spread, same, 4}, "one day": {spread, same, 1}, "an instant": {spread, same, 0}} {
		for _, prospective := range []bool{false, true} {
			o := scan.Options{Prospective: prospective, MaxRadius: math.Inf(1), Period: pointproc.Interval{Hi: c.days}, Step: 1, MaxWindow: 2, Replicates: 3}
			if r := mustScan(t, pointproc.Pattern{X: c.x, Y: c.x, T: c.t}, o); len(r.Clusters) > 0 || !slices.Equal(r.Null, scan.Null{0, 0, 0}) {
				t.Errorf("%s: got %+v", name, r)
			}
		}
	}
}

func TestBadInputAndCancellation(t *testing.T) {
	p := pointproc.Pattern{X: []float64{0, 0, 1, 1}, Y: make([]float64, 4), T: []float64{0, 1, 2, 3}}
	good := scan.Options{MaxRadius: 1, Period: pointproc.Interval{Hi: 4}, Step: 1, MaxWindow: 2, Replicates: 9}
	for want, spoil := range map[string]func(*scan.Options){
		"largest radius":     func(o *scan.Options) { o.MaxRadius = math.NaN() },
		"the step is 0":      func(o *scan.Options) { o.Step = 0 },
		"use a longer step":  func(o *scan.Options) { o.Step = 1e-9 },
		"longest window":     func(o *scan.Options) { o.MaxWindow = 0 },
		"outside the period": func(o *scan.Options) { o.Period.Lo = 1 },
		"among the centres":  func(o *scan.Options) { o.CentreX = []float64{1} },
		"labels of strata":   func(o *scan.Options) { o.Strata = []int{1} },
		"another stratum":    func(o *scan.Options) { o.Strata, o.Permutations = []int{0, 0, 1, 1}, [][]int32{{3, 2, 1, 0}} },
	} {
		o := good
		spoil(&o)
		if _, err := scan.Estimate(p, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if w, err := scan.Estimate(p, good); err != nil || w.Pairs != 4 { // each circle stops at half of the cases
		t.Errorf("got %+v, %v", w, err)
	}
	checked, refusal := good, errors.New("too much")
	checked.Check = func(w scan.Work) error {
		if w.Pairs != 4 {
			t.Errorf("Check got %+v", w)
		}
		return refusal
	}
	if _, err := scan.Run(t.Context(), p, checked); !errors.Is(err, refusal) {
		t.Errorf("got %v", err)
	}
	for calls := range 14 { // the shuffles, their lists and the groups of centres, and then the same for the cases
		ctx, cancel := context.WithCancel(t.Context())
		good.Loop = func(ctx context.Context, label string, n int, do func(int) error) error {
			return pointproc.Loop(nil).Run(ctx, label, n, func(i int) error {
				if calls--; calls < 0 {
					cancel()
				}
				return do(i)
			})
		}
		if _, err := scan.Run(ctx, p, good); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
		cancel()
	}
}
