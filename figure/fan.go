package figure

// A Fan is a forecast of counts in steps, after some observed ones. Step i runs from
// Edges[i] to Edges[i+1], and has NaN for whatever it lacks.
type Fan struct {
	Edges, Observed, Mean        []float64
	Low, High                    []float64 // the 95% interval
	LowerQuartile, UpperQuartile []float64
	Start                        float64 // of the forecast
}

// FanChart draws the forecast's intervals and mean, with a dot for each observed count.
func FanChart(u Units, label string, fan Fan) *Figure {
	outer, inner, mean := tint(blue, 0.2), tint(blue, 0.45), pen{colour: blue, width: 1.2}
	f := &Figure{legend: []entry{{label: "Observed", dot: black}, {label: "Expected", line: mean}, {label: "50% interval", patch: inner}, {label: "95% interval", patch: outer}}}
	steps := func(values []float64) (xs, ys []float64) {
		for i := range min(len(fan.Edges)-1, len(values)) {
			xs, ys = append(xs, fan.Edges[i], fan.Edges[i+1]), append(ys, values[i], values[i])
		}
		return xs, ys
	}
	y := axis{span: spanOf(fan.Observed, fan.Mean, fan.High, []float64{0, 1}).padded(0.04), label: label, scale: whole}
	f.panels = []panel{{height: 140, x: u.timeAxis(spanOf(fan.Edges)), y: y, draw: func(v view) {
		xs, means := steps(fan.Mean)
		_, low := steps(fan.Low)
		_, high := steps(fan.High)
		v.ribbon(xs, low, high, outer)
		_, low = steps(fan.LowerQuartile)
		_, high = steps(fan.UpperQuartile)
		v.ribbon(xs, low, high, inner)
		v.curve([]float64{fan.Start, fan.Start}, []float64{v.y.lo, v.y.hi}, pen{grey, 0.8, dashed})
		v.curve(xs, means, mean)
		var middles []float64
		for i := 1; i < len(fan.Edges); i++ {
			middles = append(middles, fan.Edges[i-1]/2+fan.Edges[i]/2)
		}
		v.dots(middles, fan.Observed, 1.6, black)
	}}}
	return f
}
