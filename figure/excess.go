package figure

import (
	"image/color"
	"math"
	"slices"

	"knoxflow/internal/words"
)

// Excess draws values[row][column], which are 0 by chance, as a heat map with the first row at the top.
// Colour runs from blue through white at 0 to vermilion, by equal steps between the marks, which are
// positive and rise. Cells for which significant holds are outlined.
func Excess(x, y Axis, label string, marks []float64, values [][]float64, significant func(row, column int) bool) *Figure {
	names := []string{"0"}
	for _, mark := range marks {
		names = slices.Concat([]string{words.Number(-mark)}, names, []string{words.Number(mark)})
	}
	names[0], names[len(names)-1] = "≤"+names[0], "≥"+names[len(names)-1]
	shade := func(steps float64) color.NRGBA {
		share := min(math.Abs(steps)/float64(len(marks)), 1)
		if steps < 0 {
			return tint(blue, 0.8*share)
		}
		return tint(vermilion, 0.9*share)
	}
	scale := axis{span{-0.25, float64(len(names)) - 0.75}, label, named, names}
	f := &Figure{legend: []entry{{label: "* and outline: significant, adjusted for the whole grid"}}}
	f.key = colourKey(scale, func(share float64) color.NRGBA { return shade((share - 0.5) * scale.length()) })
	f.addHeatMap(HeatMap{Values: values}, x, y, func(i, j int, v float64) (color.NRGBA, string, bool) {
		steps, from := 0.0, 0.0
		for _, mark := range marks {
			steps, from = steps+min(max((math.Abs(v)-from)/(mark-from), 0), 1), mark
		}
		text := words.Quantity(v, "")
		if math.Abs(v) < 9.995 {
			text = words.Fixed(v, 2)
		}
		return shade(math.Copysign(steps, v)), text, significant(i, j)
	})
	return f
}
