package figure

import (
	"image/color"
	"slices"
)

// A Process is a labelled set of times, observed from From to To.
type Process struct {
	Label    string
	Units    Units
	From, To float64
	Times    []float64
}

// strips is how many parts an axis of time is cut into, where there is more to
// draw along it than can be told apart.
const strips = 450

// Processes draws each process as a row of ticks, the first on top. Those with
// calendar times and those with plain numbers get a panel each.
func Processes(all []Process) *Figure {
	f := new(Figure)
	for _, calendar := range []bool{false, true} {
		rows := slices.DeleteFunc(slices.Clone(all), func(p Process) bool { return p.Units.Calendar != calendar })
		if len(rows) > 0 {
			f.panels = append(f.panels, tickPanel(rows))
		}
	}
	return f
}

func tickPanel(rows []Process) panel {
	var times [][]float64
	names := make([]string, len(rows))
	for i, p := range rows {
		times, names[len(rows)-1-i] = append(times, p.Times, []float64{p.From, p.To}), counted(p.Label, len(p.Times))
	}
	return panel{
		x: rows[0].Units.timeAxis(spanOf(times...)), y: axis{span: span{-0.6, float64(len(rows)) - 0.4}, scale: named, names: names},
		height: 6 + float64(len(rows))*max(min(26, 260/float64(len(rows))), 12),
		draw: func(v view) {
			for i, p := range rows {
				y := float64(len(rows) - 1 - i)
				v.curve([]float64{p.From, p.To}, []float64{y, y}, pen{colour: grey, width: 0.4})
				v.rug(p.Times, y-0.32, y+0.32, cycle[i%len(cycle)])
			}
		},
	}
}

// rug draws a tick at each time. Many become strips, whose ink is by their count.
func (v view) rug(times []float64, low, high float64, c color.NRGBA) {
	var counts [strips + 1]float64
	for _, t := range times {
		if usable(t) && len(times) <= strips {
			v.stroke([]point{v.at(t, low), v.at(t, high)}, pen{colour: faded(c, 0.85), width: 0.6})
		} else if usable(t) {
			counts[int(v.x.share(t)*strips)]++
		}
	}
	most := slices.Max(counts[:])
	for i, n := range counts {
		if n > 0 {
			t := v.x.lo + float64((float64(i)+0.5)/strips*v.x.length())
			v.stroke([]point{v.at(t, low), v.at(t, high)}, pen{colour: faded(c, 0.2+0.8*n/most), width: v.area.w / strips})
		}
	}
}

// Intensity draws lambda, whose values share the period of the events equally,
// over a row of their ticks.
func Intensity(events Process, lambda []float64) *Figure {
	// Each part is one value, or the range of several.
	parts := min(len(lambda), 2*strips)
	var ts, low, high []float64
	for i := range parts {
		from, to := i*len(lambda)/parts, (i+1)*len(lambda)/parts
		s := spanOf(lambda[from:to])
		for _, edge := range []int{from, to} {
			t := events.From + float64(float64(edge)/float64(len(lambda))*(events.To-events.From))
			ts, low, high = append(ts, t), append(low, s.lo), append(high, s.hi)
		}
	}
	top := max(spanOf(high).hi, 0)
	if top < 1e-280 {
		top = 1
	}
	line := pen{colour: blue, width: 0.7}
	return &Figure{
		legend: []entry{{label: "Intensity", line: line}, {label: counted(events.Label, len(events.Times)), line: rule}},
		panels: []panel{{
			x: events.Units.timeAxis(spanOf(ts, events.Times)), y: axis{span: span{-0.13 * top, 1.05 * top}, label: "Events per row"}, height: 170,
			draw: func(v view) {
				if parts < len(lambda) {
					v.ribbon(ts, low, high, tint(blue, 0.6))
					v.curve(ts, low, line)
				}
				v.curve(ts, high, line)
				v.rug(events.Times, -0.1*top, -0.03*top, black)
			},
		}},
	}
}

// Extremal draws chi and chi-bar by level, with their values under independence.
// Each has a series for each direction, in one order.
func Extremal(chi, chiBar []Series) *Figure {
	pens, none := []pen{{colour: blue, width: 1.3}, {vermilion, 1.3, dashed}}, pen{grey, 0.8, []float64{1, 2}}
	f := &Figure{columns: 2, lettered: true}
	for i, s := range chi {
		f.legend = append(f.legend, entry{label: s.Label, line: pens[i%2]})
	}
	f.legend = append(f.legend, entry{label: "Independence", line: none})
	plot := func(label string, series []Series, least float64, independent func(u float64) float64) panel {
		var us, ys [][]float64
		for _, s := range series {
			us, ys = append(us, s.X), append(ys, s.Y)
		}
		levels := spanOf(us...)
		ends, reference := []float64{levels.lo, levels.hi}, []float64{independent(levels.lo), independent(levels.hi)}
		return panel{
			x: axis{span: levels.padded(0.03), label: "Level u"}, y: axis{span: spanOf(append(ys, reference, []float64{least, 1})...).padded(0.04), label: label},
			draw: func(v view) {
				v.curve(ends, reference, none)
				for i, s := range series {
					v.curve(s.X, s.Y, pens[i%2])
				}
			},
		}
	}
	f.panels = []panel{plot("Chi", chi, 0, func(u float64) float64 { return 1 - u }), plot("Chi-bar", chiBar, -1, func(float64) float64 { return 0 })}
	return f
}
