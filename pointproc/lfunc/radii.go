package lfunc

import "fmt"

const (
	maxPoints = 10_000

	// Within these bounds no square of a radius overflows or underflows.
	leastMax    = 1e-100
	greatestMax = 1e100
)

// Radii are the evenly spaced distances at which an L function is evaluated.
// The paper uses Radii{Max: 0.3, Points: 100} on the unit cube.
type Radii struct {
	Max    float64 // the largest radius, from 1e-100 to 1e100
	Points int     // how many radii, from 2 to 10,000
}

// Validate reports a field that is outside its range.
func (r Radii) Validate() error {
	if !(r.Max >= leastMax && r.Max <= greatestMax) {
		return fmt.Errorf("the largest radius is %g; it must be positive, from %g to %g (0.3 is usual on the unit cube)", r.Max, leastMax, greatestMax)
	}
	if r.Points < 2 || r.Points > maxPoints {
		return fmt.Errorf("the number of points on the L function is %d; it must be from 2 to %d (100 is usual)", r.Points, maxPoints)
	}
	return nil
}

// Values returns the radii: k * (Max / (Points-1)) for k = 0, 1, ..., with the
// last exactly Max. It returns nil if r is not valid.
func (r Radii) Values() []float64 {
	if r.Validate() != nil {
		return nil
	}
	values := make([]float64, r.Points)
	step := r.Max / float64(r.Points-1)
	for k := range values {
		values[k] = float64(k) * step
	}
	values[r.Points-1] = r.Max
	return values
}
