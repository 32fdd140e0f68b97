package model

import (
	"context"
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/pointproc/assess"
	"knoxflow/pointproc/process"
	"knoxflow/stages/internal/shared"
)

// This file picks the events that evaluate scores, and their history.

// An observation is what a model can use of an input.
type observation struct {
	*dataset.Events
	flat    []process.Event
	leftOut int
}

func observe(ctx context.Context, env *pipeline.Env, f *dataset.Fitted, port string) (*observation, error) {
	all, err := shared.ReadTimes(ctx, env, port)
	if err != nil {
		return nil, err
	}
	events, flat, err := (&shared.Predictor{Fitted: f}).Parents(ctx, env, port, all)
	if err != nil {
		return nil, err
	}
	if m := f.Magnitudes; m != nil {
		small := 0
		for _, magnitude := range dataset.Plottable(dataset.Table(all.Kept...), m.Column) {
			if _, counts := m.Round(magnitude); !counts {
				small++
			}
		}
		if small > 0 {
			env.Warnf("%s of the %s of input %s are below the fit's mc of %g, and were left out", words.Number(float64(small)), words.Counted(all.Len(), "event"), port, m.Mc)
		}
	}
	return &observation{events, flat, all.Len() - events.Len()}, nil
}

// A scoring is the events of the scored period, after their history.
type scoring struct {
	assess.Sample
	scored   *dataset.Events
	period   pointproc.Interval // in the events' own times
	since    float64            // when the history starts, on the plane
	leftOut  int
	overlaps bool // with the fitted period
}

func (p *evaluateParams) read(ctx context.Context, env *pipeline.Env, f *dataset.Fitted) (*scoring, error) {
	o, err := observe(ctx, env, f, "events")
	if err != nil {
		return nil, err
	}
	s := &scoring{leftOut: o.leftOut, since: f.FlatTime(o.Window.T.Lo)}
	if err := s.choosePeriod(env, p.From, f, o.Events); err != nil {
		return nil, err
	}
	first, _ := slices.BinarySearch(o.T, s.period.Lo)
	for p.From == "" && f.Closed && first < o.Len() && o.T[first] == f.Window.T[1] {
		first++ // the fit has seen it
	}
	if first == o.Len() {
		return nil, pipeline.KeyErrorf("in.events", "%q has no events to score from %s on; connect later events, or give an earlier from", env.Upstream("events"), o.FormatTime(s.period.Lo))
	}
	s.scored = o.Slice(first, o.Len(), s.period)
	var history []process.Event
	if env.Connected("history") {
		history, err = s.readHistory(ctx, env, f, o.Window.T.Lo)
		if err != nil {
			return nil, err
		}
	}
	s.Events, s.First = slices.Concat(history, o.flat), len(history)+first
	s.Period = f.FlatPeriod(s.period)
	step := statedStep(f, o.Events)
	if o.EndIncluded() {
		s.Period.Hi += step
	}
	s.Sample = s.Recorded(step)
	if s.First > 0 && s.Step > 0 {
		s.Period.Lo = max(s.Period.Lo, min(s.Events[s.First-1].T+s.Step, s.Events[s.First].T))
	}
	if !(s.Period.Length() > 0) {
		return nil, pipeline.KeyErrorf("in.events", "the scored period has no length; state its end with until on the ingest stage of %q", env.Upstream("events"))
	}
	s.Latitudes = latitudes(f)
	s.Area, err = f.Area()
	return s, err
}

