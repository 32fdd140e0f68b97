package permute

import "math"

// distance returns the norm of a - b: the root of the integral of its square,
// by the trapezoidal rule on radii that are step apart.
func distance(a, b []float64, step float64) float64 {
	sum := 0.0
	for k := range a {
		d := a[k] - b[k]
		square := float64(d * d)
		if k == 0 || k == len(a)-1 {
			square = float64(square / 2)
		}
		sum += square
	}
	return math.Sqrt(sum * step)
}

// meanCurve averages offsets from the first curve, so that the mean of equal
// curves is exactly that curve, and their deviations are exactly zero.
func meanCurve(curves [][]float64) []float64 {
	mean := make([]float64, len(curves[0]))
	for _, curve := range curves {
		for k, v := range curve {
			mean[k] += v - curves[0][k]
		}
	}
	for k, sum := range mean {
		mean[k] = curves[0][k] + sum/float64(len(curves))
	}
	return mean
}

// spread returns the root mean square of the curves' distances from their mean.
func spread(curves [][]float64, mean []float64, step float64) float64 {
	sum := 0.0
	for _, curve := range curves {
		d := distance(curve, mean, step)
		sum += float64(d * d)
	}
	return math.Sqrt(sum / float64(len(curves)))
}

// targetCurve returns the data's curve plus a random curve's deviation from the
// mean.
func targetCurve(data, random, mean []float64) []float64 {
	target := make([]float64, len(data))
	for k := range target {
		target[k] = data[k] + (random[k] - mean[k])
	}
	return target
}
