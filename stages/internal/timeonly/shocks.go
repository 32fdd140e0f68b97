package timeonly

import (
	"context"
	"errors"
	"fmt"

	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/temporal"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type shocksParams struct {
	Columns    *[2]string  `key:"columns" help:"with series, the columns x and y"`
	Thresholds *[2]float64 `key:"thresholds" help:"with series, the value that each must be strictly above"`
}

// shocksPorts are three sets of events, and then the excluded rows of each.
var shocksPorts = []pipeline.Port{
	stage.EventsPort("only_x", "the events of x alone, without places"),
	stage.EventsPort("only_y", "the events of y alone"),
	stage.EventsPort("both", "the events of both"),
	shared.SeriesPort("excluded_x", "with series, the excluded rows of only_x"),
	shared.SeriesPort("excluded_y", "with series, those of only_y"),
	shared.SeriesPort("excluded_both", "with series, those of both"),
}

type shocksResult struct {
	OnlyX int `key:"only_x" help:"the number of events of x alone"`
	OnlyY int `key:"only_y" help:"the number of events of y alone"`
	Both  int `key:"both" help:"the number of events of both"`
}

// Shocks splits two processes into those of a common-shock model.
var Shocks = stage.Define(stage.Declaration[shocksParams, shocksResult]{
	Name:    "shocks",
	Version: 1,
	Help: `Split two processes into the three of a common-shock model: x alone, y alone, and both.
Two sets of events are split by their times, which must be equal to count as shared. Two columns of a series are
split by which is over its threshold on each row, and each kind of run then gives events as in peaks. The excess
of both is the sum of the two.`,
	Inputs: []pipeline.Port{
		stage.Optional(stage.EventsPort("x", "the first events")), stage.Optional(stage.EventsPort("y", "the second events")),
		stage.Optional(shared.SeriesPort("series", "in place of x and y, the values")),
	},
	Outputs:  shocksPorts,
	Prepare:  prepareShocks,
	Estimate: shared.ByInputs[shocksParams](timesWork),
	Run: func(ctx context.Context, env *pipeline.Env, p *shocksParams) (shocksResult, error) {
		if env.Connected("series") {
			return p.splitSeries(ctx, env)
		}
		return splitSharedEvents(ctx, env)
	},
	Describe: describeShocks,
})

func prepareShocks(setup *pipeline.Setup, p *shocksParams) error {
	ofSeries := setup.Connected("series")
	if setup.Connected("x") == ofSeries || setup.Connected("y") == ofSeries {
		return pipeline.KeyErrorf("in.series", "connect either the events x and y, or a series")
	}
	if !ofSeries {
		setup.SetOutputs(shocksPorts[:3]...)
	}
	for _, key := range []string{"columns", "thresholds"} {
		if ofSeries && !setup.Given(key) {
			return pipeline.KeyErrorf(key, "a series needs %s, a list of two", key)
		} else if !ofSeries && setup.Given(key) {
			return pipeline.KeyErrorf(key, "%s has no effect on events; remove it, or connect a series in place of x and y", key)
		}
	}
	s, known, err := shared.PromisedTimes(setup)
	for i := 0; known && i < 3; i++ {
		setup.Promise(shocksPorts[i].Name, s.Units)
		setup.Promise(shocksPorts[i+3].Name, shared.SeriesFacts{Units: s.Units, Columns: []string{excludedColumn}})
	}
	if ofSeries {
		return shared.CheckPromisedPair(setup, *p.Columns)
	}
	return err
}

func (p *shocksParams) splitSeries(ctx context.Context, env *pipeline.Env) (shocksResult, error) {
	series, columns, err := shared.ReadColumns(ctx, env, "columns", p.Columns[:]...)
	if err != nil {
		return shocksResult{}, err
	}
	onlyX, onlyY, both, err := temporal.SharedPeaks(columns[0], columns[1], p.Thresholds[0], p.Thresholds[1])
	gaps := rowsWithGaps(env, columns)
	for i, runs := range [][]temporal.Run{onlyX, onlyY, both} {
		err = errors.Join(err, writeRuns(env, shocksPorts[i].Name, shocksPorts[i+3].Name, series.Timeline, runs, gaps))
	}
	return summariseShocks(env, len(onlyX), len(onlyY), len(both)), err
}

func splitSharedEvents(ctx context.Context, env *pipeline.Env) (shocksResult, error) {
	in, err := shared.ReadProcesses(ctx, env, []string{"x", "y"}, nil)
	if err != nil {
		return shocksResult{}, err
	}
	onlyX, onlyY, both := temporal.SharedTimes(in.Events["x"].T, in.Events["y"].T)
	if len(both) == 0 {
		env.Warnf("x and y share no time; only equal times count, so record both to the same step, such as the day")
	}
	for i, times := range [][]float64{onlyX, onlyY, both} {
		err = errors.Join(err, shared.WriteEventsTo(env, shocksPorts[i].Name, in.Timeline.Events(times)))
	}
	return summariseShocks(env, len(onlyX), len(onlyY), len(both)), err
}

func summariseShocks(env *pipeline.Env, onlyX, onlyY, both int) shocksResult {
	env.Headlinef("%s of x alone, %s of y alone and %s of both", words.Counted(onlyX, "event"), words.Rounded(float64(onlyY)), words.Rounded(float64(both)))
	return shocksResult{onlyX, onlyY, both}
}

func describeShocks(d stage.Done[shocksParams, shocksResult]) report.Description {
	subject := "the events of " + members(d.Instance, "xy")
	if p := d.Params; d.Connected("series") {
		subject = fmt.Sprintf("the runs of “%s” above %s and of “%s” above %s", p.Columns[0], words.Number(p.Thresholds[0]), p.Columns[1], words.Number(p.Thresholds[1]))
	}
	ticks := shared.TicksDrawing("processes-"+d.ID, "The common-shock split “"+d.ID+"”", nil, d.Output("only_x"), d.Output("only_y"), d.Output("both"))
	return report.Description{
		Figures: []report.Drawing{ticks},
		Method:  fmt.Sprintf("We split %s into those of either alone and those of both, as in a common Poisson shock process %s.", subject, afterCebrian),
		Cites:   []string{cebrian},
	}
}
