package pointproc

import (
	"fmt"
	"math"

	"knoxflow/pointproc/region"
)

// EarthRadius is the radius, in metres, of the sphere on which geographic
// distances are measured.
const EarthRadius = 6371008.8

// An Interval is the closed range [Lo, Hi].
type Interval struct{ Lo, Hi float64 }

// Length returns Hi - Lo.
func (v Interval) Length() float64 { return v.Hi - v.Lo }

// Contains reports whether Lo <= x <= Hi.
func (v Interval) Contains(x float64) bool { return v.Lo <= x && x <= v.Hi }

// A Window is a box in space and time.
//
// A geographic window that crosses the antimeridian has X.Hi above 180: the
// longitudes from 170 east to 170 west are {170, 190}.
type Window struct{ X, Y, T Interval }

// UnitCube returns the window [0, 1] x [0, 1] x [0, 1].
func UnitCube() Window {
	unit := Interval{0, 1}
	return Window{unit, unit, unit}
}

// A Pattern is a set of events: event i is at (X[i], Y[i]) at time T[i].
//
// Give calendar times as whole microseconds since 1970. A float64 holds those
// exactly from the year 1685 to 2255, and whole seconds in any year, so gaps
// between them are exact too.
type Pattern struct {
	X, Y, T []float64

	// Geographic says that X is longitude and Y latitude, in degrees.
	// Distances are then great-circle metres.
	Geographic bool

	// Window is where and when events could have been observed.
	Window Window

	// Region, if not nil, is the part of the window's box where they could have been.
	// Its longitudes run as the window's do.
	Region *region.Region
}

// Len returns the number of events.
func (p Pattern) Len() int { return len(p.T) }

// Validate reports slices of unequal length, a value that is not finite, or a
// longitude or latitude that is not on the globe. It does not look at Window.
func (p Pattern) Validate() error {
	if len(p.X) != len(p.T) || len(p.Y) != len(p.T) {
		return fmt.Errorf("there are %d x, %d y and %d t values; every event needs one of each", len(p.X), len(p.Y), len(p.T))
	}
	for i, t := range p.T {
		x, y := p.X[i], p.Y[i]
		if !finite(x) || !finite(y) || !finite(t) {
			return fmt.Errorf("event %d is at x = %g, y = %g, t = %g; all three must be finite numbers", i, x, y, t)
		}
		if p.Geographic && (x < -180 || x > 360 || math.Abs(y) > 90) {
			return fmt.Errorf("event %d has longitude %g and latitude %g, which is not on the globe", i, x, y)
		}
	}
	return nil
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// Permuted returns the pattern in which event i keeps its place and takes the
// time of event source[i]. It shares X and Y with p, and is not sorted by time.
func (p Pattern) Permuted(source []int32) (Pattern, error) {
	if err := CheckPermutation(source, p.Len()); err != nil {
		return Pattern{}, err
	}
	times := make([]float64, len(source))
	for i, s := range source {
		times[i] = p.T[s]
	}
	p.T = times
	return p, nil
}

// CheckPermutation returns an error unless source holds each of 0 to n-1 once.
func CheckPermutation(source []int32, n int) error {
	if len(source) != n {
		return fmt.Errorf("the permutation is of %d events, but there are %d", len(source), n)
	}
	seen := make([]bool, n)
	for i, s := range source {
		if s < 0 || int(s) >= n || seen[s] {
			return fmt.Errorf("entry %d of the permutation is %d, which is repeated or outside 0 to %d", i, s, n-1)
		}
		seen[s] = true
	}
	return nil
}
