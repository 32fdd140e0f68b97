// Package proportion gives confidence intervals for a rate, such as how often
// a test rejects over simulated trials.
package proportion

import (
	"fmt"

	"gonum.org/v1/gonum/stat/distuv"
)

// Interval returns the exact interval of Clopper and Pearson (1934) for the
// chance of success, given k successes in n independent trials. It holds the
// true chance with at least the given confidence, such as 0.95.
//
// Its ends are the chances at which P(X >= k), and P(X <= k), are half of
// 1 - confidence. They are quantiles of beta distributions.
func Interval(k, n int, confidence float64) (low, high float64, err error) {
	if n < 1 || k < 0 || k > n {
		return 0, 0, fmt.Errorf("%d successes in %d trials; give at least one trial, and no more successes than trials", k, n)
	}
	if !(confidence > 0 && confidence < 1) {
		return 0, 0, fmt.Errorf("confidence is %g; it must be above 0 and below 1", confidence)
	}
	tail := (1 - confidence) / 2
	low, high = 0, 1
	if k > 0 {
		low = distuv.Beta{Alpha: float64(k), Beta: float64(n - k + 1)}.Quantile(tail)
	}
	if k < n {
		high = distuv.Beta{Alpha: float64(k + 1), Beta: float64(n - k)}.Quantile(1 - tail)
	}
	return low, high, nil
}
