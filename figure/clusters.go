package figure

import (
	"image/color"
	"math"
	"slices"
	"strconv"

	"knoxflow/pointproc"
)

// A Circle is the outline of a cluster on a map.
type Circle struct {
	X, Y   []float64
	Signal bool // it is significant
}

func signalColour(signal bool) color.NRGBA {
	if signal {
		return vermilion
	}
	return blue
}

// ClusterMap draws circles, numbered from 1, over the events. Event i is in a
// cluster if member[i] is true. A circle too small to see is enlarged.
func ClusterMap(u Units, p pointproc.Pattern, member []bool, circles []Circle) *Figure {
	given := []Sample{{Pattern: p}}
	for _, c := range circles {
		given = append(given, Sample{Pattern: pointproc.Pattern{X: c.X, Y: c.Y, T: c.X, Geographic: p.Geographic}})
	}
	samples, x, y, _ := u.axes(given)
	inside, others := layer{colour: black}, layer{colour: tint(grey, 0.6)}
	for i := range samples[0].X {
		l := &others
		if i < len(member) && member[i] {
			l = &inside
		}
		l.x, l.y = append(l.x, samples[0].X[i]), append(l.y, samples[0].Y[i])
	}
	draw := func(v view) {
		if p.Len() == 0 {
			v.message("No events")
		}
		v.scatter(others.x, others.y, 0.8*v.dotRadius(p.Len()), others.colour)
		bounds := make([]box, len(circles))
		for i, c := range slices.Backward(circles) {
			bounds[i] = v.circle(samples[i+1].X, samples[i+1].Y, signalColour(c.Signal))
		}
		v.scatter(inside.x, inside.y, 0.8*v.dotRadius(len(inside.x)), inside.colour)
		taken, bold := slices.Clone(bounds), style{size: small.size, anchor: 0.5, bold: true}
		for i, b := range bounds {
			if b.w == 0 {
				continue
			}
			// A box without height has no room inside, where the label would hide events.
			text, across := strconv.Itoa(i+1), box{b.x - 1.5, b.y + b.h/2, b.w + 3, 0}
			at, found := labelPlace(across, bold.width(text), taken)
			if !found {
				at, _ = labelPlace(across, bold.width(text), taken[len(bounds):])
			}
			if at.w > 0 {
				v.fill(box{at.x - 0.5, at.y, at.w + 1, at.h + 0.5}.corners(), faded(white, 0.85))
				v.text(point{at.x + at.w/2, at.y + at.h - 0.5}, text, bold)
				taken = append(taken, at)
			}
		}
	}
	f := new(Figure)
	for i, label := range []string{"Significant cluster", "Cluster that may be chance"} {
		if slices.ContainsFunc(circles, func(c Circle) bool { return c.Signal == (i == 0) }) {
			f.legend = append(f.legend, entry{label: label, line: pen{colour: signalColour(i == 0), width: 1.2}})
		}
	}
	f.legend = append(f.legend, entry{label: counted("In a cluster", len(inside.x)), dot: inside.colour}, entry{label: counted("Other events", len(others.x)), dot: others.colour})
	var strongest layer
	if len(circles) > 0 {
		strongest = layer{x: samples[1].X, y: samples[1].Y}
	}
	return u.addMap(f, samples, x, y, strongest, draw)
}

// circle draws a ring, and returns its bounds, which are empty if it cannot be drawn whole.
func (v view) circle(xs, ys []float64, c color.NRGBA) box {
	unusable := func(v float64) bool { return !usable(v) }
	if len(xs) == 0 || slices.ContainsFunc(xs, unusable) || slices.ContainsFunc(ys, unusable) {
		return box{}
	}
	if w, across, up := v.window(), spanOf(xs), spanOf(ys); !w.holds(across.lo, up.lo) || !w.holds(across.hi, up.hi) {
		return box{}
	}
	const least, sides = 4, 24
	ring, b := v.points(xs, ys), v.rect(spanOf(xs), spanOf(ys))
	if max(b.w, b.h) < 2*least {
		centre := point{b.x + b.w/2, b.y + b.h/2}
		ring, b = nil, box{centre.x - least, centre.y - least, 2 * least, 2 * least}
		for k := range sides {
			sin, cos := math.Sincos(2 * math.Pi * float64(k) / sides)
			ring = append(ring, point{centre.x + float64(least*cos), centre.y + float64(least*sin)})
		}
	}
	v.fill(ring, faded(c, 0.12))
	v.stroke(append(ring, ring[0]), pen{colour: c, width: 1.2})
	return b
}

