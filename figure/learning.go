package figure

import (
	"image/color"
	"slices"
)

// Learning draws each arm's score by epoch, over a ribbon from Low to High. An
// arm named for a method of permutation has that method's colour.
func Learning(score string, arms []Series) *Figure {
	spare := []color.NRGBA{black, green, purple, vermilion, sky}
	f, pens := new(Figure), make([]pen, len(arms))
	var xs, ys [][]float64
	for i, arm := range arms {
		pens[i] = pen{colour: labelColour(arm.Label), width: 1.4}
		if pens[i].colour == grey || slices.ContainsFunc(pens[:i], func(p pen) bool { return p.colour == pens[i].colour }) {
			pens[i].colour, spare = spare[0], append(spare[1:], spare[0])
		}
		if arm.Label != "" {
			f.legend = append(f.legend, entry{label: arm.Label, line: pens[i]})
		}
		xs, ys = append(xs, arm.X), append(ys, arm.Low, arm.High)
	}
	f.panels = []panel{{
		x: axis{span: spanOf(xs...).padded(0.03), label: "Epoch", scale: whole},
		y: axis{span: spanOf(ys...).padded(0.05), label: score},
		draw: func(v view) {
			for i, arm := range arms {
				v.ribbon(arm.X, arm.Low, arm.High, faded(pens[i].colour, 0.1))
			}
			for i, arm := range arms {
				v.curve(arm.X, arm.Y, pens[i])
				v.discs(v.points(arm.X, arm.Y), 1.5, pens[i].colour)
			}
		},
	}}
	return f
}
