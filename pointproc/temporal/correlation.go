package temporal

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Correlations are those of N pairs. Each is NaN if either side does not vary.
type Correlations struct {
	N                 int
	Pearson, Spearman float64
	Kendall           float64 // tau-b, which allows for ties
}

// Correlate measures the pairs in which neither value is NaN, in O(n log n) time.
func Correlate(x, y []float64) (Correlations, error) {
	x, y, err := completePairs(x, y)
	if err != nil {
		return Correlations{}, err
	}
	return Correlations{len(x), pearsonOf(x, y), pearsonOf(midRanksOf(x), midRanksOf(y)), kendallTauB(x, y)}, nil
}

func completePairs(x, y []float64) (a, b []float64, err error) {
	if len(x) != len(y) {
		return nil, nil, fmt.Errorf("x has %d values and y has %d; give series of one length", len(x), len(y))
	}
	for k := range x {
		if !math.IsNaN(x[k]) && !math.IsNaN(y[k]) {
			a, b = append(a, x[k]), append(b, y[k])
		}
	}
	return a, b, nil
}

func pearsonOf(x, y []float64) float64 {
	if len(x) == 0 || slices.Min(x) == slices.Max(x) || slices.Min(y) == slices.Max(y) {
		return math.NaN()
	}
	return min(max(stat.Correlation(x, y, nil), -1), 1)
}

// eachTie calls visit for each longest range of n sorted items that are equal.
func eachTie(n int, equal func(i, j int) bool, visit func(from, to int)) {
	for from, to := 0, 1; to <= n; to++ {
		if to == n || !equal(from, to) {
			visit(from, to)
			from = to
		}
	}
}

// A valuePair is ordered by x, and then by y.
type valuePair struct{ x, y float64 }

func sortedPairs(x []float64, y func(k int) float64) []valuePair {
	pairs := make([]valuePair, len(x))
	for k := range x {
		pairs[k] = valuePair{x[k], y(k)}
	}
	slices.SortFunc(pairs, func(a, b valuePair) int { return cmp.Or(cmp.Compare(a.x, b.x), cmp.Compare(a.y, b.y)) })
	return pairs
}

// midRanksOf returns ranks from 1, giving equal values the mean of theirs.
func midRanksOf(values []float64) []float64 {
	sorted, ranks := sortedPairs(values, func(k int) float64 { return float64(k) }), make([]float64, len(values))
	eachTie(len(sorted), func(i, j int) bool { return sorted[i].x == sorted[j].x }, func(from, to int) {
		for _, p := range sorted[from:to] {
			ranks[int(p.y)] = float64(from+to+1) / 2
		}
	})
	return ranks
}

// kendallTauB sorts by x, after which the discordant pairs are the inversions of y.
// gonum's Kendall is quadratic, and is tau-a.
func kendallTauB(x, y []float64) float64 {
	pairs, ys := sortedPairs(x, func(k int) float64 { return y[k] }), make([]float64, len(y))
	for k, p := range pairs {
		ys[k] = p.y
	}
	tied := func(equal func(i, j int) bool) (count int64) {
		eachTie(len(pairs), equal, func(from, to int) { count += int64(to-from) * int64(to-from-1) / 2 })
		return count
	}
	discordant := sortCountingInversions(ys, make([]float64, len(ys)))
	all := int64(len(x)) * int64(len(x)-1) / 2
	inX, inY := tied(func(i, j int) bool { return pairs[i].x == pairs[j].x }), tied(func(i, j int) bool { return ys[i] == ys[j] })
	inBoth := tied(func(i, j int) bool { return pairs[i] == pairs[j] })
	return float64(all-inX-inY+inBoth-2*discordant) / math.Sqrt(float64(all-inX)*float64(all-inY))
}

func sortCountingInversions(values, scratch []float64) int64 {
	if len(values) < 2 {
		return 0
	}
	half := len(values) / 2
	inversions := sortCountingInversions(values[:half], scratch) + sortCountingInversions(values[half:], scratch)
	left, right := append(scratch[:0], values[:half]...), values[half:]
	for k := 0; len(left) > 0; k++ {
		if len(right) > 0 && right[0] < left[0] {
			values[k], right, inversions = right[0], right[1:], inversions+int64(len(left))
		} else {
			values[k], left = left[0], left[1:]
		}
	}
	return inversions
}
