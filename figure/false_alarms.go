package figure

import "slices"

// FalseAlarms draws a panel for each series, with a row for each null: its rate
// Y, and the interval from Low to High, against a line at the level. All are
// shares, and each series has a value for every null. X is not used.
func FalseAlarms(nulls []string, level float64, tails []Series) *Figure {
	line := pen{black, 0.9, dashed}
	f := &Figure{columns: len(tails), legend: []entry{
		{label: "Rate, with its 95% interval", dot: blue},
		{label: "Interval above the level", dot: vermilion},
		{label: "The level", line: line},
	}}
	most := 2 * level
	for _, s := range tails {
		most = max(most, spanOf(s.High).hi)
	}
	names, top := slices.Clone(nulls), float64(len(nulls)-1)
	slices.Reverse(names) // the first is at the top
	for _, s := range tails {
		f.panels = append(f.panels, panel{
			title: s.Label, height: 18 * (top + 2),
			x: axis{span: span{0, 100 * most}.padded(0.03), label: "Trials that reject (%)"},
			y: axis{span: span{-0.6, top + 0.6}, scale: named, names: names},
			draw: func(v view) {
				v.stroke([]point{v.at(100*level, -0.6), v.at(100*level, top+0.6)}, line)
				for i := range nulls {
					colour, row := blue, top-float64(i)
					if s.Low[i] > level {
						colour = vermilion
					}
					v.stroke([]point{v.at(100*s.Low[i], row), v.at(100*s.High[i], row)}, pen{colour: colour, width: 1.4})
					v.discs([]point{v.at(100*s.Y[i], row)}, 2.4, colour)
				}
			},
		})
	}
	return f
}
