package model

import (
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/pipeline"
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

func writeCells(env *pipeline.Env, f *dataset.Fitted, m assess.Map) error {
	window := f.Window.Window()
	own := process.Grid{Area: process.Area{X: window.X, Y: window.Y}, Columns: m.Columns, Rows: m.Rows}
	var rows dataset.Rows
	for cell, observed := range m.Observed {
		if observed > 0 || m.CellSize(cell) > 0 {
			low, high := own.Corners(cell)
			rows.Add("x_low", low[0], "x_high", high[0], "y_low", low[1], "y_high", high[1], "observed", int(observed), "expected", m.Expected[cell], "residual", m.Residual(cell))
		}
	}
	return env.WriteTable("cells", rows.Table())
}
