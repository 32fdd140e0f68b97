package figure

// History draws each series in a panel of its own, under its label. Its X counts
// the runs in which a result changed.
func History(fields []Series) *Figure {
	f := &Figure{columns: min(len(fields), 2)}
	for _, s := range fields {
		f.panels = append(f.panels, panel{
			title:  s.Label,
			height: 90,
			x:      axis{span: spanOf(s.X).padded(0.05), label: "Change", scale: whole},
			y:      Axis{}.over(0.1, s.Y),
			draw: func(v view) {
				v.curve(s.X, s.Y, pen{colour: blue, width: 1.2})
				v.dots(s.X, s.Y, 2.2, blue)
			},
		})
	}
	return f
}
