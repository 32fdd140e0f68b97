package figure

// A Factor is how a rate varies along one axis of time. Its Label is its panel's title.
type Factor struct {
	Series
	Axis  string   // the label of x; "" if x holds the events' own times
	Names []string // if there are any, they name the values in turn, and X is not used
}

// Factors draws a panel for each, with its interval, about a line at 1.
func Factors(u Units, factors []Factor) *Figure {
	f, line := &Figure{columns: min(len(factors), 2)}, pen{colour: black, width: 1}
	for _, factor := range factors {
		s := factor.Series
		x := Axis{Label: factor.Axis}.over(0.03, s.X)
		if len(factor.Names) > 0 {
			x, s.X = axis{span{-0.5, float64(len(factor.Names)) - 0.5}, factor.Axis, named, factor.Names}, make([]float64, len(factor.Names))
			for i := range s.X {
				s.X[i] = float64(i)
			}
		} else if factor.Axis == "" {
			x = u.timeAxis(spanOf(s.X))
		}
		s = s.sorted()
		y := Axis{Label: "Rate over its mean"}.over(0.06, s.Y, s.Low, s.High, []float64{0.9, 1.1})
		f.panels = append(f.panels, panel{title: s.Label, x: x, y: y, draw: func(v view) {
			v.curve([]float64{v.x.lo, v.x.hi}, []float64{1, 1}, pen{grey, 0.8, dashed})
			if len(factor.Names) > 0 {
				s.draw(v, line)
				return
			}
			v.ribbon(s.X, s.Low, s.High, faded(black, 0.15))
			v.curve(s.X, s.Y, line)
		}})
	}
	return f
}
