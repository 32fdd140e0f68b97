package model

import (
	"context"
	"errors"

	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc"
	"knoxflow/pointproc/forecast"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

// fittedModel is chosen by connecting the input fit, and not by name.
const fittedModel = "fitted"

type fitted struct {
	Fit     bool           `needs:"in.fit"`
	History bool           `may:"in.history"`
	Horizon *spec.Duration `may:"horizon"`
	Start   string         `may:"start"`
	Count   int            `may:"count"`
	Step    *spec.Duration `may:"step"`
	Cell    *spec.Length   `may:"cell"`
}

var outlookPorts = []pipeline.Port{
	stage.EventsPort("events", "the first continuation"),
	stage.TablePort("periods", "a row for each step"),
	stage.TablePort("cells", "a row for each cell of the region"),
	stage.TablePort("draws", "a row for each event of each continuation"),
}

func (m fitted) prepare(setup *pipeline.Setup) error {
	setup.Promise("events", setup.Promised("fit"))
	given := func(problem string, keys ...string) (err error) {
		for _, key := range keys {
			if setup.Given(key) {
				err = errors.Join(err, pipeline.KeyErrorf(key, "%s %s", key, problem))
			}
		}
		return err
	}
	switch {
	case !m.History:
		return given("is for continuing a history; connect the input history, or leave it out to draw the fit's own period", "horizon", "start", "count", "step", "cell")
	case m.Horizon == nil || m.Horizon.Value == 0:
		return pipeline.KeyErrorf("horizon", "a history needs a horizon above 0; give how far to continue it, such as 30d")
	case m.Count == 0:
		if err := given("divides a forecast, which takes many continuations; give a count, such as 999", "step", "cell"); err != nil {
			return err
		}
	case m.Count < forecast.LeastDraws:
		return pipeline.KeyErrorf("count", "count is %d, and a 95%% interval needs at least %d continuations; raise it, or for a few sets of events leave it out and give the stage a matrix", m.Count, forecast.LeastDraws)
	default:
		setup.SetOutputs(outlookPorts...)
	}
	history, known := shared.PromisedSample(setup, "history")
	if !known {
		return nil
	}
	if fit, promised := shared.PromisedSample(setup, "fit"); promised {
		if err := shared.SuitsFit(fit, history, "history"); err != nil {
			return err
		}
	}
	history.Zoned = true // only all the rows can tell
	_, err := m.scales(history)
	return err
}

func (m fitted) draw(ctx context.Context, env *pipeline.Env) (simulateResult, error) {
	if m.History {
		return m.continueHistory(ctx, env)
	}
	f, err := shared.ReadFit(ctx, env)
	if err != nil {
		return simulateResult{}, err
	}
	events, err := f.Draw(ctx, pointproc.Stream(env.Seed(), 0))
	if err != nil {
		return simulateResult{}, shared.InputError(env, "fit", err)
	}
	if f.BranchingRatio() >= 1 { // only 0.2.0 stored such fits
		env.Warnf("the fit is supercritical, so its draws need not resemble its events, even in number; fit them again with background: smoothed")
	}
	r, err := writeSimulated(env, events)
	r.MaxMagnitude = f.MagnitudeCap()
	return r, err
}
