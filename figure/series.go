package figure

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"knoxflow/internal/words"
)

// Curves draws each series as points joined in order of x, with its intervals.
func Curves(x, y string, series ...Series) *Figure {
	return Plot(Axis{Label: x}, Axis{Label: y}, series)
}

// Plot is [Curves] with a choice of axes. If x has categories, each gets a row
// of dots with their intervals, and no line joins them.
func Plot(x, y Axis, series []Series) *Figure {
	var xs, ys [][]float64
	f, pens := new(Figure), seriesPens(series)
	for i, s := range series {
		xs, ys = append(xs, s.X), append(ys, s.Y, s.Low, s.High)
		e := entry{label: s.Label, dot: pens[i].colour}
		if len(x.Categories) == 0 {
			e.line = pens[i]
		}
		if s.Label != "" {
			f.legend = append(f.legend, e)
		}
	}
	levelPen, level := pen{grey, 0.8, dashed}, []float64(nil)
	if y.Level != 0 {
		level = []float64{y.Level, y.Level}
		f.legend = append(f.legend, entry{label: "Level " + words.Number(y.Level), line: levelPen})
	}
	p := panel{x: x.over(0.04, xs...), y: y.over(0.06, append(ys, level)...), draw: func(v view) {
		v.curve([]float64{v.x.lo, v.x.hi}, level, levelPen)
		for i, s := range series {
			s.sorted().draw(v, pens[i])
		}
	}}
	if len(x.Categories) > 0 {
		p.x, p.y = p.y, rowAxis(x.Label, x.Categories)
		p.height = p.y.rowsHeight(7 + 4*float64(len(series)))
		p.draw = func(v view) {
			v.curve(level, []float64{v.y.lo, v.y.hi}, levelPen)
			v.dotRows(series, pens)
		}
	}
	f.panels = []panel{p}
	return f
}

// Learning draws each arm's score by epoch, over a ribbon from Low to High.
func Learning(score string, arms []Series) *Figure {
	f, pens := Curves("Epoch", score, arms...), seriesPens(arms)
	f.panels[0].draw = func(v view) {
		for i, arm := range arms {
			v.ribbon(arm.X, arm.Low, arm.High, faded(pens[i].colour, 0.1))
		}
		for i, arm := range arms {
			v.curve(arm.X, arm.Y, pens[i])
			v.dots(arm.X, arm.Y, 1.5, pens[i].colour)
		}
	}
	return f
}

// seriesPens gives a series the colour of the method that it names, and black to
// one that names none. Should two then look alike, all take their turn in the
// cycle of colours, and differ in their dashes once they outnumber those.
func seriesPens(series []Series) []pen {
	var byMethod, inTurn []pen
	seen := map[color.NRGBA]bool{}
	for i, s := range series {
		c := labelColour(s.Label)
		if c == grey && len(series) > 1 {
			c = black
		}
		seen[c] = true
		byMethod = append(byMethod, pen{colour: c, width: 1.2})
		inTurn = append(inTurn, pen{cycle[i%len(cycle)], 1.2, [][]float64{nil, dashed, {1, 2}}[i/len(cycle)%3]})
	}
	if len(seen) < len(series) || seen[grey] {
		return inTurn
	}
	return byMethod
}

// sorted returns a copy in order of X, with NaN for whatever is missing.
func (s Series) sorted() Series {
	order := make([]int, len(s.X))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(s.X[i], s.X[j]) })
	pick := func(from []float64) []float64 {
		to := slices.Repeat([]float64{math.NaN()}, len(order))
		for k, i := range order {
			if i < len(from) {
				to[k] = from[i]
			}
		}
		return to
	}
	return Series{s.Label, pick(s.X), pick(s.Y), pick(s.Low), pick(s.High)}
}

func (s Series) draw(v view, p pen) {
	radius := 2.2
	if len(s.X) > 40 {
		radius = 1.2
		v.ribbon(s.X, s.Low, s.High, faded(p.colour, 0.25))
	} else {
		for i, x := range s.X {
			v.curve([]float64{x, x}, []float64{s.Low[i], s.High[i]}, pen{colour: p.colour, width: 0.9})
		}
	}
	v.curve(s.X, s.Y, p)
	v.dots(s.X, s.Y, radius, p.colour)
}

// dotRows draws each Y in the row that its X names, one series below another.
func (v view) dotRows(series []Series, pens []pen) {
	last := len(v.y.names) - 1
	for row := range last {
		v.curve([]float64{v.x.lo, v.x.hi}, []float64{float64(row) + 0.5, float64(row) + 0.5}, pen{colour: faded(grey, 0.25), width: 0.5})
	}
	for i, s := range series {
		s = s.sorted()
		for j, row := range s.X {
			if y := float64(last) - row + 0.5 - float64(i+1)/float64(len(series)+1); 0 <= row && row <= float64(last) {
				v.curve([]float64{s.Low[j], s.High[j]}, []float64{y, y}, pen{colour: pens[i].colour, width: 0.9})
				v.dots(s.Y[j:j+1], []float64{y}, 2.2, pens[i].colour)
			}
		}
	}
}
