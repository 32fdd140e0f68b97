package tensor

import (
	"context"
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

// forecastInputs are events on one ground. All but train may be nil.
type forecastInputs struct{ train, history, test *dataset.Events }

func readForecastInputs(ctx context.Context, env *pipeline.Env) (in forecastInputs, err error) {
	read := func(port string) (*dataset.Events, error) {
		if !env.Connected(port) {
			return nil, nil
		}
		events, err := stage.ReadEvents(ctx, env, port)
		if err == nil && in.train != nil {
			err = sameGround(env, in.train, events, port)
		}
		if err != nil {
			return nil, err
		}
		return shared.Inside(ctx, env, port, events)
	}
	if in.train, err = read("train"); err != nil {
		return in, err
	}
	if in.history, err = read("history"); err != nil {
		return in, err
	}
	if in.test, err = read("test"); err != nil {
		return in, err
	}
	train := in.train
	if train.Len() == 0 {
		return in, pipeline.KeyErrorf("in.train", "the training period of %q, from %s to %s, has no events; give a longer one",
			env.Upstream("train"), train.FormatTime(train.Window.T.Lo), train.FormatTime(train.Window.T.Hi))
	}
	if in.test != nil && (in.test.Window.T.Lo < train.Window.T.Hi || in.test.Window.T.Lo <= train.T[train.Len()-1]) {
		return in, pipeline.KeyErrorf("in.test", "the test period starts at %s, before the training period has ended at %s, so the forecast would have seen its targets; take both from a split stage",
			train.FormatTime(in.test.Window.T.Lo), train.FormatTime(train.Window.T.Hi))
	}
	return in, nil
}

// sameGround refuses the events at port unless they have the units, window and region of train.
func sameGround(env *pipeline.Env, train, other *dataset.Events, port string) error {
	a, b := shared.Sample{Units: train.Units, Stage: env.Upstream("train")}, shared.Sample{Units: other.Units, Stage: env.Upstream(port)}
	if err := sameUnits(a, b, port); err != nil {
		return err
	}
	v, w := train.Window, other.Window
	switch {
	case a.Zoned != b.Zoned:
		return pipeline.KeyErrorf("in."+port, "the times of only one of %q and %q have a zone; take both from one data set", a.Stage, b.Stage)
	case !slices.Equal(train.Scaling(), other.Scaling()):
		return pipeline.KeyErrorf("in."+port, "%q and %q are not on one scale; rescale the events before they are split", a.Stage, b.Stage)
	case v.X != w.X || v.Y != w.Y:
		return pipeline.KeyErrorf("in."+port, "%q and %q have different windows, [%g, %g, %g, %g] and [%g, %g, %g, %g], so their cells differ; take both from one split stage, or state one window for both",
			a.Stage, b.Stage, v.X.Lo, v.Y.Lo, v.X.Hi, v.Y.Hi, w.X.Lo, w.Y.Lo, w.X.Hi, w.Y.Hi)
	case (train.Region == nil) != (other.Region == nil), train.Region != nil && !reflect.DeepEqual(train.Region.Polygons(), other.Region.Polygons()):
		return pipeline.KeyErrorf("in."+port, "%q and %q have different regions; filter the events by one region before they are split", a.Stage, b.Stage)
	}
	return nil
}

// before counts the events before a time.
func before(events *dataset.Events, t float64) int {
	n, _ := slices.BinarySearch(events.T, t)
	return n
}

// A source is the period for which an input is used.
type source struct {
	port   string
	events *dataset.Events
	period pointproc.Interval
}

// sources returns the inputs in order of time, without overlaps, and the time between
// them that none covers.
func (in forecastInputs) sources(env *pipeline.Env) (sources []source, unobserved float64) {
	testStart := math.Inf(1)
	if in.test != nil {
		testStart = in.test.Window.T.Lo
	}
	end := in.train.Window.T.Lo
	add := func(port string, events *dataset.Events, until float64) {
		from := max(events.Window.T.Lo, end)
		if port == "history" && until <= from {
			return
		}
		if from > end {
			env.Warnf("no input covers the time from %s to %s, so the forecast takes it as unknown, not as a time without events; to use its events, give the whole data set as history",
				events.FormatTime(end), events.FormatTime(from))
			unobserved += from - end
		}
		sources, end = append(sources, source{port, events, pointproc.Interval{Lo: from, Hi: until}}), until
	}
	add("train", in.train, min(in.train.ObservedEnd(), testStart))
	if in.history != nil {
		add("history", in.history, min(in.history.ObservedEnd(), testStart))
	}
	if in.test != nil {
		add("test", in.test, in.test.Window.T.Hi)
	}
	return sources, unobserved
}

// looksIncomplete warns if the data stop a quarter of a frame or more before the end of
// their last, if that has too few events, or if they stop long before their period does.
func looksIncomplete(env *pipeline.Env, s source, frame pointproc.Interval) bool {
	e, step := s.events, frame.Length()
	if missing := (frame.Hi - s.period.Hi) / step; missing >= 0.25 {
		env.Warnf("the last frame of the data looks incomplete: they stop at %s, with %s of it to run, which the forecast takes as unknown; if they are complete, set until on the ingest stage",
			e.FormatTime(e.Window.T.Hi), words.Percent(missing))
		return true
	}
	const compared, chance = 28, 0.01
	count := func(back float64) float64 {
		return float64(before(e, frame.Hi-back*step) - before(e, frame.Lo-back*step))
	}
	frames, total, fewest := min(math.Floor((frame.Lo-e.Window.T.Lo)/step), compared), 0.0, math.Inf(1)
	for back := 1.0; back <= frames; back++ {
		total, fewest = total+count(back), min(fewest, count(back))
	}
	if total > 0 && count(0) < fewest && (distuv.Poisson{Lambda: total / frames}).CDF(count(0)) < chance {
		env.Warnf("the last frame of the data looks incomplete: it has %s, against a mean of %s before it; if reports are still arriving, end the period earlier and raise horizon",
			words.Counted(int(count(0)), "event"), words.Rounded(total/frames))
		return true
	}
	if e.Len() < 2 {
		return false
	}
	last, longest := e.T[e.Len()-1], step
	for i, t := range e.T[1:] {
		longest = max(longest, t-e.T[i])
	}
	if s.period.Hi-last > 2*longest {
		env.Warnf("the data look incomplete: the last event is at %s, long before the period ends at %s; if they stop there, set until on the ingest stage to match",
			e.FormatTime(last), e.FormatTime(e.Window.T.Hi))
		return true
	}
	return false
}
