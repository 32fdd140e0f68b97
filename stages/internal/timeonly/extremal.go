package timeonly

import (
	"context"
	"fmt"
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/temporal"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type extremalParams struct {
	Columns [2]string `key:"columns" required:"true" help:"the columns x and y"`
	Level   float64   `key:"level" default:"0.95" help:"the quantile level of the summary, between 0 and 1"`
	Levels  []float64 `key:"levels" help:"those of the curves; from 0.005 to 0.995 in steps of 0.005 unless given"`
	Chi     string    `key:"chi" default:"conditional" enum:"conditional,equal_tails" help:"estimate chi as a conditional frequency, or by the formula of R's IndTestPP, which takes both tails to hold the same share and is off where values tie"`
}

type extremalResult struct {
	Rows      int      `key:"rows" help:"the rows with both values"`
	Pearson   *float64 `key:"pearson" help:"Pearson's correlation of the two columns"`
	AboveX    int      `key:"above_x" help:"the rows on which x is above the level"`
	AboveY    int      `key:"above_y" help:"those on which y is"`
	AboveBoth int      `key:"above_both" help:"those on which both are"`
	ChiYX     *float64 `key:"chi_y_given_x" help:"chi at the level; null if x is never above it"`
	ChiXY     *float64 `key:"chi_x_given_y" help:"the same the other way"`
	ChiBarYX  *float64 `key:"chibar_y_given_x" help:"chi-bar at the level"`
	ChiBarXY  *float64 `key:"chibar_x_given_y" help:"the same the other way"`
}

// Extremal measures the extremal dependence of two series.
var Extremal = stage.Define(stage.Declaration[extremalParams, extremalResult]{
	Name:    "extremal",
	Version: 1,
	Help: `Measure how two series go together at their extremes, by chi and chi-bar.
With U and V the ranks of x and y as shares, chi(u) of y given x is P(V > u | U > u), and chi-bar(u) is
2 log P(U > u) / log P(U > u, V > u) - 1. Independent series have chi = 1 - u and chi-bar = 0.`,
	Inputs:  []pipeline.Port{shared.SeriesPort("series", "the values")},
	Outputs: []pipeline.Port{stage.TablePort("curves", "a row for each level: u, and the fields from above_x on")},
	Prepare: func(setup *pipeline.Setup, p *extremalParams) error {
		for i, u := range append([]float64{p.Level}, p.Levels...) {
			if !(u > 0 && u < 1) {
				return pipeline.KeyErrorf([]string{"level", "levels"}[min(i, 1)], "a level is %g; give a share between 0 and 1, such as 0.95", u)
			}
		}
		return shared.CheckPromisedPair(setup, p.Columns)
	},
	Estimate: shared.ByInputs[extremalParams](timesWork),
	Run:      runExtremal,
	Describe: describeExtremal,
})

func runExtremal(ctx context.Context, env *pipeline.Env, p *extremalParams) (r extremalResult, err error) {
	_, columns, err := shared.ReadColumns(ctx, env, "columns", p.Columns[:]...)
	if err != nil {
		return r, err
	}
	tails, err := temporal.NewTails(columns[0], columns[1])
	if err != nil {
		return r, shared.InputError(env, "series", err)
	}
	if left := len(columns[0]) - tails.N; left > 0 {
		env.Warnf("left out %s of %d for lack of either value", words.Counted(left, "row"), len(columns[0]))
	}
	at := func(u float64) (yx, xy temporal.Extremal) {
		yx, xy = tails.At(u)
		if p.Chi == "equal_tails" {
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
	r = extremalResult{
		Rows: tails.N, Pearson: shared.IfFinite(tails.Pearson), AboveX: yx.Above, AboveY: xy.Above, AboveBoth: yx.BothAbove,
		ChiYX: shared.IfFinite(yx.Chi), ChiXY: shared.IfFinite(xy.Chi), ChiBarYX: shared.IfFinite(yx.ChiBar), ChiBarXY: shared.IfFinite(xy.ChiBar),
	}
	if few := min(yx.Above, xy.Above); few < 10 {
		env.Warnf("a column is above the level %g on only %s, too few to estimate from; lower level", p.Level, words.Counted(few, "row"))
	}
	if math.IsNaN(yx.Chi + yx.ChiBar) {
		env.Headlinef("chi is undefined at %g", p.Level)
	} else {
		env.Headlinef("chi %.3g and chi-bar %.3g at %g", yx.Chi, yx.ChiBar, p.Level)
	}
	return r, env.WriteTable("curves", curves.Table())
}

func describeExtremal(d stage.Done[extremalParams, extremalResult]) report.Description {
	p, r, x, y := d.Params, d.Result, d.Params.Columns[0], d.Params.Columns[1]
	chi := map[string]string{"conditional": "as a conditional frequency", "equal_tails": "on the assumption of equal tails"}[p.Chi]
	caption := fmt.Sprintf("The extremal dependence of “%s” and “%s”. As u nears 1, chi stays above 0 and chi-bar nears 1 if their extremes stay dependent. The last levels rest on few rows.", x, y)
	columns := []string{"u", "chi_y_given_x", "chi_x_given_y", "chibar_y_given_x", "chibar_x_given_y"}
	curves := shared.FromColumns("extremal", caption, d.Output("curves"), columns, func(c [][]float64) *figure.Figure {
		bothWays := func(yx, xy []float64) []figure.Series {
			return []figure.Series{{Label: y + " given " + x, X: c[0], Y: yx}, {Label: x + " given " + y, X: c[0], Y: xy}}
		}
		return figure.Extremal(bothWays(c[1], c[2]), bothWays(c[3], c[4]))
	})
	return report.Description{
		Finding: report.Finding{
			Question: fmt.Sprintf("Are “%s” and “%s” of %s extreme together?", min(x, y), max(x, y), d.Input("series")),
			Lead:     fmt.Sprintf("“%s” is above its %g quantile on %s of the %s on which “%s” is above its own.", y, p.Level, number(r.AboveBoth), words.Counted(r.AboveX, "row"), x),
			Detail: fmt.Sprintf("Chi is %s, against %s under independence, and chi-bar is %s, against 0. Over all rows, Pearson's r is %s.",
				measure(r.ChiYX), words.Quantity(1-p.Level, ""), measure(r.ChiBarYX), measure(r.Pearson)),
		},
		Figures: []report.Drawing{curves},
		Method:  fmt.Sprintf("We measured the extremal dependence of “%s” and “%s” on their mid-ranks, by chi-bar and by chi %s, the latter %s.", x, y, afterCebrian, chi),
		Cites:   []string{cebrian},
	}
}
