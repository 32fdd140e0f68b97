package figure

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

var dataPen = pen{colour: black, width: 1.2}

// A trace is a line along high or, with low, a ribbon in the pen's colour.
type trace struct {
	low, high []float64
	pen       pen
}

// LFunctions draws the data's L function over the range and the central 95% of
// each band, and then the same less the data's L function.
func LFunctions(radii, data []float64, bands []Band) *Figure {
	traces, legend := bandTraces(data, bands)
	return differenced(radii, traces, data, "the data", legend)
}

// bandTraces lays the data over the range and the central 95% of each band.
func bandTraces(data []float64, bands []Band) ([]trace, []entry) {
	legend := []entry{{label: "Data", line: dataPen}}
	var traces []trace
	for _, b := range bands {
		c, q := methodColour(b.Method), quantiles(b.Curves, len(data), 0, 0.025, 0.975, 1)
		traces = append(traces, trace{q[0], q[3], pen{colour: faded(c, 0.2)}}, trace{q[1], q[2], pen{colour: faded(c, 0.45)}},
			trace{nil, q[1], pen{colour: c, width: 0.4}}, trace{nil, q[2], pen{colour: c, width: 0.4}})
		legend = append(legend, entry{label: b.Label, patch: faded(c, 0.2), core: faded(c, 0.45)})
	}
	if len(bands) > 0 {
		legend = append(legend, entry{label: "Dark: central 95%; light: range"})
	}
	return append(traces, trace{nil, data, dataPen}), legend
}

// Envelope draws the data's L function in a global envelope, and then the same
// less the null's mean. Dots mark where the data leave the envelope.
func Envelope(radii, data, mean, low, high []float64) *Figure {
	shade, meanPen := faded(grey, 0.35), pen{grey, 1, dashed}
	f := differenced(radii, []trace{{low, high, pen{colour: shade}}, {nil, mean, meanPen}, {nil, data, dataPen}}, mean, "the null mean",
		[]entry{{label: "Data", line: dataPen}, {label: "Null mean", line: meanPen}, {label: "Global envelope", patch: shade}})
	var rs, outside, centre []float64
	for i := range min(len(radii), len(data), len(mean), len(low), len(high)) {
		if data[i] < low[i] || data[i] > high[i] {
			rs, outside, centre = append(rs, radii[i]), append(outside, data[i]), append(centre, mean[i])
		}
	}
	if len(rs) == 0 {
		return f
	}
	f.legend = append(f.legend, entry{label: "Outside the envelope", dot: vermilion})
	for i, ys := range [][]float64{outside, minus(outside, centre)} {
		under := f.panels[i].draw
		f.panels[i].draw = func(v view) {
			under(v)
			v.dots(rs, ys, 1.5, vermilion)
		}
	}
	return f
}

// quantiles returns a curve for each probability: at each of n places, that
// empirical quantile of the curves' usable values, or NaN if there are none.
func quantiles(curves [][]float64, n int, probabilities ...float64) [][]float64 {
	out := make([][]float64, len(probabilities))
	var column []float64
	for i := range n {
		column = column[:0]
		for _, c := range curves {
			if i < len(c) && usable(c[i]) {
				column = append(column, c[i])
			}
		}
		slices.Sort(column)
		for k, p := range probabilities {
			q := math.NaN()
			if len(column) > 0 {
				q = stat.Quantile(p, stat.Empirical, column, nil)
			}
			out[k] = append(out[k], q)
		}
	}
	return out
}

// pairwise combines two curves as far as both go. It is nil if a is.
func pairwise(a, b []float64, combine func(x, y float64) float64) (out []float64) {
	for i := range min(len(a), len(b)) {
		out = append(out, combine(a[i], b[i]))
	}
	return out
}

func minus(a, b []float64) []float64 {
	return pairwise(a, b, func(x, y float64) float64 { return x - y })
}

