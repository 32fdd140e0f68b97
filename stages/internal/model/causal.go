package model

import (
	"context"
	"errors"
	"slices"

	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/causal"
	"knoxflow/pointproc/fit"
	"knoxflow/stage"
)

type causalParams struct {
	Test       string       `key:"test" default:"neyman_scott" enum:"neyman_scott,reversal" help:"what the Hawkes fit is compared with: a Neyman-Scott fit, or a Hawkes fit with time reversed"`
	Count      int          `key:"count" default:"100" min:"1" max:"100000" help:"the number of simulations for each cell"`
	Grid       [2]int       `key:"grid" default:"[1, 1]" min:"1" max:"1000" help:"the rows (along y) and columns (along x) of cells, each of which is tested"`
	MinEvents  int          `key:"min_events" default:"5" min:"2" help:"a cell with fewer is skipped"`
	Level      float64      `key:"level" default:"0.05" above:"0" max:"1" help:"a cell rejects when its p is at most this"`
	Kernel     string       `key:"kernel" default:"half_normal" enum:"half_normal,exponential" help:"the distribution of an offspring's delay in the Hawkes model"`
	Background string       `key:"background" default:"constant" enum:"constant,smoothed" help:"whether both models have a background that varies in space, which keeps hot spots from passing for triggering"`
	Bandwidth  *spec.Length `key:"bandwidth" help:"of a smoothed background; chosen by cross-validation in each fit unless given"`
	Resolution resolution   `key:"resolution" help:"how finely the events were recorded, which bounds the scales"`
	Particles  int          `key:"particles" default:"32" min:"8" max:"100000" help:"the size of the Monte Carlo in a Neyman-Scott likelihood"`
}

func (p *causalParams) keys() fitKeys {
	return fitKeys{p.Kernel, p.Background, p.Bandwidth, p.Resolution, p.Particles}
}

var Causal = stage.Type{Type: pipeline.Define(pipeline.Declaration[causalParams]{
	Name:    "causal",
	Version: 2,
	Help: `Test whether clustered events trigger each other, or only share a cause.
The statistic is the information gain per event of a Hawkes fit over its rival. It is compared with the gains in
simulations of the fitted Neyman-Scott process, each refitted as the data were. A small p speaks for triggering.`,
	Inputs: []pipeline.Port{stage.EventsPort("events", "the events")},
	Outputs: []pipeline.Port{
		stage.TablePort("cells", "a row for each cell: row, column, its edges, events, status (tested, skipped, failed), gain, p, p_adjusted, failed simulations, both fits' parameters, bounds, problem"),
		stage.TablePort("null", "a row for each tested cell and simulation: row, column, replicate, statistic (null if a fit failed)"),
	},
	Fields: slices.Concat(settingFields, []pipeline.Field{
		{Name: "count", Help: "the number of simulations for each cell"},
		{Name: "gain", Help: "with one cell, the information gain per event"},
		{Name: "p", Help: "with one cell, its p-value; null if it was skipped or a fit failed"},
		{Name: "tested", Help: "the cells that have a p"},
		{Name: "skipped", Help: "those with fewer than min_events"},
		{Name: "failed", Help: "those in which a fit to the data, or over a tenth of those to the simulations, failed"},
		{Name: "failed_simulations", Help: "the simulations left out, over all cells, because a fit failed"},
		{Name: "rejected", Help: "the tested cells whose p is at most level"},
		{Name: "share_cells", Help: "their share of the tested cells"},
		{Name: "share_events", Help: "their share of the events in tested cells"},
		{Name: "rejected_adjusted", Help: "the same three after adjusting for the false discovery rate"},
		{Name: "share_cells_adjusted", Help: "see rejected_adjusted"},
		{Name: "share_events_adjusted", Help: "see rejected_adjusted"},
	}),
	Prepare: func(setup *pipeline.Setup, p *causalParams) error {
		setup.Random()
		if most := 10_000_000; p.Grid[0]*p.Grid[1]*p.Count > most {
			return pipeline.KeyErrorf("count", "%d simulations in each of %d cells are over the limit of %d; lower count, or give a coarser grid", p.Count, p.Grid[0]*p.Grid[1], most)
		}
		return p.keys().check(setup)
	},
	Run: runCausal,
})}

func runCausal(ctx context.Context, env *pipeline.Env, p *causalParams) error {
	events, err := stage.ReadEvents(ctx, env, "events")
	if err != nil {
		return err
	}
	s, err := p.keys().read(ctx, env, events)
	if err != nil {
		return err
	}
	cells, err := causal.Cells(s.flat, p.Grid[0], p.Grid[1])
	if err != nil {
		return err
	}
	results, err := causal.Test(ctx, cells, causal.Options{
		Reversal: p.Test == "reversal", Count: p.Count, MinEvents: p.MinEvents, Fit: s.options,
		RoundPlaces: s.repeatedPlaces >= fit.CommonRepeats, RoundTimes: s.repeatedTimes, Seed: env.Seed(), Loop: env.Loop,
	})
	if err != nil {
		return err
	}
	grid := causalGrid{p, s, cells, results}
	grid.summarise(env)
	grid.warn(env)
	return errors.Join(env.WriteTable("cells", grid.table()), env.WriteTable("null", grid.null()))
}
