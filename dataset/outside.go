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

// inside returns the rows of the events in the window and any region, edges included.
func (e *Events) inside() []int64 {
	w := e.Window.Enclosing(e.Region)
	p := e.Unwrapped(w)
	rows := make([]int64, 0, e.Len())
	for i, t := range p.T {
		if w.X.Contains(p.X[i]) && w.Y.Contains(p.Y[i]) && w.T.Contains(t) && p.InRegion(p.X[i], p.Y[i]) {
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
	return e.Take(ctx, rows)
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
	plain, w := Units{}.FormatTime, e.Window.Enclosing(e.Region)
	xs := e.Unwrapped(w).X
	add("x", xs, w.X, plain)
	add("y", e.Y, w.Y, plain)
	add("t", e.T, w.T, e.FormatTime)
	beyond := 0
	for i, x := range xs {
		if !e.InRegion(x, e.Y[i]) {
			beyond++
		}
	}
	if beyond > 0 {
		axes = append(axes, words.Number(float64(beyond))+" beyond the border of its region")
	}
	verb := "lie"
	if n == 1 {
		verb = "lies"
	}
	return fmt.Sprintf("%s of %s %s outside the window (%s)", words.Number(float64(n)), words.Counted(e.Len(), "event"), verb, strings.Join(axes, "; "))
}