func ratios(a, b []float64) []float64 {
	return pairwise(a, b, func(x, y float64) float64 { return x / y })
}

// differenced draws traces as they are, and again less a reference curve.
func differenced(radii []float64, traces []trace, reference []float64, name string, legend []entry) *Figure {
	var less []trace
	for _, t := range traces {
		less = append(less, trace{minus(t.low, reference), minus(t.high, reference), t.pen})
	}
	across := axis{span: spanOf(radii).padded(0.02), label: "Radius r"}
	return &Figure{columns: 2, lettered: true, legend: legend, panels: []panel{
		tracePanel("L function", across, "L(r)", radii, traces),
		tracePanel("Difference from "+name, across, "L(r) − L(r) of "+name, radii, less),
	}}
}

func tracePanel(title string, across axis, label string, xs []float64, traces []trace) panel {
	var all [][]float64
	for _, t := range traces {
		all = append(all, t.low, t.high)
	}
	return panel{
		title: title,
		x:     across,
		y:     axis{span: spanOf(all...).padded(0.05), label: label},
		draw: func(v view) {
			for _, t := range traces {
				if t.low != nil {
					v.ribbon(xs, t.low, t.high, t.pen.colour)
				} else if t.pen.width > 0 {
					v.curve(xs, t.high, t.pen)
				}
			}
		},
	}
}

// Sweep draws each series as points joined in order of x, with its intervals.
// Series differ in their dashes once they outnumber the colours.
func Sweep(x Axis, y string, series []Series) *Figure {
	var xs, ys [][]float64
	f := new(Figure)
	pens := make([]pen, len(series))
	for i, s := range series {
		xs, ys = append(xs, s.X), append(ys, s.Y, s.Low, s.High)
		pens[i] = pen{cycle[i%len(cycle)], 1.2, [][]float64{nil, dashed, {1, 2}}[i/len(cycle)%3]}
		if c := labelColour(s.Label); c != grey && distinctMethods(series) {
			pens[i].colour = c
		}
		if s.Label != "" {
			f.legend = append(f.legend, entry{label: s.Label, line: pens[i], dot: pens[i].colour})
		}
	}
	across := axis{span: spanOf(xs...).padded(0.04), label: x.Label, scale: scaleOf(xs...)}
	if n := len(x.Categories); n > 0 {
		across = axis{spanOf(append(xs, []float64{-0.5, float64(n) - 0.5})...), x.Label, named, x.Categories}
	}
	draw := func(v view) {
		for i, s := range series {
			if s = s.sorted(); across.scale == named { // side by side, so that intervals stay apart
				for j := range s.X {
					s.X[j] += (float64(i) - float64(len(series)-1)/2) * min(0.05, 0.6/float64(len(series)))
				}
			}
			s.draw(v, pens[i])
		}
	}
	f.panels = []panel{{x: across, y: axis{span: spanOf(ys...).padded(0.06), label: y}, draw: draw}}
	return f
}

// distinctMethods reports whether each series is of a method of its own.
func distinctMethods(series []Series) bool {
	seen := map[color.NRGBA]bool{grey: true}
	for _, s := range series {
		seen[labelColour(s.Label)] = true
	}
	return len(seen) == len(series)+1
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
		v.intervals(s.X, s.Low, s.High, p.colour)
	}
	v.curve(s.X, s.Y, p)
	runs(func(i, j int) { v.discs(v.points(s.X[i:j], s.Y[i:j]), radius, p.colour) }, s.X, s.Y)
}

func (v view) intervals(xs, low, high []float64, c color.NRGBA) {
	for i, x := range xs {
		if usable(x) && usable(low[i]) && usable(high[i]) {
			a, b := v.at(x, low[i]), v.at(x, high[i])
			v.stroke([]point{{a.x - 2, a.y}, {a.x + 2, a.y}, a, b, {b.x - 2, b.y}, {b.x + 2, b.y}}, pen{colour: c, width: 0.7})
		}
	}
}
