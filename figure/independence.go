package figure

import (
	"math"
	"slices"

	"knoxflow/pointproc/temporal"
)

var (
	bandShade    = faded(grey, 0.35)
	expectedPen  = pen{grey, 1, dashed}
	bandedLegend = []entry{{label: "Data", line: dataPen}, {label: "Central 95% under independence", patch: bandShade}}
)

// banded draws a curve in its band, over a dashed one if expected is not nil.
func banded(xLabel, yLabel string, s Series, expected []float64) panel {
	across := axis{span: spanOf(s.X).padded(0.02), label: xLabel}
	return tracePanel("", across, yLabel, s.X, []trace{{s.Low, s.High, pen{colour: bandShade}}, {nil, expected, expectedPen}, {nil, s.Y, dataPen}})
}

// CrossK draws the cross K function in its band, and then the same divided by
// its expectation under independence.
func CrossK(distance string, k Series, expected []float64) *Figure {
	over := func(values []float64) []float64 { return ratios(values, expected) }
	plain := banded(distance, "K(r)", k, expected)
	relative := banded(distance, "K(r) / expected", Series{X: k.X, Y: over(k.Y), Low: over(k.Low), High: over(k.High)}, over(expected))
	plain.title, relative.title = "Cross K function", "Relative to independence"
	return &Figure{columns: 2, lettered: true, panels: []panel{plain, relative}, legend: append(slices.Clone(bandedLegend), entry{label: "Expected", line: expectedPen})}
}

// CrossJ draws the cross J function in its band, and the D and F that it is made of.
// It shows J - 1, whose ticks stay readable when J is all but 1.
func CrossJ(distance string, j Series, d, f []float64) *Figure {
	ones := slices.Repeat([]float64{1}, len(j.X))
	ratio := banded(distance, "J(r) − 1", Series{X: j.X, Y: minus(j.Y, ones), Low: minus(j.Low, ones), High: minus(j.High, ones)}, minus(ones, ones))
	ratio.title = "Cross J function"
	dPen, fPen := pen{colour: blue, width: 1.2}, pen{vermilion, 1.2, dashed}
	parts := tracePanel("D and F", ratio.x, "D(r), F(r)", j.X, []trace{{nil, d, dPen}, {nil, f, fPen}, {high: []float64{0}}}) // the last shows 0
	return &Figure{columns: 2, lettered: true, panels: []panel{ratio, parts},
		legend: append(slices.Clone(bandedLegend), entry{label: "D, from events", line: dPen}, entry{label: "F, from any time", line: fPen})}
}

// Dutilleul draws the cumulative share of nearest distances in its band, and then
// its lower half enlarged. X holds the shares, and the other lists their distances.
func Dutilleul(distance string, s Series) *Figure {
	part := func(title string, n int) panel {
		first := func(values []float64) []float64 { return values[:min(n, len(values))] }
		shares, data, low, high := first(s.X), first(s.Y), first(s.Low), first(s.High)
		return panel{
			title: title,
			x:     axis{span: spanOf(data, low, high, []float64{0}).padded(0.03), label: distance},
			y:     axis{span: spanOf(shares, []float64{0}).padded(0.03), label: "Cumulative share of events"},
			draw: func(v view) {
				v.between(low, shares, high, shares, bandShade)
				v.curve(data, shares, dataPen)
			},
		}
	}
	return &Figure{columns: 2, lettered: true, legend: bandedLegend, panels: []panel{part("All events", len(s.X)), part("The nearer half", (len(s.X)+1)/2)}}
}

// Distances draws histograms of two lists on common axes, and the quantiles of
// the first against those of the second.
func Distances(distance string, labels [2]string, lists [2][]float64) *Figure {
	const mostPoints = 500
	b := newBins(lists[:], nil)
	x, y := b.axes(distance, "Count")
	diagonal := pen{vermilion, 1, dashed}
	f := &Figure{columns: 3, lettered: true, legend: []entry{{label: "Equal distributions", line: diagonal}}}
	var sorted, levelled [2][]float64
	for i, list := range lists {
		f.panels = append(f.panels, panel{title: labels[i], x: x, y: y, shape: 1, draw: func(v view) { b.draw(v, i, blue) }})
		sorted[i] = slices.DeleteFunc(slices.Sorted(slices.Values(list)), func(v float64) bool { return !usable(v) })
	}
	n := min(len(sorted[0]), len(sorted[1]), mostPoints)
	for k := range n {
		for i := range sorted {
			levelled[i] = append(levelled[i], temporal.Quantile(sorted[i], float64(k)/math.Max(float64(n-1), 1)))
		}
	}
	both := spanOf(levelled[:]...).padded(0.04)
	f.panels = append(f.panels, panel{title: "Quantiles", shape: 1, x: axis{span: both, label: labels[1]}, y: axis{span: both, label: labels[0]}, draw: func(v view) {
		ends := []float64{both.lo, both.hi}
		v.curve(ends, ends, diagonal)
		v.scatter(levelled[1], levelled[0], 1.4, black)
	}})
	return f
}
