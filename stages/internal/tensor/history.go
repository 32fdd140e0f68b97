package tensor

import (
	"context"
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/pointproc/raster"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

// sameUnits compares the input port, b, with a, as far as is known before their rows are read.
func sameUnits(a, b shared.Sample, port string) error {
	switch {
	case a.Coordinates != b.Coordinates || a.Unit != b.Unit || a.CRS != b.CRS:
		return pipeline.KeyErrorf("in."+port, "%q has %s, but %q has %s; take both from one data set", a.Stage, a.DescribePlaces(), b.Stage, b.DescribePlaces())
	case a.Calendar != b.Calendar:
		return pipeline.KeyErrorf("in."+port, "%q has %s, but %q has %s; take both from one data set", a.Stage, a.DescribeTimes(), b.Stage, b.DescribeTimes())
	}
	return nil
}

// readHistory returns the input history of some events, or nil if it is not connected.
func readHistory(ctx context.Context, env *pipeline.Env, events *dataset.Events) (*dataset.Events, error) {
	const port = "history"
	if !env.Connected(port) {
		return nil, nil
	}
	history, err := stage.ReadEvents(ctx, env, port)
	if err != nil {
		return nil, err
	}
	a, b := shared.Sample{Units: events.Units, Stage: env.Upstream("events")}, shared.Sample{Units: history.Units, Stage: env.Upstream(port)}
	if err := sameUnits(a, b, port); err != nil {
		return nil, err
	}
	switch {
	case a.Zoned != b.Zoned:
		return nil, pipeline.KeyErrorf("in."+port, "the times of only one of %q and %q have a zone; take both from one data set", a.Stage, b.Stage)
	case !slices.Equal(events.Scaling(), history.Scaling()):
		return nil, pipeline.KeyErrorf("in."+port, "%q and %q are not on one scale; rescale the events before they are split", a.Stage, b.Stage)
	}
	if _, area := events.Unobserved(history); area > 0 {
		env.Warnf("the history covers only %s of the events' area, and its frames are 0 elsewhere; take both from one data set", words.Percent(1-area))
	}
	return shared.Inside(ctx, env, port, history)
}

// historyFrames returns how many of the frames before start a sample can use, and were
// observed from beginning to end: during past, and then during the events' period.
func historyFrames(env *pipeline.Env, events *dataset.Events, past pointproc.Interval, start float64, o raster.Options) (int, error) {
	period := events.Window.T
	if past.Hi < period.Lo || past.Lo > period.Lo {
		return 0, pipeline.KeyErrorf("in.history", "the history runs from %s to %s, so it does not lead up to the period, which starts at %s; give the events from before the split as history",
			events.FormatTime(past.Lo), events.FormatTime(past.Hi), events.FormatTime(period.Lo))
	}
	observed := (start - past.Lo) / o.Step
	if !events.Calendar {
		observed += 1e-9 // for steps such as 0.1
	}
	need := float64(o.Frames) + float64(o.Horizon) - 1
	have := min(math.Floor(observed), need)
	if have < need {
		env.Warnf("the history has %.0f of the %.0f frames that come before a target, so the period's first target is its frame %.0f, counted from 0; for all to be targets, start the period later or the history earlier", have, need, need-have)
	}
	return int(have), nil
}

// framesBefore returns the events of a history, which may be nil, that lie in the
// frames before the period of events, and on their ground.
func (l *layout) framesBefore(ctx context.Context, env *pipeline.Env, events, history *dataset.Events) (replicate, error) {
	if history == nil {
		return replicate{}, nil
	}
	if known := categories(history, l.column); l.channels != nil && known != nil {
		for _, value := range categories(events, l.column) {
			if slices.Contains(l.channels, value) && !slices.Contains(known, value) {
				return replicate{}, pipeline.KeyErrorf("in.history", "%q does not record the channel %q, only %s; take the history and the events from one data set", env.Upstream("history"), value, someOf(known))
			}
		}
	}
	before := pointproc.Interval{Lo: l.grid.Window().T.Lo, Hi: events.Window.T.Lo}
	from, _ := slices.BinarySearch(history.T, before.Lo)
	until, _ := slices.BinarySearch(history.T, before.Hi)
	part := history.Slice(min(from, until), until, before)
	part.Window.X, part.Window.Y, part.Region = events.Window.X, events.Window.Y, events.Region
	part, err := part.Inside(ctx)
	if err != nil {
		return replicate{}, err
	}
	channel, err := l.channelsOf(env, "history", part)
	return replicate{part.Pattern, channel}, err
}
