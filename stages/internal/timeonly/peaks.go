package timeonly

import (
	"context"
	"errors"
	"fmt"
	"math"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/temporal"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

// excludedColumn is 1 on the rows of a series that could not have had an event.
const excludedColumn = "excluded"

type peaksParams struct {
	Column    string  `key:"column" required:"true" help:"the column of values"`
	Threshold float64 `key:"threshold" required:"true" help:"the value that a row must be strictly above"`
}

type peaksResult struct {
	Events      int `key:"events" help:"the number of runs"`
	Exceedances int `key:"exceedances" help:"the rows over the threshold"`
	Excluded    int `key:"excluded" help:"the excluded rows"`
	Missing     int `key:"missing" help:"the rows without a value"`
}

// Peaks makes events of the peaks of a series over a threshold.
var Peaks = stage.Define(stage.Declaration[peaksParams, peaksResult]{
	Name:    "peaks",
	Version: 1,
	Help: `Make an event of each run of a series over a threshold.
The event is at the first row with the run's largest value. The run's other rows could not have had an event, and
are marked as excluded for the intensity stage. So is a row without a value, which also ends a run.`,
	Inputs: []pipeline.Port{shared.SeriesPort("series", "the values")},
	Outputs: []pipeline.Port{
		stage.EventsPort("events", "events without places, with run_start, run_length (in rows), max_excess and mean_excess"),
		shared.SeriesPort("excluded", "the column excluded: 1 or 0"),
	},
	Prepare: func(setup *pipeline.Setup, p *peaksParams) error {
		if s, known, _ := shared.PromisedTimes(setup); known {
			setup.Promise("events", s.Units)
			setup.Promise("excluded", shared.SeriesFacts{Units: s.Units, Columns: []string{excludedColumn}})
		}
		return shared.CheckPromisedColumns(setup, "series", "column", p.Column)
	},
	Estimate: shared.ByInputs[peaksParams](shared.Work{Copies: 1, Row: 24}),
	Run:      runPeaks,
	Describe: func(d stage.Done[peaksParams, peaksResult]) report.Description {
		return report.Description{
			Figures: shared.ObservedDrawings(d.Instance),
			Method: fmt.Sprintf("Each run of “%s” above %s gave one event of %s, at its first maximum; there were %s.",
				d.Params.Column, words.Number(d.Params.Threshold), d.Output("events"), number(d.Result.Events)),
		}
	},
	Facts: func(d stage.Done[peaksParams, peaksResult]) []any {
		return []any{shared.Observed{Events: d.Output("events")}}
	},
})

func runPeaks(ctx context.Context, env *pipeline.Env, p *peaksParams) (peaksResult, error) {
	series, columns, err := shared.ReadColumns(ctx, env, "column", p.Column)
	if err != nil {
		return peaksResult{}, err
	}
	runs, over := temporal.Peaks(columns[0], p.Threshold), 0
	for _, run := range runs {
		over += run.Length
	}
	if over == 0 {
		env.Warnf("no value of %q is above %g, so there are no events; lower the threshold", p.Column, p.Threshold)
	}
	gaps := rowsWithGaps(env, columns)
	env.Headlinef("%s from %s over %g", words.Counted(len(runs), "event"), words.Counted(over, "row"), p.Threshold)
	r := peaksResult{Events: len(runs), Exceedances: over, Excluded: over - len(runs) + len(gaps), Missing: len(gaps)}
	return r, writeRuns(env, "events", "excluded", series.Timeline, runs, gaps)
}

// rowsWithGaps returns the rows, from 0, on which a column has no value, and warns of them.
func rowsWithGaps(env *pipeline.Env, columns [][]float64) (rows []int) {
	for k := range columns[0] {
		for _, column := range columns {
			if math.IsNaN(column[k]) {
				rows = append(rows, k)
				break
			}
		}
	}
	if len(rows) > 0 {
		env.Warnf("a value is missing on %s, the first being row %d; such a row ends a run, and is marked as excluded", words.Counted(len(rows), "row"), rows[0]+1)
	}
	return rows
}

// writeRuns writes the runs' peaks to one port, and their other rows and the gaps to another.
func writeRuns(env *pipeline.Env, eventsTo, excludedTo string, l dataset.Timeline, runs []temporal.Run, gaps []int) error {
	var times, starts, largest, means []float64
	var lengths []int64
	excluded := make([]float64, int(l.Cells))
	for _, run := range runs {
		times, starts, lengths = append(times, l.Name(run.Peak)), append(starts, l.Name(run.Start)), append(lengths, int64(run.Length))
		largest, means = append(largest, run.MaxExcess), append(means, run.MeanExcess)
		for k := range run.Length {
			excluded[run.Start-1+k] = 1
		}
		excluded[run.Peak-1] = 0
	}
	for _, k := range gaps {
		excluded[k] = 1
	}
	events := l.Events(times, l.Units().Times("run_start", starts), dataset.Ints("run_length", lengths), dataset.Results("max_excess", largest), dataset.Results("mean_excess", means))
	return errors.Join(shared.WriteEventsTo(env, eventsTo, events), shared.WriteSeries(env, excludedTo, &dataset.Series{Timeline: l, Names: []string{excludedColumn}, Values: [][]float64{excluded}}))
}
