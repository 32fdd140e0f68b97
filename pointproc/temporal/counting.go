package temporal

import (
	"math"
	"slices"
)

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
		residuals[b] = math.NaN()
		if p.x > 0 {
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

// InBins integrates the intensity over n bins from time 0, each of width cells.
func (in *Intensity) InBins(width float64, n int) []float64 {
	integrals := make([]float64, n)
	for b := range integrals {
		integrals[b] = in.Integral(withoutRounding(float64(b)*width), withoutRounding(float64(b+1)*width))
	}
	return integrals
}

// ExpectedInBins is [Intensity.InBins] for cells of which some may be NaN. So is
// then any bin that takes in a part of one.
func ExpectedInBins(cells []float64, width float64, n int) ([]float64, error) {
	known, unknown := slices.Clone(cells), make([]float64, len(cells))
	for k, v := range cells {
		if math.IsNaN(v) {
			known[k], unknown[k] = 0, 1
		}
	}
	intensity, err := NewIntensity(known)
	if err != nil {
		return nil, err
	}
	gaps, err := NewIntensity(unknown)
	if err != nil {
		return nil, err
	}
	expected := intensity.InBins(width, n)
	for b, missing := range gaps.InBins(width, n) {
		if missing > 0 {
			expected[b] = math.NaN()
		}
	}
	return expected, nil
}

// withoutRounding puts an edge that is meant to be on a cell's there, so that a bin
// takes in no sliver of the next cell.
func withoutRounding(edge float64) float64 {
	if whole := math.Round(edge); math.Abs(edge-whole) <= 0x1p-49*whole {
		return whole
	}
	return edge
}
