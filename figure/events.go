package figure

import (
	"cmp"
	"fmt"
	"image/color"
	"slices"

	"knoxflow/internal/words"
	"knoxflow/pointproc"
)

// Events draws a map, and x against time, of samples laid over each other. Like every
// map, it has the borders of their regions, and a scale bar if their places have a length.
// Over 50,000 events get a map for each sample, and their rates in time.
func Events(u Units, samples []Sample) *Figure {
	samples, x, y, t := u.axes(samples)
	f := &Figure{columns: 2, lettered: true}
	var places, times []layer
	n := 0
	for i, s := range samples {
		c := cycle[i%len(cycle)]
		f.legend = append(f.legend, entry{label: counted(s.Label, s.Len()), dot: c})
		places, times = append(places, layer{s.X, s.Y, c}), append(times, layer{s.T, s.X, c})
		n += s.Len()
	}
	if n > crowd {
		return u.crowdedEvents(f, samples, x, y, t)
	}
	where := u.mapOf(samples, x, y, nil, overlay(places...))
	where.title, where.shape = "Map", 0.95
	f.panels = []panel{where, {title: "Space and time", x: t, y: x, shape: 0.95, draw: overlay(times...)}}
	return f
}

// Permutations draws x against time on common axes, a panel for each sample.
// The first is the data, and is black. The others have the colour of the
// method that their label names. Of over 50,000 events it shows the busiest area.
func Permutations(u Units, panels []Sample) *Figure {
	if len(panels) == 0 {
		panels = []Sample{{}}
	}
	f := &Figure{columns: columnsFor(len(panels)), lettered: true}
	if panels[0].Len() > crowd {
		f.legend = make([]entry, 1)
		panels, f.legend[0] = u.thinned(panels)
	}
	panels, x, _, t := u.axes(panels)
	for i, s := range panels {
		c := black
		if i > 0 {
			c = labelColour(s.Label)
		}
		f.panels = append(f.panels, panel{title: s.Label, x: t, y: x, draw: overlay(layer{s.T, s.X, c})})
	}
	return f
}

// HotSpots draws a map on which event i stands out if hot[i] is true.
func HotSpots(u Units, p pointproc.Pattern, hot []bool) *Figure {
	samples, x, y, _ := u.axes([]Sample{{Pattern: p}})
	p = samples[0].Pattern
	spots, others := layer{colour: vermilion}, layer{colour: tint(grey, 0.8)}
	for i := range p.X {
		l := &others
		if i < len(hot) && hot[i] {
			l = &spots
		}
		l.x, l.y = append(l.x, p.X[i]), append(l.y, p.Y[i])
	}
	draw := func(v view) {
		if p.Len() == 0 {
			v.message("No events")
		}
		v.scatter(others.x, others.y, 0.8*v.dotRadius(p.Len()), others.colour)
		v.scatter(spots.x, spots.y, (v.dotRadius(p.Len())+2*v.dotRadius(len(spots.x)))/2.4, spots.colour)
	}
	f := &Figure{legend: []entry{
		{label: counted("In a hot spot", len(spots.x)), dot: spots.colour},
		{label: counted("Other events", len(others.x)), dot: others.colour},
	}}
	return u.addMap(f, samples, x, y, spots, draw)
}

// columnsFor returns how many columns hold n panels with the fewest gaps.
func columnsFor(n int) int {
	if n == 4 {
		return 2
	}
	return min(n, 3)
}

func counted(label string, n int) string {
	return fmt.Sprintf("%s (n = %s)", cmp.Or(small.fit(label, 150), "Events"), words.Number(float64(n)))
}

type layer struct {
	x, y   []float64
	colour color.NRGBA
}

// overlay draws the largest layer first, so that it does not bury the others.
func overlay(layers ...layer) func(view) {
	slices.SortStableFunc(layers, func(a, b layer) int { return len(b.x) - len(a.x) })
	return func(v view) {
		n := 0
		for _, l := range layers {
			n += len(l.x)
		}
		if n == 0 {
			v.message("No events")
		}
		for _, l := range layers {
			v.scatter(l.x, l.y, v.dotRadius(n), l.colour)
		}
	}
}

// axes returns axes that span all the samples, and the samples with their
// longitudes unwrapped to match, as those of the first region run if there is one.
func (u Units) axes(given []Sample) (samples []Sample, x, y, t axis) {
	samples = slices.Clone(given)
	var all pointproc.Pattern
	for i := range samples {
		s := &samples[i]
		n := min(len(s.X), len(s.Y), len(s.T))
		s.X, s.Y, s.T = s.X[:n], s.Y[:n], s.T[:n]
		// Permutations share their places, which need be bounded only once.
		if s.Geographic && n > 0 && (i == 0 || !slices.Equal(s.X, given[0].X)) {
			all.Geographic = true
			for _, v := range s.X {
				if usable(v) {
					all.X = append(all.X, v)
				}
			}
		}
	}
	all.Y, all.T = all.X, all.X // only the bounds of X matter
	window := all.Bounds()
	if i := slices.IndexFunc(samples, func(s Sample) bool { return s.Geographic && s.Region != nil }); i >= 0 {
		middle := middleOf(samples[i].Region)
		all.Geographic, window.X = true, pointproc.Interval{Lo: middle - 180, Hi: middle + 180}
	}
	var xs, ys, ts [][]float64
	for i := range samples {
		s := &samples[i]
		s.Pattern = s.Unwrapped(window)
		xs, ys, ts = append(xs, s.X), append(ys, s.Y), append(ts, s.T)
	}
	const pad = 0.03
	x = axis{span: spanOf(xs...).padded(pad), label: "x"}
	y = axis{span: spanOf(ys...).padded(pad), label: "y"}
	if all.Geographic {
		x.label, x.scale = "Longitude (°)", longitude
		y.label, y.scale = "Latitude (°)", latitude
	} else if u.Length != "" {
		x.label, y.label = "x ("+u.Length+")", "y ("+u.Length+")"
	}
	return samples, x, y, u.timeAxis(spanOf(ts...))
}

// timeAxis names in its label the year or the day that short ticks leave out.
func (u Units) timeAxis(s span) axis {
	if !u.Calendar || s.lo > s.hi {
		return axis{span: s.padded(0.03), label: "Time"}
	}
	if s.length() < 100 {
		s = span{s.lo - hour, s.hi + hour}
	}
	a := axis{span: s.padded(0.03), label: "Date", scale: calendar}
	period := func(layout string) string {
		from, to := date(s.lo).Format(layout), date(s.hi).Format(layout)
		if from == to {
			return from
		}
		return from + " to " + to
	}
	if a.length() <= day {
		a.label = "Time, " + period("2 Jan 2006")
	} else if a.length() < 9*month {
		a.label = "Date, " + period("2006")
	}
	if u.Zoned {
		a.label += " (UTC)"
	}
	return a
}
