package jacquez

import (
	"math"
	"strings"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/permute"
)

func uniform(n int) (p pointproc.Pattern) {
	rng := pointproc.Stream(1, n)
	for range n {
		p.X, p.Y, p.T = append(p.X, 360*rng.Float64()-180), append(p.Y, 180*rng.Float64()-90), append(p.T, rng.Float64())
	}
	return p
}

// bruteForce counts the pairs that fewer than k events beat, on data without ties.
func bruteForce(p pointproc.Pattern, k int) (count int64) {
	distance := func(i, j int) float64 { return spatial.Distance(p.Geographic, p.X[i], p.Y[i], p.X[j], p.Y[j]) }
	for i := range p.X {
		for j := range p.X {
			var inSpace, inTime int
			for m := range p.X {
				if m != i && distance(i, m) < distance(i, j) {
					inSpace++
				}
				if m != i && math.Abs(p.T[i]-p.T[m]) < math.Abs(p.T[i]-p.T[j]) {
					inTime++
				}
			}
			if i != j && inSpace < k && inTime < k {
				count++
			}
		}
	}
	return count
}

func TestEveryReplicateEqualsBruteForce(t *testing.T) {
	for _, k := range []int{1, 4, 9, 38} {
		p := uniform(40)
		p.Geographic = k%2 == 0
		r, err := Test(t.Context(), p, Options{K: k, Count: 9, Seed: 2})
		if err != nil {
			t.Fatal(err)
		}
		want, extreme := bruteForce(p, k), 1.0
		for i, got := range r.Null {
			q, _ := p.Permuted(permute.Random(p.Len(), 2, i))
			if v := bruteForce(q, k); got != v {
				t.Errorf("k %d: replicate %d is %d, want %d", k, i, got, v)
			} else if v >= want {
				extreme++
			}
		}
		if r.Statistic != want || r.P != extreme/10 || r.TiedInSpace+r.TiedInTime != 0 {
			t.Errorf("k %d: got %+v, want %d and p = %v", k, r, want, extreme/10)
		}
	}
}

// Breaking these ties by the order of the events would reject every time.
func TestTiesFeignNoInteraction(t *testing.T) {
	const trials, n = 400, 120
	rejected := 0
	for trial := range trials {
		var p pointproc.Pattern
		rng := pointproc.Stream(8, trial)
		for i := range n {
			p.X, p.Y, p.T = append(p.X, float64(rng.IntN(3))), append(p.Y, 0), append(p.T, float64(i/15))
		}
		r, err := Test(t.Context(), p, Options{K: 8, Count: 39, Seed: uint64(trial)})
		if err != nil || r.TiedInSpace != n || r.TiedInTime != n {
			t.Fatal(r, err)
		}
		if r.P <= 0.05 {
			rejected++
		}
	}
	t.Log(rejected, "of", trials)
	if rejected < 9 || rejected > 32 { // the 99% interval of Binomial(400, 0.05)
		t.Errorf("%d false positives in %d trials", rejected, trials)
	}
}

// A search over pairs would not finish.
func TestManyEventsAtOnePlaceAndTime(t *testing.T) {
	zeros := make([]float64, 300_000)
	r, err := Test(t.Context(), pointproc.Pattern{X: zeros, Y: zeros, T: zeros}, Options{K: 3, Count: 1})
	if err != nil || r.Statistic > 25 { // Poisson with mean k² = 9
		t.Error(r, err)
	}
}

func TestRefusals(t *testing.T) {
	for want, o := range map[string]Options{"k is 0": {Count: 9}, "give 1 to 19998": {K: 19_999, Count: 9}, "lower k to 5000": {K: 5001, Count: 9}, "count is 0": {K: 1}} {
		if _, err := Test(t.Context(), uniform(20_000), o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
