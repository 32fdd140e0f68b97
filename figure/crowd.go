package figure

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"knoxflow/internal/words"
	"knoxflow/pointproc"
)

// This file keeps figures of many events legible. Each says in its legend what it bins or leaves out.

// crowd is the most events that a figure can show one by one.
const crowd = 50_000

var binnedNote = entry{label: "Binned: darker is more, on a log scale"}

// A window is a rectangle on a map.
type window struct{ x, y span }

func (w window) holds(x, y float64) bool {
	return w.x.lo <= x && x <= w.x.hi && w.y.lo <= y && y <= w.y.hi
}

// of returns the part of a layer that lies in the window.
func (w window) of(l layer) layer {
	part := layer{colour: l.colour}
	for i, x := range l.x {
		if w.holds(x, l.y[i]) {
			part.x, part.y = append(part.x, x), append(part.y, l.y[i])
		}
	}
	return part
}

const surveySide = 128

// survey lays a grid over the window. It returns the share of its cells that have
// events, and the mean place of those in and next to the fullest.
func (w window) survey(l layer) (filled float64, busiest point) {
	const side = surveySide
	type cell struct{ n, x, y float64 }
	cells, fullest := make([]cell, side*side), 0
	index := func(v float64, s span) int { return min(int((v-s.lo)/s.length()*side), side-1) }
	for i, x := range l.x {
		if !w.holds(x, l.y[i]) {
			continue
		}
		at := index(l.y[i], w.y)*side + index(x, w.x)
		c := &cells[at]
		if c.n == 0 {
			filled += 1.0 / (side * side)
		}
		c.n, c.x, c.y = c.n+1, c.x+x, c.y+l.y[i]
		if c.n > cells[fullest].n {
			fullest = at
		}
	}
	var around cell // a city may lie across the cell's edge
	for row := max(fullest/side-1, 0); row <= min(fullest/side+1, side-1); row++ {
		for _, c := range cells[row*side:][max(fullest%side-1, 0):min(fullest%side+2, side)] {
			around = cell{around.n + c.n, around.x + c.x, around.y + c.y}
		}
	}
	return filled, point{around.x / around.n, around.y / around.n}
}

// zoom shrinks a square about the busiest place of focus, until the events of all
// that it holds are enough. It reports false if they never are.
func zoom(x, y axis, all, focus layer, enough func(window, layer) bool) (window, bool) {
	_, centre := window{x.span, y.span}.survey(focus)
	half := max(x.length()*aspect(y), y.length())
	for range 30 {
		half = float64(half * 0.7)
		w := window{span{centre.x - half/aspect(y), centre.x + half/aspect(y)}, span{centre.y - half, centre.y + half}}
		if !(w.x.length() > 0 && w.y.length() > 0) {
			break
		}
		all = w.of(all)
		if enough(w, all) {
			return w, len(all.x) > 0
		}
	}
	return window{}, false
}

// closeUp returns the busiest area of focus, if a crowd leaves its map nearly empty, as cities do a country's.
func closeUp(x, y axis, all, focus layer) (window, bool) {
	const empty, full = 0.08, 0.25
	if filled, _ := (window{x.span, y.span}).survey(all); filled > empty {
		return window{}, false
	}
	if len(focus.x) == 0 {
		focus = all
	}
	return zoom(x, y, all, focus, func(w window, held layer) bool {
		filled, _ := w.survey(held)
		return filled > full || filled*surveySide*surveySide >= float64(len(held.x))/2 // or the events stand apart
	})
}

// withCloseUp returns a map, with a box round the window, and a map of the window.
// draw must keep to the view that it is given.
func (u Units) withCloseUp(whole panel, w window, draw func(view)) []panel {
	corners := pointproc.Pattern{X: []float64{w.x.lo, w.x.hi}, Y: []float64{w.y.lo, w.y.hi}}
	near, under := u.mapOf([]Sample{{Pattern: corners}}, whole.x, whole.y, nil, draw), whole.draw
	near.title, near.shape, whole.shape = "The boxed area", 0.85, 0.85
	whole.draw = func(v view) {
		under(v)
		const least = 12
		b := v.rect(w.x, w.y)
		dx, dy := max(least-b.w, 0)/2, max(least-b.h, 0)/2
		left, top := max(b.x-dx, v.area.x), max(b.y-dy, v.area.y)
		outline(v, box{left, top, min(b.x+b.w+dx, v.area.x+v.area.w) - left, min(b.y+b.h+dy, v.area.y+v.area.h) - top}, rule)
	}
	return []panel{whole, near}
}

