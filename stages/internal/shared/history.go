package shared

import (
	"context"
	"fmt"
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/pointproc/etas"
	"knoxflow/pointproc/process"
)

// This file has what the stages share that run a fitted model on from a history.

// MaxContinued bounds the events that the continuations of one period may have together.
const MaxContinued = 10_000_000

// FitPort returns a port that holds a [dataset.Fitted].
func FitPort(name, help string) pipeline.Port {
	return pipeline.Port{Name: name, Kind: "a fitted model", Ext: ".parquet", Help: help}
}

// ReadFit returns the input "fit".
func ReadFit(ctx context.Context, env *pipeline.Env) (*dataset.Fitted, error) {
	table, err := env.Table(ctx, "fit")
	if err != nil {
		return nil, err
	}
	f, err := dataset.ReadFitted(table)
	if err != nil {
		return nil, InputError(env, "fit", err)
	}
	if f.Supercritical > 0 {
		env.Warnf("the fit %q was supercritical, so this uses a model that was held stable, which is no sound estimate; see that stage's warnings", env.Upstream("fit"))
	}
	return f, nil
}

// HeldStable follows the lead of a finding that rests on a supercritical fit.
const HeldStable = " The fit was supercritical, so this rests on a model that was held stable, which is no sound estimate."

// A Predictor is a stable fitted model that can follow a history.
type Predictor struct {
	*dataset.Fitted
	Process process.Process
}

// ReadPredictor returns the input "fit", or says why it cannot forecast.
func ReadPredictor(ctx context.Context, env *pipeline.Env) (*Predictor, error) {
	f, err := ReadFit(ctx, env)
	switch {
	case err != nil:
		return nil, err
	case f.Converged && f.Model == "neyman_scott" && f.Kappa > 0:
		return nil, pipeline.KeyErrorf("in.fit", "%q is a Neyman-Scott fit, whose future depends on cluster centres that no history shows; to forecast, fit model: hawkes", env.Upstream("fit"))
	case f.Converged && f.BranchingRatio() >= 1:
		return nil, pipeline.KeyErrorf("in.fit", "%q is supercritical: an event has %s direct offspring on average, so its forecasts can grow without bound; hot spots or a trend may have passed for triggering, so fit a background that allows for them",
			env.Upstream("fit"), words.Rounded(f.BranchingRatio()))
	}
	p, err := f.Process()
	if err != nil {
		return nil, InputError(env, "fit", err)
	}
	if f.Misfit {
		env.Warnf("the fit does not describe its own events, as its stage explains, so its forecast may mislead")
	}
	return &Predictor{f, p}, nil
}

// SuitsFit refuses the events at port unless they have the units of a fit's data.
func SuitsFit(fit, events Sample, port string) error {
	switch {
	case fit.Coordinates != events.Coordinates || fit.Unit != events.Unit || fit.CRS != events.CRS:
		return pipeline.KeyErrorf("in."+port, "%q was fitted to events with %s, but %q has %s; take both from one data set, or convert one with a project stage",
			fit.Stage, fit.DescribePlaces(), events.Stage, events.DescribePlaces())
	case fit.Calendar != events.Calendar:
		return pipeline.KeyErrorf("in."+port, "%q was fitted to events with %s, but %q has %s; take both from one data set", fit.Stage, fit.DescribeTimes(), events.Stage, events.DescribeTimes())
	}
	return nil
}

// Parents returns those events of an input that the model counts, both as they came and on its
// plane. It leaves out any below mc, and warns of those outside its area.
func (p *Predictor) Parents(ctx context.Context, env *pipeline.Env, port string, events *dataset.Events) (*dataset.Events, []process.Event, error) {
	if err := SuitsFit(Sample{p.Units, env.Upstream("fit")}, Sample{events.Units, env.Upstream(port)}, port); err != nil {
		return nil, nil, err
	}
	if p.Zoned != events.Zoned {
		return nil, nil, pipeline.KeyErrorf("in."+port, "the times of only one of %q and %q have a zone; set timezone on both ingest stages, or on neither", env.Upstream("fit"), env.Upstream(port))
	}
	events, err := p.inArea(ctx, env, port, events)
	if err != nil {
		return nil, nil, err
	}
	events, magnitudes, err := p.fromMc(ctx, env, port, events)
	if err != nil {
		return nil, nil, err
	}
	flat, err := p.ProjectAnyTime(events.Pattern)
	if err != nil {
		return nil, nil, InputError(env, port, err)
	}
	return events, process.Events(flat, magnitudes), nil
}

func (p *Predictor) inArea(ctx context.Context, env *pipeline.Env, port string, events *dataset.Events) (*dataset.Events, error) {
	if p.Coordinates == dataset.None {
		return events, nil
	}
	ground, w := *events, p.Window.Window()
	ground.Window.X, ground.Window.Y, ground.Region = w.X, w.Y, p.Region
	inside, err := ground.Inside(ctx)
	if err != nil {
		return nil, InputError(env, port, err)
	}
	seen := *events
	seen.Window = events.Window.Enclosing(events.Region)
	switch _, unseen := ground.Unobserved(&seen); {
	case unseen > 0.5:
		return nil, pipeline.KeyErrorf("in."+port, "%q covers only %s of the area of %q; give both the same region or bbox", env.Upstream(port), words.Percent(1-unseen), env.Upstream("fit"))
	case unseen > 0.02:
		env.Warnf("input %s covers only %s of the fit's area, so the forecast misses whatever events elsewhere would trigger; give both the same region or bbox", port, words.Percent(1-unseen))
	}
	if n := events.Len() - inside.Len(); n > 0 {
		env.Warnf("%s of the %s of input %s lie outside the fit's area, where the model has none, and were left out", words.Number(float64(n)), words.Counted(events.Len(), "event"), port)
	}
	return inside, nil
}

