package independence

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"knoxflow/pointproc"
	"knoxflow/pointproc/temporal"
)

// This file looks for a season or trend that two processes share.

// VarianceRatio returns how many times more the statistics of [K] and [J] vary in the
// data than in their plain shifts, for independent Poisson processes over one period.
//
// A pair has the weight 1 / (λx λy), so the variance is in proportion to the integral
// of that. It is greatest when the troughs of the intensities coincide, and a shift
// moves them apart. The ratio is that of the integral to its mean over all shifts.
func VarianceRatio(x, y *temporal.Intensity) float64 {
	if x.Cells() == nil || len(x.Cells()) != len(y.Cells()) {
		return 1
	}
	weight := func(intensity float64) float64 {
		if intensity == 0 { // where there are no events to weigh
			return 0
		}
		return 1 / intensity
	}
	var sumX, sumY, sumBoth float64
	for k, v := range x.Cells() {
		wx, wy := weight(v), weight(y.Cells()[k])
		sumX, sumY, sumBoth = sumX+wx, sumY+wy, sumBoth+float64(wx*wy)
	}
	return sumBoth / sumX / sumY * x.Period()
}

// SharedCycle looks for a cycle or a trend that is in both processes and in neither's
// intensity. It returns the length of the plainest one, which for a trend is about
// the period or more, or 0 if there is none. The processes have events, and one period.
//
// A cycle is a peak in both periodograms at one frequency. Clusters, and dependence at
// short range, raise a broad band of frequencies alike, so each ordinate is measured
// against those about it. The bar is that which two copies of one process without a
// cycle would pass about once in 100 times; independent ones pass it far less often.
func SharedCycle(x, y Process) float64 {
	const (
		level     = 0.01
		leastEach = 4 // an exponential ordinate is above this 2% of the time
	)
	bins := min(max(256, 4<<bits.Len(uint(min(len(x.Times), len(y.Times))))), 1<<16)
	px, py := periodogram(x, bins, 0), periodogram(y, bins, 1)
	// Frequency f gets a share of the level in proportion to 1/f, which favours slow cycles.
	shares := 0.0
	for k := 1; k < len(px); k++ {
		shares += 1 / float64(k)
	}
	length, best := 0.0, 0.0
	for k := 1; k < len(px); k++ {
		excess := (px[k]+py[k])/2 - math.Log(float64(k)*shares/level)
		if min(px[k], py[k]) >= leastEach && excess > best {
			length, best = 2*x.Intensity.Period()/float64(k), excess
		}
	}
	return length
}

// periodogram returns the power of the counts less their expectations, at k/2 cycles a
// period for k below bins. Each value is divided by the usual power near its frequency,
// or by that of a Poisson process if that is more. Without a cycle it is about exponential.
func periodogram(p Process, bins, stream int) []float64 {
	n, width := float64(len(p.Times)), p.Intensity.Period()/float64(bins)
	residuals := make([]float64, 2*bins) // the padding gives the half frequencies
	for b := range bins {
		residuals[b] = -n * p.Intensity.Integral(float64(b)*width, float64(b+1)*width) / p.Intensity.Total()
	}
	// Rounding is itself a cycle, which moving each time back within its step undoes.
	step, rng := Resolution(p.Times), pointproc.Stream(0, stream)
	for _, t := range p.Times {
		at := t - float64(step*rng.Float64())
		if at < 0 {
			at += p.Intensity.Period()
		}
		residuals[min(max(int(at/width), 0), bins-1)]++
	}
	power := make([]float64, bins)
	for k, c := range fourier.NewFFT(2*bins).Coefficients(nil, residuals)[:bins] {
		power[k] = float64(real(c)*real(c)) + float64(imag(c)*imag(c))
	}
	const band = 128
	for part := range slices.Chunk(power, band) {
		usual := max(n, slices.Sorted(slices.Values(part))[band/2]/math.Ln2)
		for k := range part {
			part[k] /= usual
		}
	}
	return power
}