// addMap gives f the map of the first sample, and for a crowd a note and perhaps a close-up of focus.
func (u Units) addMap(f *Figure, samples []Sample, x, y axis, focus layer, draw func(view)) *Figure {
	f.panels = []panel{u.mapOf(samples, x, y, nil, draw)}
	if samples[0].Len() <= crowd {
		return f
	}
	f.legend = append(f.legend, binnedNote)
	if w, ok := closeUp(x, y, layer{x: samples[0].X, y: samples[0].Y}, focus); ok {
		f.panels, f.lettered = u.withCloseUp(f.panels[0], w, draw), true
		f.panels[0].shape = min(f.panels[0].shape, 0.55)
	}
	return f
}

// crowdedEvents is [Events] where one sample would bury another: each has its own map, over their rates in time.
func (u Units) crowdedEvents(f *Figure, samples []Sample, x, y, t axis) *Figure {
	largest := slices.MaxFunc(samples, func(a, b Sample) int { return a.Len() - b.Len() })
	all := layer{x: largest.X, y: largest.Y}
	w, zoomed := closeUp(x, y, all, all)
	for i, s := range samples {
		draw := overlay(layer{s.X, s.Y, cycle[i%len(cycle)]})
		maps := []panel{u.mapOf(samples, x, y, nil, draw)}
		maps[0].title = "Map of " + cmp.Or(s.Label, "the events")
		if zoomed {
			maps = u.withCloseUp(maps[0], w, draw)
		}
		f.panels = append(f.panels, maps...)
	}
	f.columns, f.legend, f.key = min(len(f.panels), 2), append(f.legend, binnedNote), []panel{u.rates(samples, t)}
	return f
}

// rates draws the events of each sample in a unit of time.
func (u Units) rates(samples []Sample, t axis) panel {
	unit, label := 1.0, "Events per unit of time"
	if u.Calendar {
		unit, label = day, "Events per day"
	}
	var edges, values [][]float64
	for _, s := range samples {
		ts, rates := binTimes(s.T, unit)
		edges, values = append(edges, ts), append(values, rates)
	}
	y := axis{span: spanOf(append(values, []float64{0})...).padded(0.04), label: label}
	return panel{title: "Rate in time", height: 100, x: t, y: y, draw: func(v view) {
		for i := range samples {
			v.curve(edges[i], values[i], pen{colour: cycle[i%len(cycle)], width: 0.9})
		}
	}}
}

// binTimes returns the corners of a step function, of events per unit. Steps are whole
// units, or whole sevens of them, where they can be, so that dates and weekdays do not beat against them.
func binTimes(times []float64, unit float64) (ts, rates []float64) {
	const about = 130
	period := spanOf(times)
	if !(period.length() > 0) {
		return nil, nil
	}
	width := period.length() / about
	if width > 3.5*unit {
		width = float64(math.Round(width/(7*unit)) * 7 * unit)
	} else if period.length() > 14*unit {
		width = float64(math.Ceil(width/unit) * unit)
	}
	if width == 0 {
		return nil, nil
	}
	counts := make([]float64, int(period.length()/width))
	for _, t := range times {
		if usable(t) {
			counts[min(int((t-period.lo)/width), len(counts)-1)]++
		}
	}
	for i, n := range counts {
		from, to := period.lo+float64(float64(i)*width), period.lo+float64(float64(i+1)*width)
		if i == len(counts)-1 {
			to = period.hi
		}
		ts, rates = append(ts, from, to), append(rates, n*unit/(to-from), n*unit/(to-from))
	}
	return ts, rates
}

// thinned keeps, of samples that share their places, the events round the busiest one. Unlike
// a random few they still have their neighbours, and so show their clusters. The note says so.
func (u Units) thinned(given []Sample) (samples []Sample, note entry) {
	given, x, y, _ := u.axes(given)
	all := layer{x: given[0].X, y: given[0].Y}
	w, ok := zoom(x, y, all, all, func(_ window, held layer) bool { return len(held.x) <= crowd/10 })
	if !ok {
		return given, binnedNote
	}
	for _, s := range given {
		part := Sample{s.Label, pointproc.Pattern{Geographic: s.Geographic}}
		for i := range s.X {
			if w.holds(s.X[i], s.Y[i]) {
				part.X, part.Y, part.T = append(part.X, s.X[i]), append(part.Y, s.Y[i]), append(part.T, s.T[i])
			}
		}
		samples = append(samples, part)
	}
	return samples, entry{label: fmt.Sprintf("Only the busiest area: %s of %s events", words.Number(float64(samples[0].Len())), words.Number(float64(len(all.x))))}
}
