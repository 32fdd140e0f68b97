package knox

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat/combin"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/multitest"
)

// LocalOptions say which pairs are close, as the same fields of [Options] do.
type LocalOptions struct {
	Delta, Tau float64
	Inclusive  bool
}

// A LocalResult has an entry in each slice for each event, in order.
type LocalResult struct {
	// The other events that are close to it: in both, in space, and in time.
	Close, CloseInSpace, CloseInTime []int64

	// Expected is CloseInSpace * CloseInTime / (n - 1), the null mean of Close.
	Expected []float64

	// P is the chance of Close or more. One below about 1e-308 may be 0.
	P []float64

	// PAdjusted is the least false discovery rate at which the procedure of
	// Benjamini and Hochberg, over all n events, selects the event.
	PAdjusted []float64
}

// Local asks of each event whether more of its neighbours in space are close to
// it in time than chance gives. It needs two events or more.
//
// Under the null hypothesis the event keeps its time, and the other n - 1 times
// are permuted. Its count is then hypergeometric: CloseInSpace draws from n - 1
// times, of which CloseInTime are close. So the p-values are exact, and nothing
// is random.
func Local(ctx context.Context, p pointproc.Pattern, o LocalOptions) (*LocalResult, error) {
	closeness := Options{Delta: o.Delta, Tau: o.Tau, Inclusive: o.Inclusive}
	if err := errors.Join(closeness.validateCloseness(), validateSample("the sample", p)); err != nil {
		return nil, err
	}
	n := p.Len()
	if n == 1 {
		return nil, errors.New("the sample has only one event, so there are no pairs to count")
	}
	near := newNearness(closeness)
	inSpace, inBoth, err := spatial.Degrees(ctx, p, o.Delta, near.lag(), MaxPairs)
	if err != nil {
		return nil, explain(err, closeness)
	}
	r := &LocalResult{
		Close: inBoth, CloseInSpace: inSpace, CloseInTime: make([]int64, n),
		Expected: make([]float64, n), P: make([]float64, n),
	}
	sorted := slices.Sorted(slices.Values(p.T))
	for i, t := range p.T {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		from := sort.Search(n, func(k int) bool { return sorted[k] >= t || near.score(t-sorted[k]) == 1 })
		to := sort.Search(n, func(k int) bool { return sorted[k] > t && near.score(t-sorted[k]) == 0 })
		r.CloseInTime[i] = int64(to - from - 1)
		others, marked, draws := float64(n-1), float64(r.CloseInTime[i]), float64(r.CloseInSpace[i])
		r.Expected[i] = draws * marked / others
		r.P[i] = hypergeometricTail(float64(r.Close[i]), others, marked, draws)
	}
	r.PAdjusted = multitest.BenjaminiHochberg(r.P)
	return r, nil
}

// Hot reports which events are selected at a false discovery rate, which must
// be above 0 and below 1.
func (r *LocalResult) Hot(fdr float64) ([]bool, error) {
	if !(fdr > 0 && fdr < 1) {
		return nil, fmt.Errorf("fdr is %g; give a rate above 0 and below 1, such as 0.05", fdr)
	}
	hot := make([]bool, len(r.PAdjusted))
	for i, p := range r.PAdjusted {
		hot[i] = p <= fdr
	}
	return hot, nil
}

// hypergeometricTail returns P(X >= k), for a possible k, where X counts the
// marked among draws taken from n without replacement. It sums away from the
// mean, so the terms fall and a tiny tail keeps its precision.
func hypergeometricTail(k, n, marked, draws float64) float64 {
	plain := n - marked
	if k <= max(0, draws-plain) {
		return 1
	}
	if k <= draws*marked/n {
		// X < k exactly when more than draws - k are not marked.
		return 1 - hypergeometricTail(draws-k+1, n, plain, draws)
	}
	sum := 0.0
	for j, term := k, 1.0; sum+term > sum; j++ {
		sum += term
		term = float64(term * ((marked - j) * (draws - j) / ((j + 1) * (plain - draws + j + 1))))
	}
	choose := combin.LogGeneralizedBinomial
	return min(1, math.Exp(choose(marked, k)+choose(plain, draws-k)-choose(n, draws)+math.Log(sum)))
}
