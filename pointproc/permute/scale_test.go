package permute_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"knoxflow/pointproc"
	"knoxflow/pointproc/permute"
)

// repeats returns events on whole days in a square 5,000 wide. Every third
// repeats the one before, nearby and within ten days.
func repeats(n, days int) (p pointproc.Pattern) {
	rng := pointproc.Stream(5, 0)
	var x, y, day float64
	for i := range n {
		if i%3 == 2 {
			x, y, day = x+50*rng.NormFloat64(), y+50*rng.NormFloat64(), day+float64(rng.IntN(10))
		} else {
			x, y, day = 5000*rng.Float64(), 5000*rng.Float64(), float64(rng.IntN(days))
		}
		p.X, p.Y, p.T = append(p.X, x), append(p.Y, y), append(p.T, day)
	}
	return p
}

// closePairs counts by the definition, under a permutation or none.
func closePairs(p pointproc.Pattern, source []int32, radius, gap float64) (count float64) {
	if source != nil {
		p, _ = p.Permuted(source)
	}
	for i := range p.T {
		for j := range i {
			if math.Abs(p.T[i]-p.T[j]) < gap && math.Hypot(p.X[i]-p.X[j], p.Y[i]-p.Y[j]) <= radius {
				count++
			}
		}
	}
	return count
}

