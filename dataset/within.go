package dataset

import (
	"context"

	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

// Within returns the events that lie in a region, which becomes their window in space.
func (e *Events) Within(ctx context.Context, r *Region) (*Events, error) {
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
	inside, err := e.Take(ctx, rows)
	if err != nil {
		return nil, err
	}
	inside.SetRegion(area)
	inside.Label = ""
	return inside, nil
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

// Take returns the given events, whose rows must rise, as a set of their own with the same window.
func (e *Events) Take(ctx context.Context, rows []int64) (*Events, error) { return e.take(ctx, rows) }
