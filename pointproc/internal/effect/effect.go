// Package effect gives 95% intervals for how far a count lies from its null
// distribution, by inverting the two-sided Monte Carlo test.
package effect

import (
	"math"
	"slices"
)

// A Null is the mean of some replicates, and the least and the greatest count
// that a two-sided test against them at the 5% level does not reject.
type Null struct {
	Mean      float64
	low, high float64
	enough    bool // 39 replicates or more
}

// Of summarises one replicate or more.
func Of[T int32 | int64](replicates []T) Null {
	sorted, sum := slices.Sorted(slices.Values(replicates)), int64(0)
	for _, v := range sorted {
		sum += int64(v)
	}
	mean, tail := float64(sum)/float64(len(sorted)), (len(sorted)+1)/40
	if tail == 0 {
		return Null{Mean: mean}
	}
	return Null{mean, float64(sorted[tail-1]), float64(sorted[len(sorted)-tail]), true}
}

// Excess returns the interval of observed less the mean: the amounts which,
// taken from the count, leave one that the test does not reject.
func (n Null) Excess(observed int64) (low, high float64, ok bool) {
	return float64(observed) - n.high, float64(observed) - n.low, n.enough
}

// Ratio returns the interval of observed over the mean. It holds each R under
// which the count would not be rejected, were the null's mean and variance both
// R times as large, as for a Poisson count of clusters. For the high end the
// count is one more, as in the exact interval of a Poisson mean.
//
// A null that reaches down to 0 is too coarse to be scaled so. The interval is
// then at least that of a Poisson count, less any R up to 1 if the test rejects.
func (n Null) Ratio(observed int64) (low, high float64, ok bool) {
	if !n.enough || !(n.Mean > 0) {
		return 0, 0, false
	}
	// R mean + sqrt(R) (quantile - mean) = count is a quadratic in sqrt(R).
	solve := func(count, quantile float64) float64 {
		if count == quantile { // rounding must not decide which side of 1 this is
			return 1
		}
		d := quantile - n.Mean
		root := (math.Sqrt(float64(d*d)+float64(4*n.Mean*count)) - d) / (2 * n.Mean)
		return root * root
	}
	count := float64(observed)
	low, high = solve(count, max(n.high, n.Mean)), solve(count+1, min(n.low, n.Mean))
	if n.low > 0 {
		return low, high, true
	}
	least := poissonLimit(count, -1.96) / n.Mean
	if low > 1 {
		least = max(least, math.Nextafter(1, 2))
	}
	return min(low, least), max(high, poissonLimit(count+1, 1.96)/n.Mean), true
}

// poissonLimit returns the quantile, z deviations out, of a gamma distribution of
// shape k, by the cube root approximation of Wilson and Hilferty.
func poissonLimit(k, z float64) float64 {
	if k == 0 {
		return 0
	}
	root := 1 - 1/(9*k) + z/(3*math.Sqrt(k))
	return k * root * root * root
}
