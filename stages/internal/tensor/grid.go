package tensor

import (
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc"
	"knoxflow/pointproc/raster"
	"knoxflow/stages/internal/shared"
)

// gridParams are the parameters that say what the cells, frames and channels are. A stage
// declares them under the keys that rasterize has, and copies them here.
type gridParams struct {
	Grid              [2]int
	Cell              *spec.Length
	Step              *spec.Duration
	Frames, Horizon   int
	Align             string
	Channels          string
	ChannelValues     []string
	TimeFirst, Counts bool
}

// A layout is a grid that has been laid over some events.
type layout struct {
	grid       *raster.Grid
	options    raster.Options
	mask       []uint8
	column     string   // that gives the channels, or ""
	channels   []string // nil without a column
	distortion float64
}

func (g gridParams) step(u dataset.Units) spec.Duration {
	switch {
	case g.Step != nil:
		return *g.Step
	case u.Calendar:
		return spec.Duration{Value: dataset.Day, HasUnit: true}
	}
	return spec.Duration{Value: 1}
}

// check finds the faults that show before the run. port is the input that the grid is for.
func (g gridParams) check(setup *pipeline.Setup, port string) error {
	switch {
	case g.Step != nil && g.Step.Value == 0:
		return pipeline.KeyErrorf("step", "step is 0; give the length of a frame")
	case g.Cell != nil && setup.Given("grid"):
		return pipeline.KeyErrorf("cell", "give either cell, the side of a cell, or grid, the numbers of rows and columns")
	case g.Cell != nil && g.Cell.Value == 0:
		return pipeline.KeyErrorf("cell", "cell is 0; give the side of a cell, such as 500m")
	}
	if err := g.checkChannels(); err != nil {
		return err
	}
	s, known := shared.PromisedSample(setup, port)
	if !known {
		return nil
	}
	_, _, err := g.lengths(s)
	return err
}

// lengths returns the step, and the side of a cell or 0, on the scale of a sample.
func (g gridParams) lengths(s shared.Sample) (step, side float64, err error) {
	step, err = s.Duration("step", g.step(s.Units))
	switch {
	case err != nil:
	case g.Align == "midnight" && !wholeDays(s.Units, step):
		err = pipeline.KeyErrorf("align", "align is midnight, which needs calendar times and a step of whole days; leave it out")
	case g.Cell != nil:
		side, err = s.Length("cell", *g.Cell)
	}
	return step, side, err
}

func wholeDays(u dataset.Units, length float64) bool {
	return u.Calendar && math.Mod(length, dataset.Day) == 0
}

// midnightBefore returns the last midnight that is not after a calendar time.
func midnightBefore(t float64) float64 {
	return t - math.Mod(math.Mod(t, dataset.Day)+dataset.Day, dataset.Day)
}

// midnightAfter returns the first midnight that is not before a calendar time.
func midnightAfter(t float64) float64 { return 0 - midnightBefore(-t) }

// lay lays the grid over the window of the events at port. past, unless nil, is when
// their history was observed; as far as it reaches back, every frame of the period is a target.
func (g gridParams) lay(env *pipeline.Env, port string, events *dataset.Events, past *pointproc.Interval) (*layout, error) {
	step, side, err := g.lengths(shared.Sample{Units: events.Units, Stage: env.Upstream(port)})
	if err != nil {
		return nil, err
	}
	l := &layout{column: g.Channels}
	if l.channels, err = g.channelValues(env, port, events); err != nil {
		return nil, err
	}
	o := raster.Options{
		Rows: g.Grid[0], Cols: g.Grid[1], Frames: g.Frames, Horizon: g.Horizon, Step: step,
		TimeFirst: g.TimeFirst, Counts: g.Counts, Channels: len(l.channels),
	}
	w := events.Window.Enclosing(events.Region)
	if g.Cell != nil {
		squares, err := raster.SquareCells(w, side, events.Geographic)
		if err != nil {
			return nil, pipeline.KeyErrorf("cell", "cell is %s, so in %q %w", g.Cell, env.Upstream(port), err)
		}
		w, o.Rows, o.Cols, l.distortion = squares.Window, squares.Rows, squares.Cols, squares.Distortion
	}
	if l.distortion > 0.05 {
		env.Warnf("cells are %s wide only at the middle latitude, and differ from that by up to %s; for equal cells, pass the events through a project stage", g.Cell, words.Percent(l.distortion))
	}
	w.T.Lo = g.start(env, events, step, past != nil)
	if past != nil {
		if o.History, err = historyFrames(env, events, *past, w.T.Lo, o); err != nil {
			return nil, err
		}
	}
	if l.grid, err = raster.NewGrid(w, o); err != nil {
		return nil, pipeline.KeyErrorf("step", "%q has %s from %s to %s, and step is %s: %w", env.Upstream(port), words.Counted(events.Len(), "event"),
			events.FormatTime(events.Window.T.Lo), events.FormatTime(events.Window.T.Hi), g.step(events.Units), err)
	}
	first := l.grid.Window().T.Lo
	if n, _ := slices.BinarySearch(events.T, first); n > 0 && first > events.Window.T.Lo {
		env.Warnf("frames start at midnight, %s, which leaves out %s; start the period at a midnight, or set align: period", events.FormatTime(first), words.Counted(n, "earlier event"))
	}
	if share := l.grid.LastFrameShare(); share < 1 {
		env.Warnf("the window is not a whole number of steps, so each replicate's last target covers only %s of one; choose a window or step that fits", words.Percent(share))
	}
	l.options, l.mask = o, l.grid.Mask(events.Region)
	return l, nil
}

// start returns the time at which the period's first frame starts.
func (g gridParams) start(env *pipeline.Env, events *dataset.Events, step float64, history bool) float64 {
	period := events.Window.T
	switch {
	case !wholeDays(events.Units, step) || g.Align == "period" || midnightAfter(period.Lo) == period.Lo:
	case g.Align == "midnight" || g.Cell != nil || g.Channels != "" || history:
		return min(midnightAfter(period.Lo), period.Hi)
	default:
		env.Warnf("frames start with the period, at %s, so each straddles a midnight; set align: midnight, or align: period if that is meant", events.FormatTime(period.Lo))
	}
	return period.Lo
}