func (p *Predictor) fromMc(ctx context.Context, env *pipeline.Env, port string, events *dataset.Events) (_ *dataset.Events, magnitudes []float64, err error) {
	m := p.Magnitudes
	if m == nil {
		return events, nil, nil
	}
	if !slices.Contains(events.KeptNames(), m.Column) {
		return nil, nil, pipeline.KeyErrorf("in."+port, "%q needs magnitudes, and %q has no column %q; add it to keep on the ingest stage", env.Upstream("fit"), env.Upstream(port), m.Column)
	}
	all, err := dataset.Numbers(ctx, dataset.Table(events.Kept...), m.Column)
	if err != nil {
		return nil, nil, InputError(env, port, fmt.Errorf("%w; every event needs a magnitude, so fill those in or filter them out", err))
	}
	var rows []int64
	for i, given := range all {
		if !(math.Abs(given) <= etas.MagnitudeLimit) {
			return nil, nil, InputError(env, port, fmt.Errorf("the event at %s has the magnitude %g; correct it, or filter it out", events.FormatTime(events.T[i]), given))
		}
		if rounded, counts := m.Round(given); counts {
			rows, magnitudes = append(rows, int64(i)), append(magnitudes, rounded)
		}
	}
	// With a b-value of 1, the chance that 30 events all miss the two lowest bins is a millionth.
	if len(magnitudes) >= 30 && slices.Min(magnitudes) > m.Mc+0.15 {
		env.Warnf("input %s has no magnitude below %s, but the fit's mc is %s, so the forecast misses the aftershocks of smaller events; give the whole catalogue",
			port, words.Number(slices.Min(magnitudes)), words.Number(m.Mc))
	}
	events, err = events.Take(ctx, rows)
	return events, magnitudes, err
}

// StepOf returns the step in which the fit's times were recorded, unless a history's are finer.
func (p *Predictor) StepOf(history []process.Event) float64 {
	for i := 1; i < len(history); i++ {
		if gap := history[i].T - history[i-1].T; gap > 0 && gap < 0.9*p.Step { // a day may have 23 hours, and a month 28 days
			return 0
		}
	}
	return p.Step
}

// CheckWholeSteps refuses a duration that cuts the steps in which times are recorded, unless they are too fine to matter.
func (p *Predictor) CheckWholeSteps(key string, duration float64) error {
	steps, slack := duration/p.RecordingStep(), 1e-6
	if p.Calendar && p.Step >= 28 {
		slack = 0.1 // months differ
	}
	if steps < 100 && math.Abs(steps-max(math.Round(steps), 1)) > slack {
		return pipeline.KeyErrorf(key, "%s is %s, but the fit's times were recorded in steps of %s; give a whole number of those",
			key, words.Quantity(p.InDays(duration), p.TimeUnit()), words.Quantity(p.Step, p.TimeUnit()))
	}
	return nil
}

// Background returns the expected number of background events in a period on the plane.
func (p *Predictor) Background(ctx context.Context, period pointproc.Interval) (float64, error) {
	_, steps, err := p.Process.Ground(ctx, nil, []float64{period.Lo, period.Hi})
	if err != nil {
		return 0, err
	}
	return steps[1], nil
}

// TooMany is the error for continuations that have, or would have, over [MaxContinued] events.
func (p *Predictor) TooMany(count int, history []process.Event, shorten string) error {
	cause := ""
	if p.Magnitudes != nil && len(history) > 0 {
		largest := history[0].M
		for _, e := range history {
			largest = max(largest, e.M)
		}
		cause = fmt.Sprintf(", and its history has magnitudes up to %s", words.Number(largest))
	}
	return pipeline.KeyErrorf("count", "%s would have over %s events, which is the limit; the model's branching ratio is %s%s; lower count or %s",
		words.Counted(count, "continuation"), words.Number(MaxContinued), words.Rounded(p.BranchingRatio()), cause, shorten)
}

// WarnIfShort warns of a history that starts later than the fit's own data, if a twentieth of
// the offspring come later than its length. That is on the plane.
func (p *Predictor) WarnIfShort(ctx context.Context, env *pipeline.Env, start, length float64) error {
	area, err := p.Area()
	if err != nil || start <= p.Window.T[0] || p.BranchingRatio() == 0 {
		return err
	}
	parent := process.Event{X: area.X.Lo + area.X.Length()/2, Y: area.Y.Lo + area.Y.Length()/2}
	if area.Region != nil {
		inside := area.Region.Sample(0.5, 0.5, 0.5)
		parent.X, parent.Y = inside[0], inside[1]
	}
	if p.Magnitudes != nil {
		parent.M = p.Magnitudes.Mc
	}
	times := []float64{0, length, length + p.Flat().T.Length()}
	_, with, err := p.Process.Ground(ctx, []process.Event{parent}, times)
	if err != nil {
		return err
	}
	_, without, err := p.Process.Ground(ctx, nil, times)
	if err != nil {
		return err
	}
	if soon, late := with[1]-without[1], with[2]-without[2]; late > 0.05*(soon+late) {
		env.Warnf("the history is only %s long, and %s of offspring come later than that, so the forecast is too low; give the earlier events too",
			words.Quantity(length, p.TimeUnit()), words.Percent(late/(soon+late)))
	}
	return nil
}
