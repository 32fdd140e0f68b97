package model

import (
	"context"
	"errors"
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc"
	"knoxflow/pointproc/process"
	"knoxflow/stages/internal/shared"
)

// continuedResult is the part of a result that only a history gives.
type continuedResult struct {
	From       any     `key:"from" help:"with history: the start of the continuation"`
	Until      any     `key:"until" help:"its end"`
	History    int     `key:"history" help:"the earlier events that the model counts: those in its area, and from any mc"`
	Unobserved float64 `key:"unobserved" omit:"zero" help:"the time between the history's end and start, which was simulated too; in days for calendar times"`
	Misfit     bool    `key:"misfit" omit:"zero" help:"whether the fit failed its own check"`
	Held       bool    `key:"supercritical_fit" omit:"zero" help:"whether the fit was supercritical, and its model was held stable"`
	InSample   bool    `key:"in_sample" omit:"zero" help:"whether the fit has seen events of the continuation's period"`
}

// continuationScales are the parameters on the scale of the history. What is not given is 0, or for start NaN.
type continuationScales struct{ start, horizon, step, cell float64 }

func (m fitted) scales(s shared.Sample) (c continuationScales, err error) {
	var errs [4]error
	duration := func(key string, d *spec.Duration) (float64, error) {
		switch {
		case d == nil:
			return 0, nil
		case d.Value == 0:
			return 0, pipeline.KeyErrorf(key, "%s is 0; give a length of time", key)
		case s.Calendar && d.Value > 36525*dataset.Day:
			return 0, pipeline.KeyErrorf(key, "%s is %s, and the limit is 100 years; give a shorter one", key, d)
		}
		return s.Duration(key, *d)
	}
	c.start = math.NaN()
	c.horizon, errs[0] = duration("horizon", m.Horizon)
	c.step, errs[1] = duration("step", m.Step)
	if m.Start != "" {
		c.start, errs[2] = s.Time("start", m.Start)
	}
	switch {
	case m.Cell == nil:
	case s.Coordinates == dataset.None:
		errs[3] = pipeline.KeyErrorf("cell", "%q has no places, so there are no cells; leave cell out", s.Stage)
	case m.Cell.Value == 0:
		errs[3] = pipeline.KeyErrorf("cell", "cell is 0; give the side of a cell, such as 500m")
	default:
		c.cell, errs[3] = s.Length("cell", *m.Cell)
	}
	if err := errors.Join(errs[:]...); err != nil || c.step == 0 {
		return c, err
	}
	if c.horizon/c.step > maxOutlookSteps {
		return c, pipeline.KeyErrorf("step", "step is %s, which makes over %s steps, the limit; give a longer one", m.Step, words.Number(maxOutlookSteps))
	}
	return c, nil
}

// A continuation is a fit and a history, ready to be run on.
type continuation struct {
	*shared.Predictor
	continuationScales
	known    *dataset.Events    // those that the model counts, both before the period and in it
	observed pointproc.Interval // when they were
	period   pointproc.Interval
	past     process.Past
}

func (m fitted) readContinuation(ctx context.Context, env *pipeline.Env) (c continuation, history *dataset.Events, err error) {
	c.Predictor, err = shared.ReadPredictor(ctx, env)
	if err != nil {
		return c, nil, err
	}
	history, err = shared.ReadTimes(ctx, env, "history")
	if err == nil {
		history, err = shared.Inside(ctx, env, "history", history)
	}
	if err != nil {
		return c, nil, err
	}
	c.known, c.past.Events, err = c.Parents(ctx, env, "history", history)
	if err != nil {
		return c, nil, err
	}
	c.continuationScales, err = m.scales(shared.Sample{Units: history.Units, Stage: env.Upstream("history")})
	if err != nil {
		return c, nil, err
	}
	c.past.Step = c.StepOf(c.past.Events)
	if err := errors.Join(c.CheckWholeSteps("horizon", c.horizon), c.place(env, history)); err != nil {
		return c, nil, err
	}
	return c, history, c.checkHistory(ctx, env)
}

// place sets the period, and cuts the past short at its start.
func (c *continuation) place(env *pipeline.Env, history *dataset.Events) error {
	step := 0.0
	if c.past.Step > 0 {
		step = c.RecordingStep()
	}
	// A recorded time stands for its whole step, so a period can start only between two steps.
	between := func(t float64) float64 {
		if step == 0 || history.Len() == 0 {
			return t
		}
		last := history.T[history.Len()-1]
		if steps := (t - last) / step; math.Abs(steps-math.Round(steps)) > 0.1 { // more than daylight saving or a short month explains
			return last + float64(math.Ceil(steps)*step)
		}
		return t
	}
	c.observed = history.Window.T
	switch {
	case !history.EndIncluded():
	case step > 0:
		c.observed.Hi += step
	case c.Calendar:
		c.observed.Hi = math.Ceil(history.ObservedEnd())
	default:
		c.observed.Hi = history.ObservedEnd()
	}
	c.observed.Hi = between(c.observed.Hi)
	start := c.observed.Hi
	if !math.IsNaN(c.start) {
		start = between(c.start)
	}
	c.period = pointproc.Interval{Lo: start, Hi: start + c.horizon}
	switch {
	case start < c.observed.Lo:
		return pipeline.KeyErrorf("start", "start is %s, before %q begins at %s; give a later one", c.FormatTime(start), env.Upstream("history"), c.FormatTime(c.observed.Lo))
	case !(c.FlatPeriod(c.period).Length() > 0):
		return pipeline.KeyErrorf("horizon", "horizon is too short to tell its end from its start, %s; give a longer one", c.FormatTime(start))
	case start > c.observed.Hi:
		c.past.Gaps = []pointproc.Interval{c.FlatPeriod(pointproc.Interval{Lo: c.observed.Hi, Hi: start})}
		env.Warnf("the history ends at %s, before start, so the time between was simulated, and not taken as empty; if its events are known, add them to the history", c.FormatTime(c.observed.Hi))
	}
	c.past.Events = c.past.Events[:c.before(start)]
	return nil
}

