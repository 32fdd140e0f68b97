package dataset

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"knoxflow/internal/words"
	"knoxflow/pointproc"
)

// This file deals with events that another program moved out of their window.

// inside returns the rows of the events in the window, edges included.
func (e *Events) inside() []int64 {
	w, p := e.Window, e.Unwrapped(e.Window)
	rows := make([]int64, 0, e.Len())
	for i, t := range p.T {
		if w.X.Contains(p.X[i]) && w.Y.Contains(p.Y[i]) && w.T.Contains(t) {
			rows = append(rows, int64(i))
		}
	}
	return rows
}

// Inside returns the events that lie in the window. If any are left out, the rest
// are a set of their own, to which e's permutations do not apply.
func (e *Events) Inside(ctx context.Context) (*Events, error) {
	rows := e.inside()
	if len(rows) == e.Len() {
		return e, nil
	}
	return e.take(ctx, rows)
}

// DescribeOutside says how many events lie outside the window, and along which
// axes. It returns "" if none do.
func (e *Events) DescribeOutside() string {
	n := e.Len() - len(e.inside())
	if n == 0 {
		return ""
	}
	var axes []string
	add := func(name string, values []float64, edges pointproc.Interval, format func(float64) string) {
		low, high := slices.Min(values), slices.Max(values)
		if low < edges.Lo || high > edges.Hi {
			axes = append(axes, fmt.Sprintf("%s runs from %s to %s, and its window from %s to %s", name, format(low), format(high), format(edges.Lo), format(edges.Hi)))
		}
	}
	plain := Units{}.FormatTime
	add("x", e.Unwrapped(e.Window).X, e.Window.X, plain)
	add("y", e.Y, e.Window.Y, plain)
	add("t", e.T, e.Window.T, e.FormatTime)
	verb := "lie"
	if n == 1 {
		verb = "lies"
	}
	return fmt.Sprintf("%s of %s %s outside the window (%s)", words.Number(float64(n)), words.Counted(e.Len(), "event"), verb, strings.Join(axes, "; "))
}
