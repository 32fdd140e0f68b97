package model

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/pointproc/assess"
	"knoxflow/pointproc/process"
)

// setColumn adds a column to some output events, in place of any of that name.
func setColumn(env *pipeline.Env, events *dataset.Events, column dataset.Column) {
	others := slices.DeleteFunc(slices.Clone(events.Kept), func(c dataset.Column) bool { return c.Name == column.Name })
	if len(others) < len(events.Kept) {
		env.Warnf("the events have a column %s already; in the output, this stage's column replaces it", column.Name)
	}
	events.Kept = append(others, column)
}

// addResiduals gives the scored events their columns. toKm converts the logarithm of a density.
func addResiduals(env *pipeline.Env, scored *dataset.Events, check *assess.Check, scores assess.Scores, toKm float64) {
	names, s := []string{"rescaled_time", "rescaled_gap", "gap_level", "log_temporal", "log_spatial"}, check.Spread
	if s.Placeless() {
		names = names[:4]
	}
	columns, time := make([][]float64, len(names)), 0.0
	for c := range columns {
		columns[c] = make([]float64, s.Len())
	}
	for i, gap := range check.Gaps {
		time += gap
		row := [...]float64{time, gap, check.Levels[i], math.Log(check.Rates[i]), math.Log(scores.Intensities[i].Full/check.Rates[i]) + toKm}
		for c := range columns {
			columns[c][s.Source[s.First+i]-s.First] = row[c]
		}
	}
	for c, name := range names {
		setColumn(env, scored, dataset.Results(name, columns[c]))
	}
}

func writePairs(env *pipeline.Env, all []assess.Pairs) error {
	var rows dataset.Rows
	for _, p := range all {
		n := len(p.Simulated)
		tail := max((n+1)/40-1, 0)
		rows.Add("delta", p.Delta, "tau", p.Tau, "observed", int(p.Observed), "median", p.Median(), "low", p.Simulated[tail], "high", p.Simulated[n-1-tail])
	}
	return env.WriteTable("pairs", rows.Table())
}

// mapGrid has cells that are about square, with some ten events to each, and 16 to 900 in all.
func mapGrid(s assess.Spread) process.Grid {
	if s.Placeless() {
		return process.Grid{Columns: 1, Rows: 1}
	}
	side := math.Sqrt(s.X.Length() * s.Y.Length() / min(max(float64(s.Len())/10, 16), 900))
	along := func(v pointproc.Interval) int { return int(min(max(math.Round(v.Length()/side), 1), 60)) }
	return process.Grid{Area: s.Area, Columns: along(s.X), Rows: along(s.Y)}
}

// writeCells writes the map, and returns the expected events. Without a process, they are
// those of the model's mean rate.
func writeCells(ctx context.Context, env *pipeline.Env, f *dataset.Fitted, p process.Process, s assess.Spread) (total float64, err error) {
	if p == nil {
		mean := *f
		mean.Kappa = 0
		if p, err = mean.Process(); err != nil {
			return 0, err
		}
	}
	grid := mapGrid(s)
	expected, err := process.ExpectedInCells(ctx, p, s.Events, s.Period, grid, min(200*s.Len()+10_000, 1_000_000)+10*s.Len(), pointproc.Stream(env.Seed(), -1))
	if err != nil {
		return 0, err
	}
	observed := make([]int, len(expected))
	for _, e := range s.Events[s.First:] {
		observed[grid.Cell(e.X, e.Y)]++
	}
	window := f.Window.Window()
	own := process.Grid{Area: process.Area{X: window.X, Y: window.Y}, Columns: grid.Columns, Rows: grid.Rows}
	var rows dataset.Rows
	for cell, n := range observed {
		if n > 0 || grid.CellSize(cell) > 0 {
			low, high := own.Corners(cell)
			rows.Add("x_low", low[0], "x_high", high[0], "y_low", low[1], "y_high", high[1], "observed", n, "expected", expected[cell],
				"residual", assess.Deviance(float64(n), max(expected[cell], leastExpected)))
		}
	}
	return floats.Sum(expected), env.WriteTable("cells", rows.Table())
}

// leastExpected is about what one draw stands for. A cell that had none is taken to expect that.
const leastExpected = 0.005
