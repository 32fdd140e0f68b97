package sweep

import (
	"context"
	"fmt"
	"slices"

	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
	"knoxflow/stages/internal/sweep/sweepplot"
)

const holm = "Holm, S. (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal of Statistics 6, 65–70."

// ratesDrawn is the fact that a stage draws the rejection rates of a collected
// table, which say more than its p-values.
type ratesDrawn struct{ table report.Output }

func sweepDrawing(table report.Output, caption string) report.Drawing {
	return report.Drawing{Name: "sweep-" + table.ID, Caption: caption, Draw: func(ctx context.Context) (*figure.Figure, error) {
		t, err := table.Table(ctx)
		if err != nil {
			return nil, err
		}
		return sweepplot.SweepOf(t)
	}}
}

func describeCollect(d stage.Done[collectParams, collectResult]) report.Description {
	about, table := report.Description{Tables: []report.Table{{Port: "table"}}}, d.Output("table")
	if d.Result.Rows > 1 && d.Params.Table == "" && !slices.Contains(report.AllFacts[ratesDrawn](d.Instance), ratesDrawn{table}) {
		about.Figures = []report.Drawing{sweepDrawing(table, fmt.Sprintf("One result of the sweep collected by %s; its table has the others.", table))}
	}
	r, a := d.Result.Adjusted, d.Params.Adjust
	if r == nil {
		if d.Result.Failed != nil {
			about.Tables[0].Caption = describeMissing(d.Result.Failed)
		}
		return about
	}
	tests := fmt.Sprintf("%s collected by %s", words.Counted(r.Tests, "test"), table)
	about.Finding = r.finding(a, tests)
	if d.Result.Failed != nil {
		about.Finding.Lead += " " + describeMissing(d.Result.Failed)
	}
	about.Finding.Question = fmt.Sprintf("Which of the tests of %s hold, given how many there are?", d.Input("from"))
	held, cite := "family-wise error rate at 5% (Holm, 1979)", holm
	if a.Method == "bh" {
		held, cite = "false discovery rate at 5% (Benjamini and Hochberg, 1995)", shared.BenjaminiHochberg
	}
	about.Method, about.Cites = fmt.Sprintf("We adjusted the p-values (%s) of the %s to hold the %s.", a.Field, tests, held), []string{cite}
	return about
}

func (r *adjustResult) finding(a *adjustment, tests string) (f report.Finding) {
	switch {
	case r.CountNeeded != nil:
		f.Lead = fmt.Sprintf("There are too few replicates to tell whether any of the %s survives adjusting for their number.", tests)
	case r.Survivors == 0:
		f.Lead = fmt.Sprintf("None of the %s survives adjusting for their number.", tests)
	case r.Survivors == 1:
		f.Lead = fmt.Sprintf("Of the %s, 1 survives adjusting for their number.", tests)
	default:
		f.Lead = fmt.Sprintf("Of the %s, %s survive adjusting for their number.", tests, whole(r.Survivors))
	}
	held := "Holm's method holds the chance of any false alarm at 5%"
	if a.Method == "bh" {
		held = "The method of Benjamini and Hochberg holds the false discovery rate at 5%"
	}
	f.Detail = fmt.Sprintf("Before adjusting, %s had %s at or below 0.05. %s, and the least adjusted p is %.3g.", whole(r.Significant), a.Field, held, r.LeastPAdjusted)
	if r.CountNeeded != nil {
		f.Detail += fmt.Sprintf(" For one test to survive by itself, set count to at least %d.", *r.CountNeeded)
	}
	if r.Missing > 0 {
		f.Detail += fmt.Sprintf(" %s gave no p-value, which counts as not rejecting.", words.Counted(r.Missing, "test"))
	}
	if r.Unreliable > 0 {
		f.Lead += fmt.Sprintf(" But %s of the tests cannot be relied on", whole(r.Unreliable))
		if r.UnreliableSurvivors > 0 {
			f.Lead += ", including " + words.Counted(r.UnreliableSurvivors, "survivor")
		}
		f.Lead += "."
		f.Detail += " The column reliable marks the tests that cannot be relied on, and their warnings give the fix."
	}
	return f
}