// before counts the known events before a time.
func (c *continuation) before(t float64) int {
	n, _ := slices.BinarySearch(c.known.T, t)
	return n
}

func (c *continuation) inSample() bool { return c.period.Lo < c.Window.T[1] }

// checkHistory warns of a history that the fit has seen beyond, is too short, or has a hole.
func (c *continuation) checkHistory(ctx context.Context, env *pipeline.Env) error {
	if c.inSample() {
		env.Warnf("the fit has seen events up to %s, after the continuation starts at %s, so this is no test of a forecast; to test one, fit only earlier events", c.FormatTime(c.Window.T[1]), c.FormatTime(c.period.Lo))
	}
	end := min(c.period.Lo, c.observed.Hi)
	times := slices.Concat([]float64{c.observed.Lo}, c.known.T[:len(c.past.Events)], []float64{end})
	var quiet pointproc.Interval
	for i, t := range times[1:] {
		if t-times[i] > quiet.Length() {
			quiet = pointproc.Interval{Lo: times[i], Hi: t}
		}
	}
	flat := c.FlatPeriod(quiet)
	flat.Lo = min(flat.Lo+c.past.Step, flat.Hi)
	expected, err := c.Background(ctx, flat)
	if err != nil {
		return err
	}
	// Under the model, the chance of so long a spell among these events is about a millionth.
	if expected > 14+math.Log(float64(len(times))) {
		env.Warnf("the history has no events from %s to %s, when the model expects at least %s; that counts as a quiet time, so if the records are missing, add them, or set from and until on the ingest stage",
			c.FormatTime(quiet.Lo), c.FormatTime(quiet.Hi), words.Rounded(expected))
	}
	return c.WarnIfShort(ctx, env, c.observed.Lo, c.FlatTime(end)-c.FlatTime(c.observed.Lo))
}

func (m fitted) continueHistory(ctx context.Context, env *pipeline.Env) (r simulateResult, err error) {
	c, history, err := m.readContinuation(ctx, env)
	if err != nil {
		return r, err
	}
	var o *outlook
	if m.Count > 0 {
		o, err = newOutlook(&c)
		if err != nil {
			return r, err
		}
	}
	draws, err := c.draw(ctx, env, max(m.Count, 1))
	if err != nil {
		return r, err
	}
	r, err = writeSimulated(env, draws[0].OnScaleOf(history))
	r.MaxMagnitude = c.MagnitudeCap()
	r.Continued = &continuedResult{
		From: c.TimeValue(c.period.Lo), Until: c.TimeValue(c.period.Hi), History: len(c.past.Events),
		Unobserved: c.InDays(max(c.period.Lo-c.observed.Hi, 0)), InSample: c.inSample(), Misfit: c.Misfit, Held: c.Supercritical > 0,
	}
	if err != nil || o == nil {
		return r, err
	}
	r.Outlook, err = o.write(ctx, env, draws)
	return r, err
}

func (c *continuation) draw(ctx context.Context, env *pipeline.Env, count int) ([]*dataset.Events, error) {
	least, err := c.Background(ctx, c.FlatPeriod(pointproc.Interval{Lo: min(c.period.Lo, c.observed.Hi), Hi: c.period.Hi}))
	if err != nil {
		return nil, err
	}
	tooMany := c.TooMany(count, c.past.Events, "shorten horizon")
	if !(least*float64(count) <= shared.MaxContinued) {
		return nil, tooMany
	}
	if err := env.Need(drawn("horizon", "shorten horizon, or lower count", least*float64(count), 130)); err != nil {
		return nil, err
	}
	flat, err := process.Continue(ctx, c.Process, c.past, c.FlatPeriod(c.period), count, shared.MaxContinued, env.Seed(), env.Loop)
	if errors.Is(err, process.ErrTooMany) {
		return nil, tooMany
	}
	if err != nil {
		return nil, err
	}
	draws := make([]*dataset.Events, count)
	return draws, env.Loop(ctx, "continuations recorded", count, func(k int) error {
		draws[k], flat[k] = c.Recorded(flat[k], c.period), nil
		return nil
	})
}
