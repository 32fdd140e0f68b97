package temporal

import "math"

// Standardise returns (count - expected) / √expected for each bin, and NaN where
// nothing is expected. The slices have one length. Expectations that agree to nine
// digits are taken as equal, so that the rounding of an integral breaks no tie.
func Standardise(counts, expected []float64) []float64 {
	residuals, mean := make([]float64, len(counts)), 0.0
	for _, p := range sortedPairs(expected, func(k int) float64 { return float64(k) }) {
		if p.x > mean*(1+1e-9) {
			mean = p.x
		}
		b := int(p.y)
		if residuals[b] = math.NaN(); p.x > 0 {
			residuals[b] = (counts[b] - mean) / math.Sqrt(mean)
		}
	}
	return residuals
}

// Concordant returns the number of bins in which both of two processes have events,
// and in which either has. The counts have one length.
func Concordant(x, y []float64) (both, either int) {
	for b := range x {
		if x[b] > 0 && y[b] > 0 {
			both++
		}
		if x[b] > 0 || y[b] > 0 {
			either++
		}
	}
	return both, either
}
