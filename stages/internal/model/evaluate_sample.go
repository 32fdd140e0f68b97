package model

import (
	"context"
	"fmt"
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

// onPlane returns the events that reach any mc, on a model's plane, and their rows. They
// must all lie in its box.
func onPlane(ctx context.Context, f *dataset.Fitted, events *dataset.Events) (kept []process.Event, rows []int64, err error) {
	flat, err := f.ProjectAnyTime(events.Pattern)
	if err != nil {
		return nil, nil, err
	}
	var magnitudes []float64
	if f.Magnitudes != nil && events.Len() > 0 {
		magnitudes, err = dataset.Numbers(ctx, dataset.Table(events.Kept...), f.Magnitudes.Column)
		if err != nil {
			return nil, nil, fmt.Errorf("the model needs every event's magnitude, but %w; keep that column on ingest, and leave out the events without a number in it", err)
		}
	}
	for i, e := range process.Events(flat, magnitudes) {
		counts := true
		if shared.Undefined(e.M) {
			return nil, nil, fmt.Errorf("the magnitude of event %d is %g; leave out the events without one", i+1, e.M)
		}
		if magnitudes != nil {
			e.M, counts = f.Magnitudes.Round(e.M)
		}
		if counts {
			kept, rows = append(kept, e), append(rows, int64(i))
		}
	}
	return kept, rows, nil
}

// sameUnits refuses events that are measured otherwise than those of a fit.
func sameUnits(fitted, events shared.Sample, port string) error {
	a, b := fitted.Units, events.Units
	switch {
	case a.Calendar != b.Calendar:
		return pipeline.KeyErrorf("in."+port, "%q was fitted to %s, but %q has %s; ingest both alike", fitted.Stage, a.DescribeTimes(), events.Stage, b.DescribeTimes())
	case a.Coordinates == dataset.None:
		return nil
	case a.Coordinates != b.Coordinates || a.Unit != b.Unit || a.CRS != b.CRS && a.CRS != "" && b.CRS != "":
		return pipeline.KeyErrorf("in."+port, "%q was fitted to %s, but %q has %s; ingest or project both alike", fitted.Stage, a.DescribePlaces(), events.Stage, b.DescribePlaces())
	}
	return nil
}

// An observation is what a model can use of an input.
type observation struct {
	*dataset.Events
	flat           []process.Event
	outside, small int // the events left out
}

func observe(ctx context.Context, env *pipeline.Env, f *dataset.Fitted, port string) (*observation, error) {
	events, err := shared.ReadTimes(ctx, env, port)
	if err == nil {
		err = sameUnits(shared.Sample{Units: f.Units, Stage: env.Upstream("fit")}, shared.Sample{Units: events.Units, Stage: env.Upstream(port)}, port)
	}
	if err == nil {
		events, err = shared.Inside(ctx, env, port, events)
	}
	if err != nil {
		return nil, err
	}
	if events.Zoned != f.Zoned {
		env.Warnf("the times of only one of the fit and the input %s have a zone, so they may be some hours apart; set timezone on both ingest stages", port)
	}
	o, all := &observation{}, events.Len()
	if f.Coordinates == dataset.None {
		events.X, events.Y = make([]float64, all), make([]float64, all)
	} else {
		if events, err = inModelsArea(ctx, env, f, port, events); err != nil {
			return nil, err
		}
		o.outside = all - events.Len()
	}
	flat, rows, err := onPlane(ctx, f, events)
	if err != nil {
		return nil, shared.InputError(env, port, err)
	}
	o.flat, o.small = flat, events.Len()-len(rows)
	if o.small > 0 {
		env.Warnf("%s of the %s of the input %s are below the model's mc of %g, and were left out", words.Number(float64(o.small)), words.Counted(all, "event"), port, f.Magnitudes.Mc)
	}
	if f.Magnitudes != nil && len(flat) >= 100 && !slices.ContainsFunc(flat, func(e process.Event) bool { return e.M < f.Magnitudes.Mc+0.15 }) {
		env.Warnf("no event of the input %s is near the model's mc of %g, so the model expects small events that they lack; select both by one magnitude", port, f.Magnitudes.Mc)
	}
	o.Events, err = events.Take(ctx, rows)
	return o, err
}

// inModelsArea leaves out the events where the model does not exist.
func inModelsArea(ctx context.Context, env *pipeline.Env, f *dataset.Fitted, port string, events *dataset.Events) (*dataset.Events, error) {
	model := &dataset.Events{Pattern: pointproc.Pattern{Geographic: events.Geographic, Window: f.Window.Window(), Region: f.Region}}
	model.Window.T = events.Window.T
	moved := *events
	moved.Window, moved.Region = model.Window, model.Region
	inside, err := moved.Inside(ctx)
	if err != nil {
		return nil, err
	}
	if inside.Len() == 0 && events.Len() > 0 {
		return nil, pipeline.KeyErrorf("in."+port, "no event of %q lies in the window or region of %q; check that both are of one area", env.Upstream(port), env.Upstream("fit"))
	}
	if out := events.Len() - inside.Len(); out > 0 {
		env.Warnf("%s of the %s of the input %s lie outside the fit's window or region, and were left out; to score them, give the fit's events that area",
			words.Number(float64(out)), words.Counted(events.Len(), "event"), port)
	}
	if _, unseen := model.Unobserved(events); unseen > 0.05 {
		env.Warnf("%s of the fit's area lies outside the window or region of the input %s, and counts as having had no events; give both one bbox or region", words.Percent(unseen), port)
	}
	return inside, nil
}

// A scoring is the events of the scored period, after their history.
type scoring struct {
	assess.Sample
	scored         *dataset.Events
	period         pointproc.Interval // in the events' own times
	since          float64            // when the history starts, on the plane
	outside, small int
	overlaps       bool // with the fitted period
}

func (p *evaluateParams) read(ctx context.Context, env *pipeline.Env, f *dataset.Fitted) (*scoring, error) {
	o, err := observe(ctx, env, f, "events")
	if err != nil {
		return nil, err
	}
	s := &scoring{outside: o.outside, small: o.small, since: f.FlatTime(o.Window.T.Lo)}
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
	s.Sample = s.Recorded(statedStep(f, o.Events))
	if s.First > 0 && s.Step > 0 {
		s.Period.Lo = max(s.Period.Lo, min(s.Events[s.First-1].T+s.Step, s.Events[s.First].T))
	}
	if !(s.Period.Length() > 0) {
		return nil, pipeline.KeyErrorf("in.events", "the scored period has no length; state its end with until on the ingest stage of %q", env.Upstream("events"))
	}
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
	s.overlaps = (s.period.Lo < fitted.Hi || f.Closed && s.period.Lo == fitted.Hi) && s.period.Hi > fitted.Lo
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
func (s *scoring) checkHistory(ctx context.Context, env *pipeline.Env, p process.Process) error {
	const fix = "connect the earlier events as history, or give all the events and from"
	if s.First == 0 {
		env.Warnf("there are no events before the scored period, so the first ones have no parents and the scores are too low; " + fix)
		return nil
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
		env.Warnf("the history is short: events before it would trigger about %s of the scored period, so the scores are too low; "+fix, words.Counted(int(math.Round(lost)), "event"))
	}
	return nil
}
