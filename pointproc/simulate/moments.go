package simulate

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// This file finds distributions of durations from their moments.

// GammaWith returns the gamma distribution with a mean and a standard deviation, both above 0.
func GammaWith(mean, sd float64) distuv.Gamma {
	return distuv.Gamma{Alpha: mean * mean / (sd * sd), Beta: mean / (sd * sd)}
}

// LogNormalWith returns the log-normal distribution with a mean and a standard deviation, both above 0.
func LogNormalWith(mean, sd float64) distuv.LogNormal {
	variance := math.Log1p(sd * sd / (mean * mean))
	return distuv.LogNormal{Mu: math.Log(mean) - variance/2, Sigma: math.Sqrt(variance)}
}

// UniformWith returns the uniform distribution with a mean and a standard deviation.
// It has negative values if sd is above mean / sqrt(3).
func UniformWith(mean, sd float64) distuv.Uniform {
	half := math.Sqrt(3) * sd
	return distuv.Uniform{Min: mean - half, Max: mean + half}
}

// A PointMass is the distribution that always has this value.
type PointMass float64

// Quantile returns the value, whatever the probability.
func (m PointMass) Quantile(float64) float64 { return float64(m) }

// CDF returns the probability of a value of at most t.
func (m PointMass) CDF(t float64) float64 {
	if t < float64(m) {
		return 0
	}
	return 1
}
