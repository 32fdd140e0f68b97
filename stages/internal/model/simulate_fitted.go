package model

import (
	"context"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/stages/internal/shared"
)

// fittedModel is chosen by connecting the input fit, and not by name.
const fittedModel = "fitted"

type fitted struct {
	Fit bool `needs:"in.fit"`
}

func (fitted) prepare(setup *pipeline.Setup) error {
	setup.Promise("events", setup.Promised("fit"))
	return nil
}

func (fitted) draw(ctx context.Context, env *pipeline.Env) (simulateResult, error) {
	table, err := env.Table(ctx, "fit")
	if err != nil {
		return simulateResult{}, err
	}
	f, err := dataset.ReadFitted(table)
	if err != nil {
		return simulateResult{}, shared.InputError(env, "fit", err)
	}
	events, err := f.Draw(ctx, pointproc.Stream(env.Seed(), 0))
	if err != nil {
		return simulateResult{}, shared.InputError(env, "fit", err)
	}
	return writeSimulated(env, events)
}
