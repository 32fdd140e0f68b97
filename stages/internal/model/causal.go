package model

import (
	"context"
	"errors"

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
	return fitKeys{p.Kernel, p.Background, p.Bandwidth, p.Resolution, p.Particles, false}
}

type causalResult struct {
	Setting           settingResult
	Count             int `key:"count" help:"the number of simulations for each cell"`
	OneCell           *cellResult
	Checked           *checkedResult
	Tested            int `key:"tested" help:"the cells that have a p"`
	Skipped           int `key:"skipped" help:"those with fewer than min_events"`
	Failed            int `key:"failed" help:"those in which a fit to the data, or over a tenth of those to the simulations, failed"`
	Outside           int `key:"outside" omit:"zero" help:"those wholly outside the events' region"`
	FailedSimulations int `key:"failed_simulations" help:"the simulations left out, over all cells, because a fit failed"`

	Rejected            int      `key:"rejected" help:"the tested cells whose p is at most level, whatever the cause; see triggering"`
	ShareCells          *float64 `key:"share_cells" help:"their share of the tested cells"`
	ShareEvents         *float64 `key:"share_events" help:"their share of the events in tested cells"`
	RejectedAdjusted    int      `key:"rejected_adjusted" help:"the same three after adjusting for the false discovery rate"`
	ShareCellsAdjusted  *float64 `key:"share_cells_adjusted" help:"see rejected_adjusted"`
	ShareEventsAdjusted *float64 `key:"share_events_adjusted" help:"see rejected_adjusted"`
	Verdicts            *verdictsResult
}

// verdictsResult and checkedResult are absent from the summaries of Knoxflow 0.2.
type verdictsResult struct {
	Triggering         int            `key:"triggering" help:"the cells that reject and pass the checks, which alone are evidence of triggering"`
	TriggeringAdjusted int            `key:"triggering_adjusted" help:"those of them that remain after adjusting p_checked"`
	Withheld           map[string]int `key:"withheld" omit:"zero" help:"the cells that reject but fail a check, by the first that they fail: no_interaction, hot_spots, season_or_trend or monte_carlo"`
}

type cellResult struct {
	Gain *float64 `key:"gain" help:"with one cell, the information gain per event"`
	P    *float64 `key:"p" help:"with one cell, its p-value; null if it was skipped or a fit failed"`
}

type checkedResult struct {
	PChecked *float64 `key:"p_checked" help:"with one cell, the p-value for triggering: the greatest of p and those of the checks; null if the background is uneven"`
}

// Causal tests triggering against a common cause.
var Causal = stage.Define(stage.Declaration[causalParams, causalResult]{
	Name:    "causal",
	Version: 2,
	Help: `Test whether clustered events trigger each other, or only share a cause.
The statistic is the information gain per event of a Hawkes fit over its rival. It is compared with the gains in
simulations of the fitted Neyman-Scott process, each refitted as the data were. A small p speaks for triggering,
unless hot spots, a season or a trend could have caused it. The stage checks that, and then withholds the claim.
If the events have a region, each cell is fitted and simulated in its part of that.`,
	Inputs: []pipeline.Port{stage.EventsPort("events", "the events")},
	Outputs: []pipeline.Port{
		stage.TablePort("cells", "a row for each cell: row, column, its edges x_low, x_high, y_low and y_high, events, status (tested, skipped, failed, outside), gain, p, p_adjusted, failed simulations, both fits' parameters, bounds, problem, the checks' p_interaction, p_even_space and p_even_time, p_checked, p_checked_adjusted, and verdict (triggering, not_rejected, or why it is withheld)"),
		stage.TablePort("null", "a row for each tested cell and simulation: row, column, replicate, statistic (null if a fit failed)"),
	},
	Prepare: func(setup *pipeline.Setup, p *causalParams) error {
		setup.Random()
		if most := 10_000_000; p.Grid[0]*p.Grid[1]*p.Count > most {
			return pipeline.KeyErrorf("count", "%d simulations in each of %d cells are over the limit of %d; lower count, or give a coarser grid", p.Count, p.Grid[0]*p.Grid[1], most)
		}
		return p.keys().check(setup)
	},
	Estimate: estimateCausal,
	Run:      runCausal,
	Describe: describeCausal,
})

func runCausal(ctx context.Context, env *pipeline.Env, p *causalParams) (causalResult, error) {
	events, err := stage.ReadEvents(ctx, env, "events")
	if err != nil {
		return causalResult{}, err
	}
	s, err := p.keys().read(ctx, env, events)
	if err != nil {
		return causalResult{}, err
	}
	cells, err := causal.Cells(s.flat, p.Grid[0], p.Grid[1])
	if err != nil {
		return causalResult{}, err
	}
	results, err := causal.Test(ctx, cells, causal.Options{
		Reversal: p.Test == "reversal", Count: p.Count, MinEvents: p.MinEvents, Fit: s.options,
		RoundPlaces: s.repeatedPlaces >= fit.CommonRepeats, RoundTimes: s.repeatedTimes, Check: true, Seed: env.Seed(), Loop: env.Loop,
	})
	if err != nil {
		return causalResult{}, err
	}
	grid := causalGrid{p, s, cells, results}
	result := grid.result()
	env.Headlinef("%s", result.headline())
	grid.warn(env, result)
	return result, errors.Join(env.WriteTable("cells", grid.table()), env.WriteTable("null", grid.null()))
}
