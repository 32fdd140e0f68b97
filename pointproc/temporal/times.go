package temporal

import (
	"fmt"
	"math"
	"slices"
)

// CheckTimes returns an error unless times are sorted and lie in (0, period].
// They may repeat.
func CheckTimes(times []float64, period float64) error {
	for i, t := range times {
		if !(t > 0 && t <= period) {
			return fmt.Errorf("event %d has the time %g, outside the period (0, %g]", i, t, period)
		}
		if i > 0 && t < times[i-1] {
			return fmt.Errorf("event %d is earlier than the one before it; sort the times", i)
		}
	}
	return nil
}

// Whole reports whether every time is a whole number.
func Whole(times []float64) bool {
	return !slices.ContainsFunc(times, func(t float64) bool { return t != math.Trunc(t) })
}

// Quantile returns the quantile at level p of sorted values, of which there must
// be some. It interpolates between them as R and numpy do by default, which
// none of gonum's kinds does.
func Quantile(sorted []float64, p float64) float64 {
	h := float64(len(sorted)-1) * p
	low, high := sorted[int(h)], sorted[int(math.Ceil(h))]
	if low == high {
		return low
	}
	return low + (h-math.Floor(h))*(high-low)
}
