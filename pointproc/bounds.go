package pointproc

import (
	"fmt"
	"math"
	"slices"

	"knoxflow/pointproc/region"
)

// Bounds returns the smallest window that holds every event, or the zero
// Window if there are none. It does not look at p.Window.
//
// Longitudes are bounded across the antimeridian (see [Window]) when that
// makes their range at least 60 degrees narrower. A worldwide pattern thus
// keeps the usual map, and a Pacific one is not cut in two.
func (p Pattern) Bounds() Window {
	if p.Len() == 0 {
		return Window{}
	}
	w := Window{span(p.X), span(p.Y), span(p.T)}
	if p.Geographic && w.X.Length() > 180 {
		w.X = narrowestArc(p.X)
	}
	return w
}

func span(v []float64) Interval { return Interval{slices.Min(v), slices.Max(v)} }

// narrowestArc leaves out the widest gap between longitudes.
func narrowestArc(longitudes []float64) Interval {
	const leastSaving = 60
	sorted := slices.Clone(longitudes)
	slices.Sort(sorted)
	plain := span(sorted)
	best := plain
	for i := 1; i < len(sorted); i++ {
		arc := Interval{sorted[i], sorted[i-1] + 360}
		// Longitudes more than a turn apart may not all fit in the arc.
		if arc.Length() < best.Length() && arc.Contains(plain.Hi) && arc.Contains(plain.Lo+360) {
			best = arc
		}
	}
	if plain.Length()-best.Length() < leastSaving {
		return plain
	}
	return best
}

// Unwrapped returns p with its longitudes moved by a whole turn where that
// brings them into w, so that x grows steadily across the window. A planar
// pattern is returned as it is.
func (p Pattern) Unwrapped(w Window) Pattern {
	if !p.Geographic {
		return p
	}
	p.X = slices.Clone(p.X)
	for i, x := range p.X {
		switch {
		case w.X.Contains(x):
		case w.X.Contains(x + 360):
			p.X[i] = x + 360
		case w.X.Contains(x - 360):
			p.X[i] = x - 360
		}
	}
	return p
}

// Rescale maps each axis linearly so that the window from becomes the window
// to. Min-max scaling is p.Rescale(p.Bounds(), UnitCube()).
//
// The result is planar, keeps the order of the events, and has to as its
// window. An axis of no length in from goes to the low end of to.
func (p Pattern) Rescale(from, to Window) (Pattern, error) {
	if err := p.Validate(); err != nil {
		return Pattern{}, err
	}
	p = p.Unwrapped(from)
	out := Pattern{Window: to}
	var err error
	out.X, err = rescale("x", p.X, from.X, to.X)
	if err != nil {
		return Pattern{}, err
	}
	out.Y, err = rescale("y", p.Y, from.Y, to.Y)
	if err != nil {
		return Pattern{}, err
	}
	out.T, err = rescale("t", p.T, from.T, to.T)
	if err != nil {
		return Pattern{}, err
	}
	out.Region, err = RescaleRegion(p.Region, from, to)
	return out, err
}

// RescaleRegion maps a region as [Pattern.Rescale] maps events. What lies outside
// from goes outside to. The result is nil if r is nil or from has no area.
func RescaleRegion(r *region.Region, from, to Window) (*region.Region, error) {
	switch {
	case r == nil || from.X.Length() <= 0 || from.Y.Length() <= 0:
		return nil, nil
	case from.X == to.X && from.Y == to.Y:
		return r, nil
	}
	along := func(v float64, from, to Interval) float64 {
		return to.Lo + float64((v-from.Lo)/from.Length()*to.Length())
	}
	return r.Map(func(p region.Point) region.Point {
		return region.Point{along(p[0], from.X, to.X), along(p[1], from.Y, to.Y)}
	})
}

func rescale(axis string, values []float64, from, to Interval) ([]float64, error) {
	if !finite(from.Length()) || !finite(to.Length()) || from.Length() < 0 || to.Length() <= 0 {
		return nil, fmt.Errorf("cannot scale %s from [%g, %g] to [%g, %g]; each range must run from low to high and have a finite length",
			axis, from.Lo, from.Hi, to.Lo, to.Hi)
	}
	out := make([]float64, len(values))
	for i, v := range values {
		if !from.Contains(v) {
			return nil, fmt.Errorf("event %d has %s = %g, outside the range [%g, %g] that is being scaled", i, axis, v, from.Lo, from.Hi)
		}
		share := 0.0
		if from.Length() > 0 {
			share = (v - from.Lo) / from.Length()
		}
		// The conversion forbids a fused multiply-add, which rounds differently.
		out[i] = min(to.Lo+float64(share*to.Length()), to.Hi)
		if share == 1 {
			out[i] = to.Hi // Lo plus the length can round to less.
		}
	}
	return out, nil
}

// Enclosing returns the window, widened as far as a region sticks out of it, as one
// may after min-max scaling. The region may be nil.
func (w Window) Enclosing(r *region.Region) Window {
	if r != nil {
		low, high := r.Bounds()
		w.X, w.Y = Interval{min(w.X.Lo, low[0]), max(w.X.Hi, high[0])}, Interval{min(w.Y.Lo, low[1]), max(w.Y.Hi, high[1])}
	}
	return w
}

// InRegion reports whether a place is in the pattern's region, if it has one. It allows
// for the rounding that can move an event off the border when both are rescaled.
func (p Pattern) InRegion(x, y float64) bool {
	if p.Region == nil || p.Region.Contains(x, y) {
		return true
	}
	slack := 1e-9*max(p.Window.X.Length(), p.Window.Y.Length()) + 1e-14*max(math.Abs(x), math.Abs(y))
	for _, dx := range []float64{-slack, 0, slack} {
		for _, dy := range []float64{-slack, 0, slack} {
			if p.Region.Contains(x+dx, y+dy) {
				return true
			}
		}
	}
	return false
}
