package figure

import (
	"image/color"

	"knoxflow/pointproc"
)

// A Verdict is what became of the test in one cell of a map.
type Verdict int

// The verdicts.
const (
	Untested Verdict = iota
	NoResult
	NotRejected
	Rejected
	RejectedAdjusted
	Withheld // rejected, where the test's assumptions fail
)

// A MapCell is a rectangle with a verdict.
type MapCell struct {
	X, Y    pointproc.Interval
	Verdict Verdict
}

// CellMap draws a grid of verdicts under the events.
func CellMap(u Units, p pointproc.Pattern, cells []MapCell) *Figure {
	kinds := [...]struct {
		label  string
		colour color.NRGBA
	}{
		{"Too few events", tint(grey, 0.08)}, {"Fit failed", tint(purple, 0.7)}, {"Not rejected", tint(sky, 0.45)},
		{"Rejected", tint(orange, 0.75)}, {"Rejected after adjusting", vermilion}, {"No verdict", tint(grey, 0.5)},
	}
	_, x, y, _ := u.axes([]Sample{{Pattern: p}})
	p = p.Unwrapped(p.Window)
	corners := pointproc.Pattern{X: []float64{p.Window.X.Lo, p.Window.X.Hi}, Y: []float64{p.Window.Y.Lo, p.Window.Y.Hi}, Region: p.Region}
	var counts [len(kinds)]int
	for _, c := range cells {
		counts[c.Verdict]++
	}
	f := new(Figure)
	for v, kind := range kinds {
		if counts[v] > 0 {
			f.legend = append(f.legend, entry{label: counted(kind.label, counts[v]), patch: kind.colour})
		}
	}
	if p.Len() > crowd {
		f.legend = append(f.legend, binnedNote)
	}
	grid := func(v view) {
		for _, c := range cells {
			b := v.rect(span{c.X.Lo, c.X.Hi}, span{c.Y.Lo, c.Y.Hi})
			gap := min(b.w/20, b.h/20, 0.5)
			v.fill(box{b.x + gap, b.y + gap, b.w - 2*gap, b.h - 2*gap}.corners(), kinds[c.Verdict].colour)
		}
	}
	events := func(v view) { v.scatter(p.X, p.Y, 0.6*v.dotRadius(p.Len()), faded(black, 0.6)) }
	f.panels = []panel{u.mapOf([]Sample{{Pattern: corners}}, x, y, grid, events)}
	return f
}
