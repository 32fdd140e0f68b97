package figure

import (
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
	outside := slices.Repeat([]float64{math.NaN()}, len(data))
	for i := range min(len(data), len(low), len(high)) {
		if data[i] < low[i] || data[i] > high[i] {
			outside[i] = data[i]
		}
	}
	if !slices.ContainsFunc(outside, usable) {
		return f
	}
	f.legend = append(f.legend, entry{label: "Outside the envelope", dot: vermilion})
	for i, ys := range [][]float64{outside, minus(outside, mean)} {
		under := f.panels[i].draw
		f.panels[i].draw = func(v view) {
			under(v)
			v.dots(radii, ys, 1.5, vermilion)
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
