package tensor

import (
	"cmp"
	"context"
	"errors"
	"math"
	"reflect"

	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/pointproc/forecast"
	"knoxflow/pointproc/process"
	"knoxflow/stages/internal/shared"
)

// fittedSettings is the part of a result that only the input fit gives.
type fittedSettings struct {
	Count        int      `key:"count" help:"with fit: the continuations of each frame"`
	Misfit       bool     `key:"misfit" omit:"zero" help:"whether the fit failed its own check"`
	Held         bool     `key:"supercritical_fit" omit:"zero" help:"whether the fit was supercritical, and its model was held stable"`
	MaxMagnitude *float64 `key:"max_magnitude" omit:"zero" help:"with an etas fit: the cap on simulated magnitudes"`
}

// A fittedForecaster simulates a task's frames, several at once, and hands them out in order.
type fittedForecaster struct {
	fit       *shared.Predictor
	simulated *forecast.Simulated
	task      *forecastTask
	loop      pointproc.Loop

	ready [][]float64 // the next frames
}

// framesAtOnce is the most that are simulated before any is written.
func (t *forecastTask) framesAtOnce() int {
	return min(max(1<<20/(t.options.Rows*t.options.Cols), 2), 256, t.grid.Samples())
}

func (f *fittedForecaster) expect(ctx context.Context, sample int) ([]float64, error) {
	if t := f.task; len(f.ready) == 0 {
		f.ready = make([][]float64, min(t.framesAtOnce(), t.grid.Samples()-sample))
		err := f.loop.Run(ctx, "simulated frames", len(f.ready), func(i int) (err error) {
			s := *f.simulated
			s.Stream = sample + i
			f.ready[i], err = s.Expect(ctx, f.fit.FlatTime(t.cutoff(s.Stream)), f.fit.FlatPeriod(t.grid.TargetTime(s.Stream)))
			return err
		})
		if errors.Is(err, process.ErrTooMany) {
			return nil, f.tooMany()
		} else if err != nil {
			return nil, err
		}
	}
	counts := f.ready[0]
	f.ready = f.ready[1:]
	return counts, nil
}

func (f *fittedForecaster) tooMany() error {
	return f.fit.TooMany(f.simulated.Count, f.simulated.Past.Events, "shorten step, horizon or any time that no input covers")
}

// fromFit returns the one forecaster of the input fit.
func (p *forecastParams) fromFit(ctx context.Context, env *pipeline.Env, t *forecastTask, r *forecastResult) ([]forecaster, error) {
	fit, err := shared.ReadPredictor(ctx, env)
	if err != nil {
		return nil, err
	}
	if err := t.checkFit(env, fit); err != nil {
		return nil, err
	}
	past, err := t.pastFor(ctx, env, fit)
	if err != nil {
		return nil, err
	}
	s := forecast.Simulated{Process: fit.Process, Past: past, Count: cmp.Or(p.Count, 2000), Limit: shared.MaxContinued, Seed: env.Seed()}
	f := &fittedForecaster{fit: fit, simulated: s.On(t.cells, fit.Surface()), task: t, loop: env.Loop}
	least, err := fit.Background(ctx, fit.FlatPeriod(pointproc.Interval{Lo: t.cutoff(0) - t.unobserved, Hi: t.grid.TargetTime(0).Hi}))
	if err != nil {
		return nil, err
	}
	if fit.BranchingRatio() > 0 && least*float64(s.Count) > shared.MaxContinued {
		return nil, f.tooMany()
	}
	r.Fitted = &fittedSettings{s.Count, fit.Misfit, fit.Supercritical > 0, fit.MagnitudeCap()}
	start := t.sources[0].period.Lo
	return []forecaster{f.expect}, fit.WarnIfShort(ctx, env, start, fit.FlatTime(t.cutoff(0))-fit.FlatTime(start))
}

// checkFit refuses a fit on other ground, or one that has seen what the first forecast may not.
func (t *forecastTask) checkFit(env *pipeline.Env, fit *shared.Predictor) error {
	name, train := env.Upstream("fit"), shared.Sample{Units: t.train.Units, Stage: env.Upstream("train")}
	if err := shared.SuitsFit(shared.Sample{Units: fit.Units, Stage: name}, train, "train"); err != nil {
		return err
	}
	own, region := t.plane.Window, t.train.Region
	switch {
	case fit.Window.X != own.X || fit.Window.Y != own.Y || (fit.Region == nil) != (region == nil),
		region != nil && !reflect.DeepEqual(fit.Region.Polygons(), region.Polygons()):
		return pipeline.KeyErrorf("in.fit", "%q was fitted in another window or region than that of %q, so their cells differ; take both from one split stage, or state one region or bbox for both", name, train.Stage)
	case fit.Window.T[1] > t.cutoff(0):
		return pipeline.KeyErrorf("in.fit", "%q has seen events up to %s, but the first forecast may use only those before %s; fit the training period alone, and with a horizon above 1 give the split stage a gap of that many steps less one",
			name, fit.FormatTime(fit.Window.T[1]), fit.FormatTime(t.cutoff(0)))
	}
	return fit.CheckWholeSteps("step", t.options.Step)
}

// pastFor joins the sources on a fit's plane.
func (t *forecastTask) pastFor(ctx context.Context, env *pipeline.Env, fit *shared.Predictor) (past process.Past, err error) {
	below := 0
	for i, s := range t.sources {
		all := s.events.Slice(before(s.events, s.period.Lo), before(s.events, s.period.Hi), s.period)
		_, events, err := fit.Parents(ctx, env, s.port, all)
		if err != nil {
			return past, err
		}
		past.Events, below = append(past.Events, events...), below+all.Len()-len(events)
		gap := pointproc.Interval{Lo: s.period.Hi, Hi: math.Inf(1)}
		if i+1 < len(t.sources) {
			gap.Hi = t.sources[i+1].period.Lo
		}
		if gap.Length() > 0 {
			past.Gaps = append(past.Gaps, fit.FlatPeriod(gap))
		}
	}
	if below > 0 && fit.Magnitudes != nil {
		env.Warnf("the forecast is of magnitudes from %s, the fit's mc, but the inputs have %s below that, which observed counts and targets include; filter the events by magnitude before they are split",
			words.Number(fit.Magnitudes.Mc), words.Counted(below, "event"))
	}
	past.Step = fit.StepOf(past.Events)
	return past, nil
}
