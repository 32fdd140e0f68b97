package model

import (
	"context"
	"fmt"
	"strings"

	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/pointproc"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

func describeEvaluate(d stage.Done[evaluateParams, evaluateResult]) report.Description {
	r, events := d.Result, d.Input("events")
	model := fmt.Sprintf("%s fit “%s”", fitModels[r.Model].name, d.Input("fit").ID)
	scored := fmt.Sprintf("the %s of %s from %s on", words.Counted(r.Events, "event"), events, wordTime(r.From))
	finding := report.Finding{Question: fmt.Sprintf("How well is %s predicted?", events)}
	switch r.Check.Misfit {
	case largeMisfit:
		finding.Lead = fmt.Sprintf("The %s does not describe %s.", model, scored)
	case slightMisfit:
		finding.Lead = fmt.Sprintf("The %s is slightly off for %s.", model, scored)
	default:
		finding.Lead = fmt.Sprintf("No test finds a misfit of the %s to %s.", model, scored)
	}
	if r.Gain != nil {
		finding.Lead += " Against a Poisson process, it gains " + words.Fixed(*r.Gain, 3) + " nats per event"
		if r.GainLow != nil {
			finding.Lead += fmt.Sprintf(" (95%% interval %s to %s)", words.Fixed(*r.GainLow, 3), words.Fixed(*r.GainHigh, 3))
		}
		finding.Lead += "."
	}
	if r.Held {
		finding.Lead += shared.HeldStable
	}
	if r.Overlaps {
		finding.Lead += " These events overlap the fitted period, which flatters the model."
		finding.Rank = shared.Unreliable
	}
	finding.Detail = r.wordScores() + fmt.Sprintf(" It expects %s. ", words.Counted(int(r.Expected+0.5), "event")) + sentence(r.Check.word(true, r.LengthUnit, r.TimeUnit))
	about := report.Description{
		Finding: finding, Notes: []string{shared.MonteCarlo},
		Tables: []report.Table{{Port: "pairs", Caption: fmt.Sprintf("The close pairs of %s, and of simulations of the %s%s.", events, model, r.wordPairUnits())}},
		Method: fmt.Sprintf("We evaluated the %s on %s, with %s as history. We compared close pairs with those of %s", model, scored,
			words.Counted(r.History, "earlier event"), words.Counted(r.Check.Simulations, "simulation")) + wordMagnitudes(r.Model),
	}
	if r.Check.PGaps != nil {
		about.Method += ", and tested the rescaled times (Ogata, 1988) by their gaps and by their counts in stretches of the period"
		if r.Check.PPlaces != nil {
			about.Method += ", and the places by their counts in a grid"
		}
		about.Cites = []string{ogata}
		caption := fmt.Sprintf("The times of %s, rescaled by the %s. Each band holds the whole curve 95%% of the time if the model is right.", events, model)
		about.Figures = append(about.Figures, shared.FromColumns("rescaled", caption, d.Output("residuals"), []string{"rescaled_time", "gap_level"}, func(c [][]float64) *figure.Figure {
			return figure.RescaledTimes(c[0], r.Expected, c[1])
		}))
	}
	about.Method += "."
	if r.Step > 0 {
		about.Method += fmt.Sprintf(" Times were recorded in steps of %s, so we moved each to a random time in its step, and did the same to simulations.", words.Quantity(r.Step, r.TimeUnit))
	}
	if r.Check.PairsDelta > 0 {
		caption := fmt.Sprintf("Where %s has more events (red) or fewer (blue) than the %s expects. ", events, model)
		if r.Check.PCounts != nil {
			caption += "If the model is right, few residuals are beyond ±2."
		} else {
			caption += "The expectation is the long-run mean, so clusters give large residuals even if the model is right."
		}
		about.Figures = append(about.Figures, report.Drawing{Name: "residuals-" + d.ID, Caption: caption, Draw: func(ctx context.Context) (*figure.Figure, error) {
			return drawResiduals(ctx, d.Output("residuals"), d.Output("cells"))
		}})
	}
	return about
}

func wordTime(t any) string {
	if number, plain := t.(float64); plain {
		return "the time " + words.Number(number)
	}
	return strings.TrimSuffix(strings.TrimSuffix(fmt.Sprint(t), "T00:00:00Z"), "T00:00:00")
}

func (r evaluateResult) wordScores() string {
	switch {
	case r.Check.PCounts == nil:
		return "A Neyman-Scott process has no conditional intensity that can be computed, so it has no scores and no rescaled times, and its simulations ignore the history."
	case r.Gain == nil:
		return "The model gives some event no chance at all, so it has no score."
	}
	part := func(score, poisson *float64, of, unit string) string {
		if unit != "" {
			unit = " for " + unit
		}
		return fmt.Sprintf("%s in %s%s (Poisson: %s)", words.Fixed(*score, 3), of, unit, words.Fixed(*poisson, 3))
	}
	var days, area string
	if r.TimeUnit != "" {
		days = "days"
	}
	if r.LengthUnit != "" {
		area = "km²"
	}
	said := "Its log-likelihood per event is " + part(r.Temporal, r.PoissonTemporal, "time", days)
	if r.Spatial != nil {
		said += ", and " + part(r.Spatial, r.PoissonSpatial, "space", area)
	}
	if r.Step > 0 {
		said += "; the times are coarse, so the sum is a lower bound"
	}
	return said + "."
}

func (r evaluateResult) wordPairUnits() (said string) {
	if r.LengthUnit != "" {
		said += "; delta is in " + r.LengthUnit
	}
	if r.TimeUnit != "" {
		said += "; tau is in days"
	}
	return said
}

func drawResiduals(ctx context.Context, events, cells report.Output) (*figure.Figure, error) {
	e, err := events.Events(ctx)
	if err != nil {
		return nil, err
	}
	c, err := cells.Columns(ctx, "x_low", "x_high", "y_low", "y_high", "residual")
	if err != nil {
		return nil, err
	}
	drawn := make([]figure.ResidualCell, len(c[0]))
	for i := range drawn {
		drawn[i] = figure.ResidualCell{X: pointproc.Interval{Lo: c[0][i], Hi: c[1][i]}, Y: pointproc.Interval{Lo: c[2][i], Hi: c[3][i]}, Residual: c[4][i]}
	}
	return figure.ResidualMap(shared.UnitsOf(e), e.Pattern, drawn), nil
}
