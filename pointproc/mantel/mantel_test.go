package mantel

import (
	"context"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/permute"
)

// lattice has tied places and times.
func lattice(n int) (p pointproc.Pattern) {
	rng := pointproc.Stream(1, n)
	for range n {
		p.X, p.Y, p.T = append(p.X, float64(rng.IntN(6))), append(p.Y, float64(rng.IntN(6))), append(p.T, float64(rng.IntN(20)))
	}
	return p
}

// pearson is the oracle: gonum's correlation over every pair.
func pearson(p pointproc.Pattern, o Options) float64 {
	var space, time []float64
	for i := range p.X {
		for j := range i {
			space = append(space, math.Pow(spatial.Distance(p.Geographic, p.X[i], p.Y[i], p.X[j], p.Y[j])+o.Space.Constant, o.Space.Power))
			time = append(time, math.Pow(math.Abs(p.T[i]-p.T[j])+o.Time.Constant, o.Time.Power))
		}
	}
	return stat.Correlation(space, time, nil)
}

func TestEveryReplicateEqualsBruteForce(t *testing.T) {
	backwards := func(_ context.Context, _ string, n int, do func(int) error) (err error) {
		for i := n - 1; i >= 0; i-- {
			err = errors.Join(err, do(i))
		}
		return err
	}
	for i, f := range [][2]Transform{{{1, -1}, {1, -1}}, {{0, 1}, {0, 1}}, {{3, -0.5}, {0.1, -2}}, {{50, -1}, {2, -1}}, {{1, -1}, {5000, -1}}} {
		for _, n := range []int{4, 40} { // with 4 events, many replicates equal the data
			p, o := lattice(n), Options{Space: f[0], Time: f[1], Count: 131, Seed: 5}
			p.Geographic = i == 3
			r, err := Test(t.Context(), p, o)
			if err != nil {
				t.Fatal(err)
			}
			want, extreme := pearson(p, o), 1.0
			for k, got := range r.Null {
				q, _ := p.Permuted(permute.Random(n, o.Seed, k))
				v := pearson(q, o)
				if math.Abs(got-v) > 1e-12 {
					t.Fatalf("%v: replicate %d is %v, want %v", f, k, got, v)
				}
				if v > want-1e-9 {
					extreme++
				}
			}
			if math.Abs(r.Statistic-want) > 1e-12 || r.P != extreme/float64(o.Count+1) || math.Abs(r.NullMean-stat.Mean(r.Null, nil)) > 1e-12 {
				t.Errorf("%v: r = %v and p = %v, want %v and %v as extreme", f, r.Statistic, r.P, want, extreme)
			}
			o.Loop = backwards
			if again, _ := Test(t.Context(), p, o); !reflect.DeepEqual(r, again) {
				t.Error("the order of the work changed the result")
			}
		}
	}
}

// Small patterns reach several chunks, and the second reaches several batches.
func TestLateReplicatesEqualBruteForce(t *testing.T) {
	for n, count := range map[int]int{35: 2*chunk*lanes + 2, 64: batchTimes/64 + 2} {
		p, o := lattice(n), Options{Count: count}.withDefaults()
		r, err := Test(t.Context(), p, o)
		if err != nil {
			t.Fatal(err)
		}
		for k := count - 12; k < count; k++ {
			if q, _ := p.Permuted(permute.Random(n, 0, k)); math.Abs(r.Null[k]-pearson(q, o)) > 1e-12 {
				t.Errorf("%d events: replicate %d is %v, want %v", n, k, r.Null[k], pearson(q, o))
			}
		}
	}
}

func TestKernelsAgreeToTheBitInAnyUnit(t *testing.T) {
	for _, c := range []struct{ unit, constant, nearest float64 }{{1, 1, 0.5}, {1, 0, 0.5}, {86400e6, 1, 0.5}, {1e-120, 1, 0.5}, {1e120, 1, 0.5}, {1, 0, 1e-120}} {
		p, rng := lattice(75), pointproc.Stream(2, 0)
		for i := range p.T {
			if p.T[i] = c.unit * 365 * rng.Float64(); i < 9 {
				p.T[i] = c.unit * c.nearest * float64(i)
			}
		}
		o := Options{Time: Transform{c.constant * c.unit, -1}, Count: 10}.withDefaults()
		want, err := testWith(t.Context(), p, o, portable)
		if err != nil || !(math.Abs(want.Statistic-pearson(p, o)) < 1e-12) {
			t.Fatalf("%v: got %v and %v, want %v", c, want, err, pearson(p, o))
		}
		for _, k := range kernels() {
			if got, _ := testWith(t.Context(), p, o, k); !reflect.DeepEqual(got, want) {
				t.Errorf("%v: %s differs from plain Go", c, k.name)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	oneTime := lattice(9)
	clear(oneTime.T)
	for want, c := range map[string]struct {
		p pointproc.Pattern
		o Options
	}{
		"at least 3":            {lattice(2), Options{Count: 9}},
		"count is 0":            {lattice(9), Options{}},
		"limit of 50000":        {lattice(MaxEvents + 1), Options{Count: 1}},
		"lower count to 499":    {lattice(20_000), Options{Count: 999}},
		"distance in time, so":  {oneTime, Options{Count: 9}},
		"in space is too large": {lattice(50), Options{Count: 9, Space: Transform{0, -1}}},
		"differ in sign":        {lattice(9), Options{Count: 9, Space: Transform{0, 1}}},
		"constant NaN":          {lattice(9), Options{Count: 9, Time: Transform{math.NaN(), -1}}},
	} {
		if _, err := Test(t.Context(), c.p, c.o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Test(ctx, lattice(9), Options{Count: 9}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
}
