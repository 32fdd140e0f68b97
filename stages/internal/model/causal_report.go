package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/pointproc"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

const mcGovern = "McGovern, I., Brantingham, P. J. and Schoenberg, F. (2023). Testing for causal clustering in point processes. Manuscript, University of California, Los Angeles."

func describeCausal(d stage.Done[causalParams, causalResult]) report.Description {
	p, r, events := d.Params, d.Result, d.Input("events")
	rival := "a Neyman-Scott process"
	if p.Test == "reversal" {
		rival = "the same model with time reversed"
	}
	// The gain itself may be negative, as with coarse times, so a rejection does not
	// show that the Hawkes process fits better.
	claim := fmt.Sprintf("a Hawkes process, set against %s, explains %s better than it would without triggering", rival, events)
	simulations := words.Counted(r.Count, "simulation") + " of the fitted Neyman-Scott process"
	said := report.Description{
		Method: fmt.Sprintf("For %s, we compared the information gain of a Hawkes process%s over %s with its values in %s, each refitted as the data were (McGovern et al., 2023).",
			events, wordBackground(p.Background), rival, simulations) + r.Setting.wordRegion(),
		Notes: []string{shared.MonteCarlo}, Cites: []string{mcGovern},
	}
	if r.OneCell == nil {
		said.Method += fmt.Sprintf(" We did so in each cell of a %d × %d grid that has at least %s, and adjusted for the false discovery rate (Benjamini and Hochberg, 1995).",
			p.Grid[0], p.Grid[1], words.Counted(p.MinEvents, "event"))
		said.Cites = append(said.Cites, shared.BenjaminiHochberg)
	}
	verdicts := cmp.Or(r.Verdicts, &verdictsResult{Triggering: r.Rejected, TriggeringAdjusted: r.RejectedAdjusted})
	if r.Verdicts != nil {
		said.Method += " A rejection counted as triggering only if space and time interacted in a permutation test, and the declustered background was as even as the test assumes."
	}
	f := report.Finding{Question: whichProcess(events)}
	switch {
	case r.Tested == 0:
		f.Lead = fmt.Sprintf("The events of %s could not be tested for triggering; see the warnings.", events)
	case r.OneCell != nil:
		gain, pValue := *r.OneCell.Gain, fmt.Sprintf("p = %.3g", *r.OneCell.P)
		f.Lead = shared.Verdict(*r.OneCell.P, 1/float64(1+r.Count-r.FailedSimulations), claim)
		f.Detail = fmt.Sprintf("The information gain is %s per event (%s, from %s).", words.Quantity(gain, ""), pValue, simulations)
		if failed := verdicts.doubts(); failed != nil {
			f.Lead = fmt.Sprintf("The test cannot tell whether the events of %s trigger each other, because %s.", events, failed[0].reason)
			f.Detail += fmt.Sprintf(" That is no evidence of triggering; %s.", failed[0].advice(p))
		} else if c := r.Checked; c != nil && *r.OneCell.P <= shared.Level && (c.PChecked == nil || *c.PChecked > shared.Level) { // the stage's level is another
			f.Lead = shared.Verdict(1, 0, claim)
		}
		caption := fmt.Sprintf("The information gain of a Hawkes process over %s, for %s and for simulations without triggering.", rival, events)
		said.Figures = append(said.Figures, shared.FromColumns("causal", caption, d.Output("null"), []string{"statistic"}, func(c [][]float64) *figure.Figure {
			return figure.Nulls("Information gain per event", []figure.Null{{Label: "Neyman-Scott simulations", Values: c[0], Observed: gain, Note: pValue}})
		}))
	default:
		f.Lead = fmt.Sprintf("In %s of %s, %s.", words.Number(float64(verdicts.Triggering)), words.Counted(r.Tested, "cell"), claim)
		f.Detail = fmt.Sprintf("After adjusting for false discoveries, %s remain. The test rejects in %s of the tested cells, with %s of their events, at the level %g and against %s.",
			words.Number(float64(verdicts.TriggeringAdjusted)), words.Percent(*r.ShareCells), words.Percent(*r.ShareEvents), p.Level, simulations)
		for _, failed := range verdicts.doubts() {
			f.Detail += fmt.Sprintf(" In %s that does not show triggering, because %s.", words.Counted(verdicts.Withheld[failed.name], "cell"), failed.reason)
		}
		said.Figures = append(said.Figures, report.Drawing{
			Name: "causal-" + d.ID, Caption: fmt.Sprintf("The cells in which %s, at the level %g.", claim, p.Level),
			Draw: func(ctx context.Context) (*figure.Figure, error) {
				return drawCells(ctx, events, d.Output("cells"), p.Level)
			},
		})
	}
	if r.Verdicts == nil && r.Rejected > 0 {
		f.Detail += " The background was not checked. Hot spots, a season or a trend give this result too, so it does not show triggering."
	}
	said.Finding = f
	return said
}

func drawCells(ctx context.Context, events, cells report.Output, level float64) (*figure.Figure, error) {
	e, err := events.Events(ctx)
	if err == nil {
		e, err = e.Inside(ctx)
	}
	if err != nil {
		return nil, err
	}
	table, err := cells.Table(ctx)
	if err != nil {
		return nil, err
	}
	column := func(name string) []float64 {
		if values := dataset.Plottable(table, name); values != nil {
			return values
		}
		return slices.Repeat([]float64{math.NaN()}, int(table.NumRows()))
	}
	p, adjusted, status := column("p"), column("p_checked_adjusted"), table.Column(table.Schema().FieldIndices("status")[0])
	checked := column("p_checked")
	west, east, south, north := column("x_low"), column("x_high"), column("y_low"), column("y_high")
	var drawn []figure.MapCell
	for i := range p {
		c := figure.MapCell{X: pointproc.Interval{Lo: west[i], Hi: east[i]}, Y: pointproc.Interval{Lo: south[i], Hi: north[i]}}
		switch {
		case status.ValueStr(i) == "outside":
			continue
		case p[i] <= level && !(checked[i] <= level):
			c.Verdict = figure.Withheld
		case adjusted[i] <= level:
			c.Verdict = figure.RejectedAdjusted
		case p[i] <= level:
			c.Verdict = figure.Rejected
		case !math.IsNaN(p[i]):
			c.Verdict = figure.NotRejected
		case status.ValueStr(i) == "failed":
			c.Verdict = figure.NoResult
		}
		drawn = append(drawn, c)
	}
	e.Window = e.Window.Enclosing(e.Region)
	return figure.CellMap(shared.UnitsOf(e), e.Pattern, drawn), nil
}
