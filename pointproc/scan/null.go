package scan

import (
	"math"
	"slices"
)

// A Null holds the largest ratio of each replicate, which is 0 if it has no cluster.
type Null []float64

// tie is the relative difference within which two ratios are equal. Equal sums
// over strata can round differently.
const tie = 1e-10

func reaches(a, b float64) bool { return a >= b*(1-tie) }

// P returns (1 + the maxima that reach the ratio) / (1 + their number).
func (n Null) P(llr float64) float64 {
	count := 1
	for _, v := range n {
		if reaches(v, llr) {
			count++
		}
	}
	return float64(count) / float64(len(n)+1)
}

// Moments returns the mean and the sample standard deviation. The deviation is
// exactly 0 unless two maxima differ, and without maxima so is the mean.
func (n Null) Moments() (mean, sd float64) {
	if len(n) == 0 {
		return 0, 0
	}
	if reaches(slices.Min(n), slices.Max(n)) {
		return n[0], 0
	}
	for _, v := range n {
		mean += v
	}
	mean /= float64(len(n))
	for _, v := range n {
		sd += float64((v - mean) * (v - mean))
	}
	return mean, math.Sqrt(sd / float64(len(n)-1))
}

// Gumbel returns the chance of the ratio or more under the Gumbel distribution
// with the same moments. It is NaN if the maxima do not vary, and never 0.
func (n Null) Gumbel(llr float64) float64 {
	const euler = 0.5772156649015329
	mean, sd := n.Moments()
	if sd == 0 {
		return math.NaN()
	}
	scale := sd * math.Sqrt(6) / math.Pi
	return max(-math.Expm1(-math.Exp((mean-llr)/scale-euler)), 1e-300)
}
