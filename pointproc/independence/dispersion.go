package independence

import (
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc"
)

// Overdispersion returns the variance of counts over their mean if that is plainly
// above 1, and otherwise 0. The counts are in bins that each expect 1, 4 or 16 of the
// events, and the first size that fails the dispersion test (Pearson's chi-squared,
// at the level 0.0001) decides. Each time is first moved by a uniform share of reach,
// which undoes its rounding. Events at an intensity of 0 are left out.
func Overdispersion(p Process, reach float64) float64 {
	const fewestBins, leastIndex, level = 5, 1.1, 1e-4
	var shares []float64
	rng, total := pointproc.Stream(0, 0), p.Intensity.Total()
	for _, t := range p.Times {
		if p.Intensity.At(t) > 0 {
			shares = append(shares, p.Intensity.Integral(0, t+float64(reach*rng.Float64()))/total)
		}
	}
	for _, size := range []int{1, 4, 16} {
		bins := len(shares) / size
		if bins < fewestBins {
			break
		}
		mean := float64(len(shares)) / float64(bins)
		excesses, pearson := slices.Repeat([]float64{-mean}, bins), 0.0
		for _, share := range shares {
			excesses[min(int(share*float64(bins)), bins-1)]++
		}
		for _, excess := range excesses {
			pearson += excess * excess / mean
		}
		if df := float64(bins - 1); pearson > leastIndex*df && (distuv.ChiSquared{K: df}).Survival(pearson) < level {
			return pearson / df
		}
	}
	return 0
}