// A Timeline is the counts in one cluster's circle. Step i runs from Edges[i] to Edges[i+1].
type Timeline struct {
	Title                     string
	Edges, Observed, Expected []float64
	From, To                  float64 // the cluster's window
	Signal                    bool
}

// Timelines draws a panel for each: bars of the observed counts, under a line of the
// expected ones, with the cluster's window shaded.
func Timelines(u Units, label string, all []Timeline) *Figure {
	bar, line, shade := tint(grey, 0.75), pen{colour: black, width: 1}, func(signal bool) color.NRGBA { return tint(signalColour(signal), 0.15) }
	f := &Figure{columns: min(len(all), 2), legend: []entry{{label: "Observed", patch: bar}, {label: "Expected", line: line}}}
	for i, label := range []string{"Significant cluster", "Cluster that may be chance"} {
		if slices.ContainsFunc(all, func(t Timeline) bool { return t.Signal == (i == 0) }) {
			f.legend = append(f.legend, entry{label: label, patch: signalColour(i == 0)})
		}
	}
	for _, t := range all {
		y := axis{span: spanOf(t.Observed, t.Expected, []float64{0, 1}).padded(0.04), label: label, scale: whole}
		f.panels = append(f.panels, panel{title: t.Title, height: 80, x: u.timeAxis(spanOf(t.Edges, []float64{t.From, t.To})), y: y, draw: func(v view) {
			if usable(t.From) && usable(t.To) {
				v.fill(v.rect(span{t.From, t.To}, v.y.span).corners(), shade(t.Signal))
			}
			var xs, ys []float64
			for i := range min(len(t.Edges)-1, len(t.Observed), len(t.Expected)) {
				from, to, colour := t.Edges[i], t.Edges[i+1], bar
				xs, ys = append(xs, from, to), append(ys, t.Expected[i], t.Expected[i])
				if t.From <= from && from < t.To {
					colour = signalColour(t.Signal)
				}
				if usable(from) && usable(to) && usable(t.Observed[i]) && t.Observed[i] > 0 {
					b := v.rect(span{from, to}, span{0, t.Observed[i]})
					v.fill(box{b.x + b.w/16, b.y, b.w - b.w/8, b.h}.corners(), colour)
				}
			}
			v.curve(xs, ys, line)
		}})
	}
	return f
}

// Replay draws the course of a replayed scan: the recurrence interval of each day's
// strongest cluster, and over it a line for each cluster that signalled, against the
// interval from which a cluster signals.
func Replay(u Units, label string, threshold float64, strongest Series, signals []Series) *Figure {
	course, limit := pen{colour: grey, width: 1}, pen{black, 0.8, dashed}
	f := &Figure{legend: []entry{{label: strongest.Label, line: course, dot: grey}, {label: "Threshold of a signal", line: limit}}}
	colours := []color.NRGBA{vermilion, blue, green, purple, orange, sky}
	values := [][]float64{strongest.Y, {threshold}}
	for i, s := range signals {
		values = append(values, s.Y)
		if i < len(colours) {
			f.legend = append(f.legend, entry{label: s.Label, line: pen{colour: colours[i], width: 1.5}, dot: colours[i]})
		}
	}
	if len(signals) > len(colours) {
		f.legend = append(f.legend, entry{label: "Later signals", dot: black})
	}
	f.panels = []panel{{height: 140, x: u.timeAxis(spanOf(strongest.X)), y: Axis{Label: label, Log: true}.over(0.06, values...), draw: func(v view) {
		v.curve([]float64{v.x.lo, v.x.hi}, []float64{threshold, threshold}, limit)
		v.curve(strongest.X, strongest.Y, course)
		v.dots(strongest.X, strongest.Y, 1.6, grey)
		for i, s := range signals {
			c := black
			if i < len(colours) {
				c = colours[i]
			}
			v.curve(s.X, s.Y, pen{colour: c, width: 1.5})
			v.dots(s.X, s.Y, 2.4, c)
		}
	}}}
	return f
}
