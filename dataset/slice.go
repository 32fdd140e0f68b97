package dataset

import (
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
