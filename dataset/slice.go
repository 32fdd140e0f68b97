package dataset

import (
	"math"

	"github.com/apache/arrow/go/v15/arrow/array"

	"knoxflow/pointproc"
)

// Slice returns events i to j-1, observed during period. They keep the units and
// the scale of e, but are a set of their own, to which e's permutations do not apply.
func (e *Events) Slice(i, j int, period pointproc.Interval) *Events {
	part := &Events{Pattern: e.Pattern, Units: e.Units, Label: e.Label, Categories: e.Categories, through: e.through}
	part.X, part.Y, part.T, part.Window.T = e.X[i:j], e.Y[i:j], e.T[i:j], period
	for _, c := range e.Kept {
		part.Kept = append(part.Kept, Column{c.Name, array.NewSlice(c.Values, int64(i), int64(j))})
	}
	if e.rescaled != nil {
		part.rescaled = &rescaling{Origin: part.fingerprint(), Steps: e.rescaled.Steps}
	}
	return part
}

// ObservedEnd returns the first time that the events do not cover. If the last of them
// ends the period, that goes on for a step of their times, as a date stands for its day.
func (e *Events) ObservedEnd() float64 {
	end := e.Window.T.Hi
	if e.Len() == 0 || e.T[e.Len()-1] < end {
		return end
	}
	return max(end+e.Resolution(), math.Nextafter(end, math.Inf(1)))
}

// OnScaleOf returns the events, marked as having been through any rescaling that others have.
func (e *Events) OnScaleOf(others *Events) *Events {
	marked := *e
	if others.rescaled != nil {
		marked.rescaled = &rescaling{Origin: e.fingerprint(), Steps: others.rescaled.Steps}
	}
	return &marked
}
