package tensor

import (
	"math"
	"slices"
	"sort"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/pointproc/forecast"
	"knoxflow/stages/internal/shared"
)

const maxForecastCells = 1 << 22

// A forecastTask is the frames that are to be forecast, and the events to do it from.
type forecastTask struct {
	*layout
	train      *dataset.Events
	plane      dataset.Plane
	cells      *forecast.Grid      // on the plane, and cut to the window
	records    [][]forecast.Record // by channel and then time; places are on the plane, and times as they came
	sources    []source
	unobserved float64
	incomplete bool
}

// period returns the time that the target frames cover.
func (t *forecastTask) period() pointproc.Interval {
	return pointproc.Interval{Lo: t.grid.TargetTime(0).Lo, Hi: t.grid.Window().T.Hi}
}

// cutoff returns the end of a sample's features in rasterize.
func (t *forecastTask) cutoff(sample int) float64 { return t.grid.Frame(sample + t.options.Frames).Lo }

func (in forecastInputs) lay(env *pipeline.Env, p *forecastParams) (t *forecastTask, err error) {
	t = &forecastTask{train: in.train, plane: in.train.Plane()}
	sources, unobserved := in.sources(env)
	t.sources, t.unobserved = sources, unobserved
	if in.test == nil {
		err = t.layNext(env, p.grid(), sources[len(sources)-1])
	} else {
		past := pointproc.Interval{Lo: math.Inf(-1), Hi: in.test.Window.T.Lo}
		if in.history != nil && in.history.Window.T.Lo <= in.train.Window.T.Lo {
			past.Lo = in.history.Window.T.Lo
		}
		t.layout, err = p.grid().lay(env, "test", in.test, &past)
	}
	if err != nil {
		return nil, err
	}
	if n := t.options.Rows * t.options.Cols * max(len(t.channels), 1); n > maxForecastCells {
		return nil, pipeline.KeyErrorf("grid", "a frame has %s, and the limit is %s; give a coarser grid", words.Counted(n, "value"), words.Number(maxForecastCells))
	}
	if w := t.plane.Flat(); p.Model != "mean" && min(w.X.Length(), w.Y.Length()) <= 0 {
		return nil, pipeline.KeyErrorf("in.train", "the window of %q has no extent along x or y; state one on its ingest stage", env.Upstream("train"))
	}
	if d := t.plane.Distortion(); d > 0.05 && (p.Model == "kde" || p.Model == "hawkes") {
		env.Warnf("the window spans so many latitudes that kernels are off by up to %s from east to west; pass the events through a project stage", words.Percent(min(d, 9)))
	}
	return t, t.place(env, sources)
}

// layNext lays the one frame that is the horizon after the last that the data reach.
func (t *forecastTask) layNext(env *pipeline.Env, g gridParams, last source) error {
	step, _, err := g.lengths(shared.Sample{Units: t.train.Units, Stage: env.Upstream("train")})
	if err != nil {
		return err
	}
	start := t.train.Window.T.Lo
	if wholeDays(t.train.Units, step) && g.Align != "period" {
		start = midnightAfter(start)
	}
	edge := func(k float64) float64 { return start + float64(k*step) }
	next := math.Ceil((last.events.Window.T.Hi-start)/step - 1e-9)
	if before(last.events, edge(next)) < last.events.Len() {
		next++
	}
	t.incomplete = looksIncomplete(env, last, pointproc.Interval{Lo: edge(next - 1), Hi: edge(next)})
	t.unobserved += max(edge(next)-last.period.Hi, 0)
	target := edge(next + float64(g.Horizon-1))
	g.Align = "period"
	t.layout, err = g.lay(env, "train", t.train.Slice(0, 0, pointproc.Interval{Lo: target, Hi: target + step}), &pointproc.Interval{Lo: math.Inf(-1), Hi: target})
	return err
}

// place puts the cells and the events on the plane. An event's cell is found first, as rasterize finds it.
func (t *forecastTask) place(env *pipeline.Env, sources []source) error {
	window, flat := t.plane.Window.Window(), t.plane.Flat()
	onPlane := func(v float64, from, to pointproc.Interval) float64 {
		if from != to {
			v = to.Lo + float64((v-from.Lo)/from.Length()*to.Length())
		}
		return min(max(v, to.Lo), to.Hi)
	}
	edges := func(n int, bin func(int) pointproc.Interval, from, to pointproc.Interval) (edges []float64) {
		for k := range n {
			edges = append(edges, onPlane(bin(k).Lo, from, to))
		}
		return append(edges, to.Hi)
	}
	binOf := func(v float64, n int, bin func(int) pointproc.Interval) int {
		return sort.Search(n-1, func(k int) bool { return v < bin(k).Hi })
	}
	area, err := pointproc.RescaleRegion(t.train.Region, window, flat)
	if err != nil {
		return err
	}
	rows, cols := t.options.Rows, t.options.Cols
	t.cells = forecast.NewGrid(edges(cols, t.grid.Column, window.X, flat.X), edges(rows, t.grid.Row, window.Y, flat.Y), area)
	t.records = make([][]forecast.Record, max(len(t.channels), 1))
	for _, s := range sources {
		if err := t.checkRecorded(env, s); err != nil {
			return err
		}
		events := s.events.Slice(before(s.events, s.period.Lo), before(s.events, s.period.Hi), s.period)
		channel, err := t.channelsOf(env, s.port, events)
		if err != nil {
			return err
		}
		byChannel, p := make([][]forecast.Event, len(t.records)), events.Unwrapped(window)
		for i, x := range p.X {
			c, y := 0, p.Y[i]
			if channel != nil {
				c = int(channel[i])
			}
			cell := binOf(y, rows, t.grid.Row)*cols + binOf(x, cols, t.grid.Column)
			byChannel[c] = append(byChannel[c], forecast.Event{X: onPlane(x, window.X, flat.X), Y: onPlane(y, window.Y, flat.Y), T: p.T[i], Cell: cell})
		}
		for c, events := range byChannel {
			t.records[c] = append(t.records[c], forecast.Record{Period: s.period, Events: events})
		}
	}
	return nil
}

// checkRecorded refuses a source that cannot hold a channel which the training events can.
func (t *forecastTask) checkRecorded(env *pipeline.Env, s source) error {
	known := categories(s.events, t.column)
	for _, value := range categories(t.train, t.column) {
		if known != nil && slices.Contains(t.channels, value) && !slices.Contains(known, value) {
			return pipeline.KeyErrorf("in."+s.port, "%q does not record the channel %q, only %s; take all inputs from one data set", env.Upstream(s.port), value, someOf(known))
		}
	}
	return nil
}
