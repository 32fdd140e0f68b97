package spacetime

import (
	"context"
	"errors"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pointproc/lfunc"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type lfunctionParams struct {
	RMax   float64 `key:"rmax" default:"0.3" above:"0" help:"the largest radius, on the scaled axes"`
	Points int     `key:"points" default:"100" min:"2" max:"10000" help:"how many radii, evenly spaced from 0 to rmax"`
}

var LFunction = stage.Type{Type: pipeline.Define(pipeline.Declaration[lfunctionParams]{
	Name:    "lfunction",
	Version: 1,
	Help: `Estimate the space-time L function of events, and of their permutations.
L(r) is the root of the share of ordered pairs, an event with itself included, that are strictly within r in space
and time together. Events that are not yet rescaled are min-max scaled first. There is no edge correction.`,
	Inputs: []pipeline.Port{
		stage.EventsPort("events", "the events"),
		stage.Optional(shared.PermutationsPort("permutations of those events")),
	},
	Outputs: []pipeline.Port{curvesPort},
	Fields: []pipeline.Field{
		{Name: "events", Help: "the number of events"},
		{Name: "count", Help: "the number of permutations"},
		{Name: "l_rmax", Help: "the data's L at rmax"},
		shared.ConvergedField,
	},
	Prepare: func(setup *pipeline.Setup, p *lfunctionParams) error {
		return errors.Join(shared.NeedPlaces(setup), checkPromisedRadii(setup, lfunc.Radii{Max: p.RMax, Points: p.Points}, lfunctionRadiiFix))
	},
	Run: runLFunction,
})}

func runLFunction(ctx context.Context, env *pipeline.Env, p *lfunctionParams) error {
	pattern, permutations, err := shared.ReadScaled(ctx, env)
	if err != nil {
		return err
	}
	radii := lfunc.Radii{Max: p.RMax, Points: p.Points}
	if err := checkRadiiFit(pattern.Window, radii, lfunctionRadiiFix); err != nil {
		return err
	}
	data, err := lfunc.L(ctx, pattern, radii)
	if err != nil {
		return err
	}
	if err := checkRadiiSee(ctx, pattern, radii, data, lfunctionRadiiFix); err != nil {
		return err
	}
	permuted, err := lfunc.Permuted(ctx, pattern, permutations.Sources, radii, env.Loop)
	if err != nil {
		return err
	}
	curves := dataset.NewCurves(radii.Values(), data)
	for k, l := range permuted {
		curves.Add(permutations.Method, k+1, l)
	}
	env.Set("events", pattern.Len())
	env.Set("count", len(permuted))
	env.Set("l_rmax", data[len(data)-1])
	env.Headlinef("L(%g) = %.4g", p.RMax, data[len(data)-1])
	return env.WriteTable(curvesPort.Name, curves.Table())
}

var curvesPort = stage.TablePort("curves", "a row for each curve and radius: kind (data, random or sop), replicate (0 for the data), r, l")
