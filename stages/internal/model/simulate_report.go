package model

import (
	"context"
	"fmt"
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

// This file words and draws the continuations of a history.

type simulateDone = stage.Done[simulateParams, simulateResult]

func (r simulateResult) wordCap() string {
	if r.MaxMagnitude == nil {
		return ""
	}
	return ", with magnitudes up to " + words.Number(*r.MaxMagnitude)
}

func (r *continuedResult) when() string {
	word := func(t any) string {
		if number, plain := t.(float64); plain {
			return words.Number(number)
		}
		return fmt.Sprint(t)
	}
	return fmt.Sprintf("from %s until %s", word(r.From), word(r.Until))
}

func describeContinued(d simulateDone) report.Description {
	c, o := d.Result.Continued, d.Result.Outlook
	said := report.Description{Unused: []string{"window"}}
	said.Method = fmt.Sprintf("The %s of %s were continued %s by the model fitted by “%s”%s, with %s of its branching process.",
		words.Counted(c.History, "event"), d.Input("history"), c.when(), d.Input("fit").ID, d.Result.wordCap(), words.Counted(max(d.Params.Count, 1), "simulation"))
	if c.Unobserved > 0 {
		said.Method += " The time between the history's end and that period was simulated too."
	}
	if o == nil {
		said.Figures = d.Result.drawings(d.Instance)
		return said
	}
	said.Method += " Intervals are quantiles of the simulated counts, at the fitted parameters."
	said.Finding = outlookFinding(d)
	said.Tables = []report.Table{{Port: "periods", Caption: "The forecast counts in each step, with their 95% intervals from low to high"}}
	said.Figures = []report.Drawing{{
		Name: "fan-" + d.ID, Caption: fmt.Sprintf("The events that “%s” expects in each step of the forecast, which starts at the dashed line, and those observed. The horizon may cut the last step short.", d.ID),
		Draw: func(ctx context.Context) (*figure.Figure, error) { return drawFan(ctx, d) },
	}}
	if o.Top != nil {
		said.Tables = append(said.Tables, report.Table{Port: "cells", Caption: "The cells, from the highest expected count down"})
		said.Figures = append(said.Figures, report.Drawing{
			Name: "forecast-" + d.ID, Caption: fmt.Sprintf("The events that “%s” expects in each cell %s. The first ten cells are outlined, and their ranks given where there is room.", d.ID, c.when()),
			Draw: func(ctx context.Context) (*figure.Figure, error) {
				return shared.DrawRankedCells(ctx, d.Output("events"), d.Output("cells"), 0, o.Top.Cells)
			},
		})
	}
	return said
}

func outlookFinding(d simulateDone) report.Finding {
	c, o := d.Result.Continued, d.Result.Outlook
	count := func(n int) string { return words.Number(float64(n)) }
	f := report.Finding{Question: fmt.Sprintf("What follows the events of %s?", d.Input("history"))}
	f.Lead = fmt.Sprintf("The model fitted by “%s” expects %s events %s (95%% interval %s to %s).", d.Input("fit").ID, words.Rounded(o.Expected), c.when(), count(o.Low), count(o.High))
	switch {
	case o.Observed == nil:
	case *o.Observed < o.Low || *o.Observed > o.High:
		f.Lead += fmt.Sprintf(" The data have %s, which is outside that interval.", count(*o.Observed))
	default:
		f.Lead += fmt.Sprintf(" The data have %s, which is inside that interval.", count(*o.Observed))
	}
	if c.Held {
		f.Lead += shared.HeldStable
	}
	if c.Misfit {
		f.Lead += " That model does not describe the events to which it was fitted, so the forecast may mislead."
	}
	if c.InSample {
		f.Lead += " The fit has seen events of that period, so this is no test of a forecast."
	}
	if top := o.Top; top != nil && o.Expected > 0 {
		f.Detail = fmt.Sprintf("The first %s of %s should hold %s of the events. ", words.Counted(top.Flagged, "cell"), count(top.Cells), words.Percent(top.Share))
	}
	// A chance is worded if it is short of certain, and rests on five continuations or more.
	var chances []string
	for _, m := range o.Chances {
		if m.Chance < 0.99 && m.Chance*float64(d.Params.Count) >= 5 {
			chances = append(chances, fmt.Sprintf("%s for %s or more", words.Percent(m.Chance), words.Number(m.Magnitude)))
		}
	}
	if chances != nil {
		f.Detail += "The chance of at least one event is, by magnitude, " + words.List(chances) + ". "
	}
	f.Detail += "The intervals take the model and its fitted parameters as true, so they leave out any error in those."
	return f
}

func drawFan(ctx context.Context, d simulateDone) (*figure.Figure, error) {
	events, err := d.Output("events").Events(ctx)
	if err != nil {
		return nil, err
	}
	table, err := d.Output("periods").Table(ctx)
	if err != nil {
		return nil, err
	}
	o, period := d.Result.Outlook, events.Window.T
	var edges, recent []float64
	for i, n := range o.Recent {
		edges, recent = append(edges, period.Lo-float64(len(o.Recent)-i)*o.Step/events.InDays(1)), append(recent, float64(n))
	}
	later := func(column string) []float64 {
		return append(slices.Repeat([]float64{math.NaN()}, len(recent)), dataset.Plottable(table, column)...)
	}
	return figure.FanChart(shared.UnitsOf(events), "Events in "+words.Quantity(o.Step, dataset.Plane{Units: events.Units}.TimeUnit()), figure.Fan{
		Edges: slices.Concat(edges, dataset.Plottable(table, "t"), []float64{period.Hi}), Observed: append(recent, dataset.Plottable(table, "observed")...), Start: period.Lo,
		Mean: later("expected"), Low: later("low"), High: later("high"), LowerQuartile: later("lower_quartile"), UpperQuartile: later("upper_quartile"),
	}), nil
}
