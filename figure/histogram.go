package figure

import (
	"image/color"
	"math"
	"slices"

	"knoxflow/internal/words"
)

// Nulls draws a histogram of each null on common axes and bins, and marks the
// observed value.
func Nulls(statistic string, nulls []Null) *Figure {
	if len(nulls) == 0 {
		return Histogram(statistic, nil)
	}
	var lists [][]float64
	var observed []float64
	for _, n := range nulls {
		lists, observed = append(lists, n.Values), append(observed, n.Observed)
	}
	b := newBins(lists, observed)
	x, y := b.axes(statistic, "Replicates")
	marker := pen{black, 1.2, dashed}
	f := &Figure{columns: columnsFor(len(nulls)), lettered: true, legend: []entry{{label: "Observed", line: marker}}}
	if s := spanOf(observed); s.lo == s.hi {
		f.legend[0].label += ": " + words.Number(s.lo)
	}
	for i, n := range nulls {
		f.panels = append(f.panels, panel{title: n.Label, note: n.Note, x: x, y: y, draw: func(v view) {
			b.draw(v, i, methodColour(n.Method))
			v.curve([]float64{n.Observed, n.Observed}, []float64{y.lo, y.hi}, marker)
		}})
	}
	return f
}

// Histogram draws the distribution of the finite values.
func Histogram(label string, values []float64) *Figure {
	b := newBins([][]float64{values}, nil)
	x, y := b.axes(label, "Count")
	return &Figure{panels: []panel{{x: x, y: y, draw: func(v view) { b.draw(v, 0, blue) }}}}
}

// scaleOf returns whole if every usable value is a whole number.
func scaleOf(lists ...[]float64) scale {
	for _, l := range lists {
		if slices.ContainsFunc(l, func(v float64) bool { return usable(v) && (v != math.Trunc(v) || math.Abs(v) > 1e13) }) {
			return linear
		}
	}
	return whole
}

// bins count the values of several lists. Bin i is [start + i*width, start +
// (i+1)*width), and the last is closed, so that no bar of p-values passes 1.
// For whole numbers the width is whole and the edges are halves.
type bins struct {
	start, width float64
	scale        scale
	counts       [][]float64 // for each list
}

// newBins covers the lists, and also some marks that are not counted.
func newBins(lists [][]float64, marks []float64) bins {
	all := append(slices.Clone(lists), marks)
	b, s := bins{scale: scaleOf(all...)}, spanOf(all...)
	if b.scale != whole || s.lo > s.hi {
		s = s.padded(0)
	}
	// The narrowest list decides the width, as far as bars stay visible.
	width := s.length() / 8
	for _, l := range lists {
		if own := spanOf(l).length(); own > 0 {
			width = min(width, own/min(2.5*math.Cbrt(float64(len(l))), 40))
		}
	}
	b.width = roundStep(max(0.8*width, s.length()/120, 1e-300))
	shift := 0.0
	if b.scale == whole {
		b.width, shift = max(b.width, 1), 0.5
	}
	// The slack keeps a value such as 0.3 in the bin that it starts.
	index := func(v float64) float64 { return math.Floor((v+shift)/b.width + 1e-9) }
	first := index(s.lo)
	b.start = float64(first*b.width) - shift
	last := max(math.Ceil((s.hi+shift)/b.width-1e-9)-1, first)
	for _, l := range lists {
		counts := make([]float64, int(last-first)+1)
		for _, v := range l {
			if usable(v) {
				counts[int(min(index(v), last)-first)]++
			}
		}
		b.counts = append(b.counts, counts)
	}
	return b
}

func (b bins) edge(i int) float64 { return b.start + float64(float64(i)*b.width) }

func (b bins) axes(xLabel, yLabel string) (x, y axis) {
	across := span{b.start, b.edge(len(b.counts[0]))}
	if across.length() < 3*b.width {
		across = across.padded(1.5)
	}
	return axis{span: across.padded(0.04), label: xLabel, scale: b.scale},
		axis{span: span{0, 1.06 * max(spanOf(b.counts...).hi, 1)}, label: yLabel, scale: whole}
}

func (b bins) draw(v view, list int, c color.NRGBA) {
	if slices.Max(b.counts[list]) == 0 {
		v.message("No values")
	}
	for i, count := range b.counts[list] {
		if count > 0 {
			bar := v.rect(span{b.edge(i), b.edge(i + 1)}, span{0, count})
			gap := min(bar.w/10, 0.6)
			v.fill(box{bar.x + gap/2, bar.y, bar.w - gap, bar.h}.corners(), c)
		}
	}
}
