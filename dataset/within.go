package dataset

import (
	"context"
	"fmt"
	"math"

	"knoxflow/internal/words"
	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

// Within returns the events that lie in a region, which becomes their window in space.
func (e *Events) Within(ctx context.Context, r *Region) (*Events, error) {
	if e.rescaled != nil && (r.located() || r.Unit != "") {
		return nil, fmt.Errorf("the region has %s, but the events have been rescaled; filter them before the rescale stage", r.DescribePlaces())
	}
	area, err := r.In(e.Units)
	if err != nil {
		return nil, err
	}
	var rows []int64
	for i, polygon := range e.Locate(area) {
		if polygon >= 0 {
			rows = append(rows, int64(i))
		}
	}
	if len(rows) == 0 && e.Len() > 0 {
		if err := e.explainMiss(area); err != nil {
			return nil, err
		}
	}
	inside, err := e.Take(ctx, rows)
	if err != nil {
		return nil, err
	}
	inside.SetRegion(area)
	inside.Label = ""
	return inside, nil
}

// explainMiss returns an error if a region that holds no event cannot be meant for
// these events. One that lies among them may just have been quiet.
func (e *Events) explainMiss(area *region.Region) error {
	box := boundsOf(area)
	at := e.Unwrapped(box).Bounds()
	swapped := 0
	for i := range e.X {
		if area.Contains(e.Y[i], e.X[i]) {
			swapped++
		}
	}
	reach := max(at.X.Length(), at.Y.Length(), box.X.Length(), box.Y.Length())
	if max(at.X.Lo-box.X.Hi, box.X.Lo-at.X.Hi, at.Y.Lo-box.Y.Hi, box.Y.Lo-at.Y.Hi) <= reach {
		return nil
	}
	fix := "check that both are the right files, and that each has the right crs and unit"
	if swapped > 0 {
		fix = fmt.Sprintf("%s would lie inside with x and y swapped, so one of the files has its axes in the other order; x is east and y is north", words.Counted(swapped, "event"))
	}
	return fmt.Errorf("the region holds no event: it spans %s, and the events %s; %s", describeBox(box), describeBox(at), fix)
}

func describeBox(w pointproc.Window) string {
	return fmt.Sprintf("x from %.7g to %.7g and y from %.7g to %.7g", w.X.Lo, w.X.Hi, w.Y.Lo, w.Y.Hi)
}

// Unobserved returns the shares of the period and of the area of e that lie outside
// the window and region of earlier, where no event can have been recorded.
// The area is measured on a lattice, to about a hundredth.
func (e *Events) Unobserved(earlier *Events) (period, area float64) {
	if now, was := e.Window.T, earlier.Window.T; now.Length() > 0 {
		period = 1 - max(min(now.Hi, was.Hi)-max(now.Lo, was.Lo), 0)/now.Length()
	}
	const side = 128
	var lattice pointproc.Pattern
	lattice.Geographic = e.Geographic
	for i := range side * side {
		x := e.Window.X.Lo + float64((float64(i%side)+0.5)/side*e.Window.X.Length())
		y := e.Window.Y.Lo + float64((float64(i/side)+0.5)/side*e.Window.Y.Length())
		if e.Region == nil || e.Region.Contains(x, y) {
			lattice.X, lattice.Y = append(lattice.X, x), append(lattice.Y, y)
		}
	}
	w := earlier.Window
	for i, x := range lattice.Unwrapped(w).X {
		if y := lattice.Y[i]; !w.X.Contains(x) || !w.Y.Contains(y) || earlier.Region != nil && !earlier.Region.Contains(x, y) {
			area++
		}
	}
	return period, area / float64(max(len(lattice.X), 1))
}

// Locate returns for each event the index of the polygon that holds it, or -1. The
// region must be in the events' coordinates.
func (e *Events) Locate(area *region.Region) []int {
	x := e.Unwrapped(boundsOf(area)).X
	polygons := make([]int, e.Len())
	for i := range polygons {
		polygons[i] = area.Locate(x[i], e.Y[i])
	}
	return polygons
}

// SetRegion makes a region, in the events' coordinates, their window in space.
func (e *Events) SetRegion(area *region.Region) {
	box := boundsOf(area)
	e.Region, e.Window.X, e.Window.Y = area, box.X, box.Y
}

func boundsOf(area *region.Region) pointproc.Window {
	low, high := area.Bounds()
	return pointproc.Window{X: pointproc.Interval{Lo: low[0], Hi: high[0]}, Y: pointproc.Interval{Lo: low[1], Hi: high[1]}}
}

// WithinBox returns the events whose places lie in a box, edges included. It becomes
// their window in space, and their region, if they have one, is cut to it.
func (e *Events) WithinBox(ctx context.Context, box pointproc.Window) (*Events, error) {
	var rows []int64
	for i, x := range e.Unwrapped(box).X {
		if box.X.Contains(x) && box.Y.Contains(e.Y[i]) {
			rows = append(rows, int64(i))
		}
	}
	inside, err := e.Take(ctx, rows)
	if err != nil {
		return nil, err
	}
	box.X = e.beside(box.X)
	inside.Window.X, inside.Window.Y = box.X, box.Y
	if e.Region != nil {
		inside.Region, err = e.Region.Clip(region.Point{box.X.Lo, box.Y.Lo}, region.Point{box.X.Hi, box.Y.Hi})
	}
	return inside, err
}

// beside moves a range of longitudes by a turn, if that brings it nearer the events' window.
func (e *Events) beside(x pointproc.Interval) pointproc.Interval {
	if !e.Geographic {
		return x
	}
	turns := math.Round((e.Window.X.Lo + e.Window.X.Hi - x.Lo - x.Hi) / 720)
	return pointproc.Interval{Lo: x.Lo + 360*turns, Hi: x.Hi + 360*turns}
}

// KeptNames lists the kept columns.
func (e *Events) KeptNames() []string {
	names := make([]string, len(e.Kept))
	for i, c := range e.Kept {
		names[i] = c.Name
	}
	return names
}