func (s *scoring) choosePeriod(env *pipeline.Env, from string, f *dataset.Fitted, events *dataset.Events) (err error) {
	observed, fitted := events.Window.T, f.Window.Window().T
	s.period = pointproc.Interval{Lo: max(observed.Lo, fitted.Hi), Hi: observed.Hi}
	if from == "" {
		if observed.Hi <= fitted.Hi {
			return pipeline.KeyErrorf("in.events", "%q ends at %s, and %q was fitted up to %s, so there are no later events; fit the output train of a split stage, or set from to score earlier ones",
				env.Upstream("events"), events.FormatTime(observed.Hi), env.Upstream("fit"), events.FormatTime(fitted.Hi))
		}
		return nil
	}
	s.period.Lo, err = shared.Sample{Units: events.Units, Stage: env.Upstream("events")}.Time("from", from)
	if err != nil {
		return err
	}
	if s.period.Lo < observed.Lo || s.period.Lo > observed.Hi {
		return pipeline.KeyErrorf("from", "from is %s, but %q runs from %s to %s; give a time between those, or state that period with from and until on its ingest stage",
			from, env.Upstream("events"), events.FormatTime(observed.Lo), events.FormatTime(observed.Hi))
	}
	s.overlaps = slices.ContainsFunc(events.T, func(t float64) bool { return t >= s.period.Lo && fitted.Contains(t) && (t < fitted.Hi || f.Closed) })
	if s.overlaps {
		env.Warnf("the scored period starts at %s, and the model was fitted up to %s; on events that it has seen, the scores are too high and the tests too lenient; leave out from to score only later ones",
			events.FormatTime(s.period.Lo), events.FormatTime(fitted.Hi))
	}
	return nil
}

// readHistory returns the events of the input history that precede the input events, which start at a time.
func (s *scoring) readHistory(ctx context.Context, env *pipeline.Env, f *dataset.Fitted, start float64) ([]process.Event, error) {
	h, err := observe(ctx, env, f, "history")
	if err != nil {
		return nil, err
	}
	if h.Window.T.Lo >= start {
		return nil, pipeline.KeyErrorf("in.history", "%q starts at %s, which is not before the start of %q, %s; connect earlier events, or leave history out",
			env.Upstream("history"), h.FormatTime(h.Window.T.Lo), env.Upstream("events"), h.FormatTime(start))
	}
	n, _ := slices.BinarySearch(h.T, start)
	if n < h.Len() {
		env.Warnf("%s of the input history are within or after the period of the input events, and were left out", words.Counted(h.Len()-n, "event"))
	}
	// A window that ends with its events is followed by a gap that may well have been empty.
	gap := f.FlatTime(start) - f.FlatTime(h.Window.T.Hi) - statedStep(f, h.Events)
	s.since = f.FlatTime(h.Window.T.Lo)
	if lost := gap * float64(n) / (f.FlatTime(h.Window.T.Hi) - s.since); gap > 0 && !(lost < 3) && remembers(f) {
		env.Warnf("the history ends at %s, and the events start at %s; what happened between them triggers nothing here, so the scores are too low; connect a history without a gap",
			h.FormatTime(h.Window.T.Hi), h.FormatTime(start))
	}
	return h.flat[:n], nil
}

// remembers reports whether a model's past events bear on its future.
func remembers(f *dataset.Fitted) bool {
	return f.Model == "etas" || f.Model == "hawkes" && f.Kappa > 0
}

// checkHistory warns if the history is missing or too short. What the unseen past would
// trigger is estimated from a copy of the events, moved back to end where the history starts.
func (s *scoring) checkHistory(ctx context.Context, env *pipeline.Env, f *dataset.Fitted, p process.Process) error {
	const fix = "connect the earlier events as history, or give all the events and from"
	if s.since >= f.FlatTime(s.period.Lo) {
		env.Warnf("there are no events before the scored period, so the first ones have no parents and the scores are too low; " + fix)
		return nil
	}
	if s.since <= f.FlatTime(f.Window.T[0]) {
		return nil // the fit knew no more, and its background allows for that
	}
	earlier, ends := slices.Clone(s.Events), []float64{s.Period.Lo, s.Period.Hi}
	for i := range earlier {
		earlier[i].T -= s.Period.Hi - s.since
	}
	_, with, err := p.Ground(ctx, earlier, ends)
	if err != nil {
		return err
	}
	_, without, err := p.Ground(ctx, nil, ends)
	if err != nil {
		return err
	}
	if lost := with[1] - without[1]; lost > max(1, 0.02*float64(s.Len())) {
		env.Warnf("the history is short: events before it would trigger about %s of the scored period, so the scores may be too low; "+fix, words.Counted(int(math.Round(lost)), "event"))
	}
	return nil
}
