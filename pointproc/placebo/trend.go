package placebo

import (
	"context"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/knox"
)

// A trend is a smooth distribution function on [0, 1]: its values, which rise
// strictly, at the edges of trendBins equal bins.
type trend []float64

const trendBins = 2048

// newTrend smooths weighted points of [0, 1] with a triangular kernel. Its
// deviation is 1 / (2 sqrt(total weight)), or least if that is more.
func newTrend(points, weights []float64, least float64) trend {
	mass, total := make([]float64, trendBins), 0.0
	for i, x := range points {
		mass[binOf(x)] += weights[i]
		total += weights[i]
	}
	deviation := min(1, max(least, 0.5/math.Sqrt(total)))
	reach := int(math.Ceil(deviation * math.Sqrt(6) * trendBins))
	f := make(trend, trendBins+1)
	for i := range trendBins {
		var sum, kernel float64
		for j := max(0, i-reach); j < min(trendBins, i+reach); j++ {
			k := float64(reach - max(i-j, j-i))
			sum += float64(k * mass[j]) // no fused multiply-add
			kernel += k
		}
		f[i+1] = f[i] + max(sum/kernel, total/trendBins/100)
	}
	for i := range f {
		f[i] /= f[trendBins]
	}
	return f
}

func binOf(x float64) int { return min(int(x*trendBins), trendBins-1) }

// cdf returns the operational time of x.
func (f trend) cdf(x float64) float64 {
	i := binOf(x)
	return f[i] + float64((float64(x*trendBins)-float64(i))*(f[i+1]-f[i]))
}

// quantile is the inverse of cdf.
func (f trend) quantile(u float64) float64 {
	i, _ := slices.BinarySearch(f, u)
	i = min(max(i-1, 0), trendBins-1)
	return (float64(i) + (u-f[i])/(f[i+1]-f[i])) / trendBins
}

// declusteringWeights keep a huge sequence from passing for a season. An event's
// weight is (1 + 2 e) / (1 + its close neighbours), and at most 1, where e is
// how many it would have over an even period of this length. So the events of a
// hot spot count in full, even in a season of twice the mean rate.
func declusteringWeights(ctx context.Context, p pointproc.Pattern, delta, tau, length float64) ([]float64, error) {
	inSpace, inBoth, err := spatial.Degrees(ctx, p, delta, math.Nextafter(tau, math.Inf(1)), knox.MaxPairs)
	if err != nil {
		return nil, err
	}
	weights := make([]float64, p.Len())
	for i := range weights {
		expected := float64(inSpace[i]) * min(1, 2*tau/length)
		weights[i] = min(1, (1+float64(2*expected))/float64(1+inBoth[i]))
	}
	return weights, nil
}