func atScale(t *testing.T, p pointproc.Pattern, delta, tau float64, o permute.Options) *permute.Result {
	t.Helper()
	r, err := permute.AtScale(t.Context(), p, delta, tau, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// On whole days, a gap below 7.5 is one of at most 7: the inclusive count.
func TestAtScaleCentresOnTheDataAndScattersAsChanceDoes(t *testing.T) {
	p := repeats(300, 100)
	for _, o := range []permute.Options{{Count: 24}, {Count: 24, Tolerance: 1000}, {Count: 4, Uniform: true}} {
		r := atScale(t, p, 200, 7, o)
		for _, gap := range []float64{7, 7.5} {
			var null, random []float64
			for k, replicate := range r.Replicates {
				if err := pointproc.CheckPermutation(replicate.Source, p.Len()); err != nil || !replicate.Converged {
					t.Fatalf("%+v: replicate %d is %s, %v", o, k, replicate.Status, err)
				}
				null = append(null, closePairs(p, replicate.Source, 200, gap))
				random = append(random, closePairs(p, permute.Random(p.Len(), o.Seed, k), 200, gap))
			}
			data, chance := closePairs(p, nil, 200, gap), stat.Mean(random, nil)
			for k := range null { // 2% of the excess, and rounding
				if want := data + random[k] - chance; math.Abs(null[k]-want) > 0.02*(data-chance)+1 {
					t.Errorf("%+v, gap %g: replicate %d has %g pairs, want %g", o, gap, k, null[k], want)
				}
			}
		}
	}
}

func TestAtScaleReportsTrueCountsAndDoesNotRebuildTheData(t *testing.T) {
	p := repeats(300, 400)
	r := atScale(t, p, 200, 7, permute.Options{Count: 2})
	for _, replicate := range r.Replicates {
		for c, got := range replicate.L {
			if want := closePairs(p, replicate.Source, r.Radii[c/len(r.Gaps)], r.Gaps[c%len(r.Gaps)]); got != want {
				t.Errorf("cell %d has %g pairs, want %g", c, got, want)
			}
		}
		// Chance keeps 9 days in 400; allow five binomial deviations.
		if chance := 9.0 / 400; replicate.Kept > chance+5*math.Sqrt(chance/300) {
			t.Errorf("kept is %g", replicate.Kept)
		}
	}
}

func TestAtScaleKeepsARegularPatternRegular(t *testing.T) {
	var p pointproc.Pattern
	for rng := pointproc.Stream(2, 0); p.Len() < 200; {
		q := pointproc.Pattern{X: append(p.X, rng.Float64()), Y: append(p.Y, rng.Float64()), T: append(p.T, rng.Float64())}
		if closePairs(q, nil, 0.1, 0.1) == 0 {
			p = q
		}
	}
	for k, r := range atScale(t, p, 0.1, 0.1, permute.Options{Count: 5}).Replicates {
		if got := closePairs(p, r.Source, 0.1, 0.1); got != 0 || !r.Converged {
			t.Errorf("replicate %d is %s, with %g close pairs where the data have none", k, r.Status, got)
		}
	}
}

func TestAtScaleStoppedEarlyHasNotConverged(t *testing.T) {
	for _, r := range atScale(t, repeats(300, 100), 200, 7, permute.Options{Count: 3, MaxProposals: 5, Tolerance: 1000}).Replicates {
		if r.Converged || r.Status != permute.ProposalLimit || r.Proposals != 5 {
			t.Errorf("converged is %v and the status %s after %d proposals", r.Converged, r.Status, r.Proposals)
		}
	}
}

func TestAtScaleOnDegenerateData(t *testing.T) {
	same, apart := []float64{1, 1, 1}, []float64{1, 2, 9}
	for _, p := range []pointproc.Pattern{
		{X: same[:1], Y: same[:1], T: same[:1]}, {X: apart[:2], Y: apart[:2], T: apart[:2]},
		{X: same, Y: same, T: apart}, {X: apart, Y: apart, T: same},
	} {
		for _, r := range atScale(t, p, 2, 2, permute.Options{Count: 3}).Replicates {
			if !r.Converged || r.Proposals != 0 {
				t.Errorf("%v: %+v", p, r)
			}
		}
	}
}

// The second run computes nothing itself, and the first runs its loops backwards.
func TestAtScaleDoesNotDependOnWhoRunsAReplicate(t *testing.T) {
	p, o := repeats(90, 50), permute.Options{Count: 4, Seed: 9}
	want, slots := atScale(t, p, 200, 7, o), map[string]reflect.Value{}
	o.Share = func(_ context.Context, label string, n int, do func(int) error, slot func(int) any) (err error) {
		for i := n - 1; i >= 0; i-- {
			key, own := fmt.Sprint(label, i), reflect.ValueOf(slot(i)).Elem()
			if stored, found := slots[key]; found {
				own.Set(stored)
			} else {
				slots[key], err = own, errors.Join(err, do(i))
			}
		}
		return err
	}
	for range 2 {
		if got := atScale(t, p, 200, 7, o); !reflect.DeepEqual(got, want) || len(slots) != 32+4 {
			t.Errorf("the result differs, with %d slots shared", len(slots))
		}
	}
}

func TestAtScaleRefusesBadInput(t *testing.T) {
	good, bad := repeats(9, 9), repeats(9, 9)
	bad.T = slices.Replace(bad.T, 0, 1, math.NaN())
	for want, c := range map[string]struct {
		p          pointproc.Pattern
		delta, tau float64
		count      int
	}{
		"no events": {pointproc.Pattern{}, 1, 1, 1}, "finite": {bad, 1, 1, 1}, "count": {good, 1, 1, 0},
		"delta is -1": {good, -1, 1, 1}, "delta is NaN": {good, math.NaN(), 1, 1},
		"tau is 0": {good, 1, 0, 1}, "tau is +Inf": {good, 1, math.Inf(1), 1},
	} {
		if _, err := permute.AtScale(t.Context(), c.p, c.delta, c.tau, permute.Options{Count: c.count}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// The rate of events is constant, so ns/event should hardly grow with the period.
func BenchmarkAtScaleByPeriod(b *testing.B) {
	for _, years := range []int{1, 3, 10} {
		b.Run(fmt.Sprint("years=", years), func(b *testing.B) {
			p := repeats(1500*years, 365*years)
			for b.Loop() {
				if _, err := permute.AtScale(b.Context(), p, 200, 7, permute.Options{Count: 8}); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*p.Len()), "ns/event")
		})
	}
}
