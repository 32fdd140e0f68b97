package raster

import (
	"fmt"
	"math"

	"knoxflow/pointproc"
)

// An axis is an interval cut into n bins. Each but the last is step long.
type axis struct {
	pointproc.Interval
	step float64
	n    int

	// Edges are counted from origin, which is edge number before, so that bins
	// added at the low end move no other edge.
	origin float64
	before int
}

// extended returns the axis with k more bins at its low end.
func (a axis) extended(k int) axis {
	a.n, a.before = a.n+k, a.before+k
	a.Lo = a.edge(0)
	return a
}

func (a axis) edge(k int) float64 {
	if k == a.n {
		return a.Hi
	}
	return a.origin + float64(float64(k-a.before)*a.step) // no fused multiply-add
}

func (a axis) span(k int) pointproc.Interval {
	return pointproc.Interval{Lo: a.edge(k), Hi: a.edge(k + 1)}
}

// bin returns the bin of v, which must be in the interval. Division only
// guesses, since it rounds differently from the edges.
func (a axis) bin(v float64) int {
	if a.n == 1 {
		return 0
	}
	k := min(int((v-a.Lo)/a.step), a.n-1)
	for v < a.edge(k) {
		k--
	}
	for k < a.n-1 && v >= a.edge(k+1) {
		k++
	}
	return k
}

// rounding bounds the error of an edge that was computed from decimal numbers.
func rounding(v pointproc.Interval) float64 {
	return 0x1p-50 * max(math.Abs(v.Lo), math.Abs(v.Hi))
}

func checkInterval(name string, v pointproc.Interval) error {
	if !(v.Length() >= 0) || math.IsInf(v.Length(), 0) {
		return fmt.Errorf("the window's %s runs from %g to %g; it must run from low to high and have a finite length", name, v.Lo, v.Hi)
	}
	return nil
}

func spaceAxis(name string, v pointproc.Interval, n int) (axis, error) {
	if err := checkInterval(name, v); err != nil {
		return axis{}, err
	}
	a := axis{Interval: v, step: v.Length() / float64(n), n: n, origin: v.Lo}
	if n > 1 && a.step <= max(rounding(v), 0x1p-1022) {
		return axis{}, fmt.Errorf("the window's %s runs from %g to %g, which is too narrow to cut into %d cells; give a wider window", name, v.Lo, v.Hi, n)
	}
	return a, nil
}

// timeAxis also returns the length of the last frame as a share of the step.
func timeAxis(v pointproc.Interval, step float64) (axis, float64, error) {
	if err := checkInterval("t", v); err != nil {
		return axis{}, 0, err
	}
	steps := v.Length() / step
	if steps > MaxPeriodFrames {
		return axis{}, 0, fmt.Errorf("the step cuts the period into %.4g frames, and the limit is %d; give a longer step, or check its unit", steps, MaxPeriodFrames)
	}
	if step <= 2*rounding(v) {
		return axis{}, 0, fmt.Errorf("a step of %g is lost in the rounding of times near %g; give a longer step, or check its unit", step, v.Hi)
	}
	whole := math.Round(steps)
	if math.Abs(v.Lo+float64(whole*step)-v.Hi) <= rounding(v) {
		return axis{Interval: v, step: step, n: int(whole), origin: v.Lo}, 1, nil
	}
	a := axis{Interval: v, step: step, n: int(math.Ceil(steps)), origin: v.Lo}
	return a, (v.Hi - a.edge(a.n-1)) / step, nil
}
