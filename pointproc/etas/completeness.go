package etas

import (
	"math"
	"slices"
)

// A Level describes the events of some magnitude or more.
type Level struct {
	Magnitude      float64
	Count, AtLeast int     // the events at that magnitude, and at or above it
	B, SE          float64 // the b-value if it were mc; NaN with too few events
}

// Levels returns one for each step from the least magnitude to the greatest. The
// magnitudes are within [MagnitudeLimit].
func Levels(magnitudes []float64) []Level {
	if len(magnitudes) == 0 {
		return nil
	}
	least := bin(slices.Min(magnitudes))
	levels := make([]Level, bin(slices.Max(magnitudes))-least+1)
	for _, m := range magnitudes {
		levels[bin(m)-least].Count++
	}
	atLeast, steps := 0, 0
	for i := len(levels) - 1; i >= 0; i-- {
		l := &levels[i]
		steps += atLeast
		atLeast += l.Count
		l.Magnitude, l.AtLeast, l.B, l.SE = float64(least+i)/10, atLeast, math.NaN(), math.NaN()
		if atLeast >= MinEvents/2 && steps > 0 {
			beta, se := estimateBeta(atLeast, float64(steps)/float64(atLeast), math.Inf(1))
			l.B, l.SE = beta/math.Ln10, se/math.Ln10
		}
	}
	return levels
}

// Completeness estimates the least magnitude from which no events are missing, by the
// stability of the b-value (Cao and Gao 2002): the first whose b is not below the mean of
// five levels from it, by more than both 1.5 standard errors and 3%. It is NaN if none is.
func Completeness(levels []Level) float64 {
	const span = 5
	for i := 0; i+span <= len(levels); i++ {
		mean := 0.0
		for _, l := range levels[i : i+span] {
			mean += l.B / span
		}
		// Below the bulk of the events b hardly changes either, but the law does not hold.
		l := levels[i]
		expected := float64(l.AtLeast) * -math.Expm1(-l.B*math.Ln10*MagnitudeStep)
		if mean-l.B <= max(1.5*l.SE, 0.03*l.B) && float64(l.Count) >= expected/3 {
			return l.Magnitude
		}
	}
	return math.NaN()
}

// estimateBeta returns the maximum-likelihood estimate and its standard error, from n
// magnitudes that lie a mean number of steps above mc (Tinti and Mulargia 1987), and can
// take so many values.
func estimateBeta(n int, steps, bins float64) (beta, se float64) {
	moments := func(decay float64) (mean, variance float64) {
		mean = 1 / math.Expm1(decay)
		variance = mean * (1 + mean)
		if cut := 1 / math.Expm1(decay*bins); cut > 0 {
			mean, variance = mean-bins*cut, variance-bins*bins*cut*(1+cut)
		}
		return mean, variance
	}
	low, high := 1e-4, math.Log1p(1/steps) // the estimate without a limit
	for !math.IsInf(bins, 1) && high-low > 1e-13 {
		middle := (low + high) / 2
		if mean, _ := moments(middle); mean > steps {
			low = middle
		} else {
			high = middle
		}
	}
	_, variance := moments(high)
	return high / MagnitudeStep, 1 / math.Sqrt(float64(n)*variance) / MagnitudeStep
}
