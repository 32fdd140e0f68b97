package timeonly

import (
	"context"
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/temporal"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type extremalParams struct {
	Columns [2]string `key:"columns" required:"true" help:"the columns x and y"`
	Level   float64   `key:"level" default:"0.95" help:"the quantile level of the summary, between 0 and 1"`
	Levels  []float64 `key:"levels" help:"those of the curves; from 0.005 to 0.995 in steps of 0.005 unless given"`
	Chi     string    `key:"chi" default:"conditional" enum:"conditional,equal_tails" help:"estimate chi as a conditional frequency, or by the formula of R's IndTestPP, which takes both tails to hold the same share and is off where values tie"`
}

var Extremal = stage.Type{Type: pipeline.Define(pipeline.Declaration[extremalParams]{
	Name:    "extremal",
	Version: 1,
	Help: `Measure how two series go together at their extremes, by chi and chi-bar.
With U and V the ranks of x and y as shares, chi(u) of y given x is P(V > u | U > u), and chi-bar(u) is
2 log P(U > u) / log P(U > u, V > u) - 1. Independent series have chi = 1 - u and chi-bar = 0.`,
	Inputs:  []pipeline.Port{shared.SeriesPort("series", "the values")},
	Outputs: []pipeline.Port{stage.TablePort("curves", "a row for each level: u, and the fields from above_x on")},
	Fields: []pipeline.Field{
		{Name: "rows", Help: "the rows with both values"},
		{Name: "pearson", Help: "Pearson's correlation of the two columns"},
		{Name: "above_x", Help: "the rows on which x is above the level"},
		{Name: "above_y", Help: "those on which y is"},
		{Name: "above_both", Help: "those on which both are"},
		{Name: "chi_y_given_x", Help: "chi at the level; null if x is never above it"},
		{Name: "chi_x_given_y", Help: "the same the other way"},
		{Name: "chibar_y_given_x", Help: "chi-bar at the level"},
		{Name: "chibar_x_given_y", Help: "the same the other way"},
	},
	Prepare: func(setup *pipeline.Setup, p *extremalParams) error {
		for i, u := range append([]float64{p.Level}, p.Levels...) {
			if !(u > 0 && u < 1) {
				return pipeline.KeyErrorf([]string{"level", "levels"}[min(i, 1)], "a level is %g; give a share between 0 and 1, such as 0.95", u)
			}
		}
		return shared.CheckPromisedPair(setup, p.Columns)
	},
	Run: runExtremal,
})}

func runExtremal(ctx context.Context, env *pipeline.Env, p *extremalParams) error {
	_, columns, err := shared.ReadColumns(ctx, env, "columns", p.Columns[:]...)
	if err != nil {
		return err
	}
	tails, err := temporal.NewTails(columns[0], columns[1])
	if err != nil {
		return shared.InputError(env, "series", err)
	}
	if left := len(columns[0]) - tails.N; left > 0 {
		env.Warnf("left out %s of %d for lack of either value", words.Counted(left, "row"), len(columns[0]))
	}
	at := func(u float64) (yx, xy temporal.Extremal) {
		if yx, xy = tails.At(u); p.Chi == "equal_tails" {
			yx.Chi, xy.Chi = yx.ChiEqualTails, xy.ChiEqualTails
		}
		return yx, xy
	}
	levels := slices.Compact(slices.Sorted(slices.Values(p.Levels)))
	for i := 1; len(p.Levels) == 0 && i < 200; i++ {
		levels = append(levels, float64(i)/200)
	}
	var curves dataset.Rows
	for _, u := range levels {
		yx, xy := at(u)
		curves.Add("u", u, "above_x", yx.Above, "above_y", xy.Above, "above_both", yx.BothAbove,
			"chi_y_given_x", yx.Chi, "chi_x_given_y", xy.Chi, "chibar_y_given_x", yx.ChiBar, "chibar_x_given_y", xy.ChiBar)
	}
	yx, xy := at(p.Level)
	env.Set("rows", tails.N)
	shared.SetIfDefined(env, "pearson", tails.Pearson)
	env.Set("above_x", yx.Above)
	env.Set("above_y", xy.Above)
	env.Set("above_both", yx.BothAbove)
	shared.SetIfDefined(env, "chi_y_given_x", yx.Chi)
	shared.SetIfDefined(env, "chi_x_given_y", xy.Chi)
	shared.SetIfDefined(env, "chibar_y_given_x", yx.ChiBar)
	shared.SetIfDefined(env, "chibar_x_given_y", xy.ChiBar)
	if few := min(yx.Above, xy.Above); few < 10 {
		env.Warnf("a column is above the level %g on only %s, too few to estimate from; lower level", p.Level, words.Counted(few, "row"))
	}
	if env.Headlinef("chi is undefined at %g", p.Level); !math.IsNaN(yx.Chi + yx.ChiBar) {
		env.Headlinef("chi %.3g and chi-bar %.3g at %g", yx.Chi, yx.ChiBar, p.Level)
	}
	return env.WriteTable("curves", curves.Table())
}
