package model

import (
	"context"
	"errors"
	"math"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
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
	if err == nil && !f.Converged {
		err = errors.New("that fit failed, so there is no model to draw from; see its warnings")
	}
	if err != nil {
		return simulateResult{}, shared.InputError(env, "fit", err)
	}
	var background *simulate.Surface
	if f.Background != nil {
		background = &simulate.Surface{Size: int(math.Sqrt(float64(len(f.Background)))), Values: f.Background}
	}
	var m simulate.Model = simulate.Branching{Mu: f.Rate, Kappa: f.Kappa, Sigma: f.Sigma, SigmaT: f.SigmaT, Exponential: f.Kernel == "exponential", Background: background}
	if f.Model == "neyman_scott" {
		m = simulate.Clusters{Rate: f.Rate, Kappa: f.Kappa, Sigma: f.Sigma, SigmaT: f.SigmaT, Background: background}
	}
	area, err := pointproc.RescaleRegion(f.Region, f.Window.Window(), f.Flat())
	if err != nil {
		return simulateResult{}, shared.InputError(env, "fit", err)
	}
	flat, err := simulate.InRegion(ctx, m, f.Flat(), area, pointproc.Stream(env.Seed(), 0))
	if err != nil {
		return simulateResult{}, shared.InputError(env, "fit", err)
	}
	flat.Region = nil // the events get the fit's own, unrounded
	events, err := f.Events(flat)
	if err != nil {
		return simulateResult{}, err
	}
	events.Region = f.Region
	return writeSimulated(env, events)
}
