// Package paired compares two methods that were tried on the same trials.
package paired

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Difference returns the mean of a - b, and the half-width of Student's 95%
// interval for it, which is NaN for one pair. a and b have one length, above 0.
func Difference(a, b []float64) (mean, margin float64) {
	d := floats.SubTo(make([]float64, len(a)), a, b)
	if len(d) == 1 {
		return d[0], math.NaN()
	}
	mean, sd := stat.MeanStdDev(d, nil)
	n := float64(len(d))
	return mean, distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * sd / math.Sqrt(n)
}
