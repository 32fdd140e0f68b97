package spacetime

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"knoxflow/dataset"
	"knoxflow/figure"
	"knoxflow/pipeline"
	"knoxflow/pointproc/lfunc"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type lfunctionParams struct {
	RMax   float64 `key:"rmax" default:"0.3" above:"0" help:"the largest radius, on the scaled axes"`
	Points int     `key:"points" default:"100" min:"2" max:"10000" help:"how many radii, evenly spaced from 0 to rmax"`
	Exact  bool    `key:"exact" help:"count every pair for the L function, in quadratic time; otherwise that of over 10,000 events is estimated from the pairs within random groups of about 1,000"`
}

type lfunctionResult struct {
	shared.Convergence
	Events int     `key:"events" help:"the number of events"`
	Count  int     `key:"count" help:"the number of permutations"`
	AtRMax float64 `key:"l_rmax" help:"the data's L at rmax"`
	L      estimatedL
}

// LFunction estimates the space-time L function.
var LFunction = stage.Define(stage.Declaration[lfunctionParams, lfunctionResult]{
	Name:    "lfunction",
	Version: 2,
	Help: `Estimate the space-time L function of events, and of their permutations.
L(r) is the root of the share of ordered pairs, an event with itself included, that are strictly within r in space
and time together. Events that are not yet rescaled are min-max scaled first. There is no edge correction.`,
	Inputs: []pipeline.Port{
		stage.EventsPort("events", "the events"),
		stage.Optional(shared.PermutationsPort("permutations of those events")),
	},
	Outputs: []pipeline.Port{curvesPort},
	Prepare: func(setup *pipeline.Setup, p *lfunctionParams) error {
		return errors.Join(shared.NeedPlaces(setup), checkPromisedRadii(setup, lfunc.Radii{Max: p.RMax, Points: p.Points}, lfunctionRadiiFix))
	},
	Estimate: estimateLFunction,
	Run:      runLFunction,
	Describe: describeLFunction,
})

func runLFunction(ctx context.Context, env *pipeline.Env, p *lfunctionParams) (lfunctionResult, error) {
	pattern, permutations, err := shared.ReadScaled(ctx, env)
	if err != nil {
		return lfunctionResult{}, err
	}
	radii := lfunc.Radii{Max: p.RMax, Points: p.Points}
	if err := checkRadiiFit(pattern.Window, radii, lfunctionRadiiFix); err != nil {
		return lfunctionResult{}, err
	}
	sampling := samplingOf(p.Exact, permutations.Seed)
	data, err := sampling.L(ctx, pattern, radii)
	if err != nil {
		return lfunctionResult{}, err
	}
	if err := checkRadiiSee(ctx, pattern, radii, data, lfunctionRadiiFix); err != nil {
		return lfunctionResult{}, err
	}
	permuted, err := sampling.Permuted(ctx, pattern, permutations.Sources, radii, env.Loop)
	if err != nil {
		return lfunctionResult{}, err
	}
	curves := dataset.NewCurves(radii.Values(), data)
	for k, l := range permuted {
		curves.Add(permutations.Method, k+1, l)
	}
	result := lfunctionResult{Convergence: shared.ConvergenceOf(permutations), Events: pattern.Len(), Count: len(permuted), AtRMax: data[len(data)-1]}
	result.L.Error = sampling.StandardError(pattern.Len())
	env.Headlinef("L(%g) = %.4g%s", p.RMax, result.AtRMax, result.L.flag())
	return result, env.WriteTable(curvesPort.Name, curves.Table())
}

var curvesPort = stage.TablePort("curves", "a row for each curve and radius: kind (data, random or sop), replicate (0 for the data), r, l")

func describeLFunction(d stage.Done[lfunctionParams, lfunctionResult]) report.Description {
	over := ""
	if d.Result.Count > 0 {
		over = ", over those of its permutations"
	}
	curves := lfunctionDrawing(d.Instance, over)
	curves.Caption += d.Result.L.sentence()
	return report.Description{Figures: []report.Drawing{curves}}
}

// lfunctionDrawing draws the output curves. over says what else they hold than the data's.
func lfunctionDrawing(inst *report.Instance, over string) report.Drawing {
	curves := inst.Output(curvesPort.Name)
	return report.Drawing{
		Name: "lfunction-" + inst.ID, Part: report.Diagnostics,
		Caption: fmt.Sprintf("The L function of %s, on axes scaled to a common range%s.", inst.Input("events"), over),
		Draw: func(ctx context.Context) (*figure.Figure, error) {
			table, err := curves.Table(ctx)
			if err != nil {
				return nil, err
			}
			radii, byKind := dataset.ReadCurves(table)
			return figure.LFunctions(radii, byKind["data"][0], bandsOf(byKind, slices.Clone)), nil
		},
	}
}

// bandsOf makes a band for each kind of permutation, from a line through each replicate.
func bandsOf[T any](byKind map[string][]T, line func(T) []float64) (bands []figure.Band) {
	for _, method := range []string{dataset.Random, dataset.SOP} {
		band := figure.Band{Label: methods[method].label + "s", Method: method}
		for _, replicate := range byKind[method] {
			band.Curves = append(band.Curves, line(replicate))
		}
		if band.Curves != nil {
			bands = append(bands, band)
		}
	}
	return bands
}
