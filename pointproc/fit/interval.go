package fit

import "math"

// WaldInterval returns the 95% interval of a positive estimate with the standard
// error se. It is symmetric in the logarithm: estimate * exp(±1.96 se / estimate).
func WaldInterval(estimate, se float64) (low, high float64) {
	factor := math.Exp(1.959964 * se / estimate)
	return estimate / factor, estimate * factor
}
