package tensor

import (
	"context"
	"fmt"
	"strings"

	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type forecastDone = stage.Done[forecastParams, forecastResult]

func describeForecast(d forecastDone) report.Description {
	const mostMaps = 4
	r := d.Result
	description := report.Description{Method: forecastMethod(d)}
	if len(r.Top) == 0 {
		return description
	}
	description.Finding = forecastFinding(d)
	description.Tables = []report.Table{{Port: "cells", Caption: "The cells, from the highest expected count down"}}
	first := 0
	for c, top := range r.Top[:min(len(r.Top), mostMaps)] {
		name, from := "forecast-"+d.ID, first
		if len(r.Top) > 1 {
			name += fmt.Sprint("-", c)
		}
		description.Figures = append(description.Figures, report.Drawing{
			Name: name, Caption: fmt.Sprintf("The events%s that “%s” expects in each cell %s. The first ten cells are outlined, the highest heavily, and their ranks given where there is room.", ofChannel(top.Channel), d.ID, r.when()),
			Draw: func(ctx context.Context) (*figure.Figure, error) {
				return shared.DrawRankedCells(ctx, d.Input("train"), d.Output("cells"), from, from+top.Cells)
			},
		})
		first += top.Cells
	}
	return description
}

func ofChannel(name string) string {
	if name == "" {
		return ""
	}
	return " of the channel “" + name + "”"
}

func (r forecastResult) when() string {
	word := func(t any) string {
		if number, plain := t.(float64); plain {
			return words.Number(number)
		}
		return fmt.Sprint(t)
	}
	return fmt.Sprintf("from %s until %s", word(r.From), word(r.Until))
}

func forecastFinding(d forecastDone) report.Finding {
	r := d.Result
	var details []string
	for _, top := range r.Top[:min(len(r.Top), 8)] {
		details = append(details, fmt.Sprintf("The first %s of %s should hold %s of the events%s. The highest, in row %d and column %d, expects %s.",
			words.Counted(top.Flagged, "cell"), words.Number(float64(top.Cells)), words.Percent(top.InFlags/max(top.Expected, 1e-300)), ofChannel(top.Channel), top.Row, top.Column, words.Rounded(top.Highest)))
	}
	subject := "The " + d.Params.Model + " baseline"
	if d.Connected("fit") {
		subject = "The model fitted by “" + d.Input("fit").ID + "”"
	}
	lead := fmt.Sprintf("%s expects %s events %s.", subject, words.Rounded(r.Expected), r.when())
	if r.Fitted != nil && r.Fitted.Held {
		lead += shared.HeldStable
	}
	if r.Fitted != nil && r.Fitted.Misfit {
		lead += " That model does not describe the events to which it was fitted, so the forecast may mislead."
	}
	if r.Incomplete {
		lead += " The data look incomplete at their end, so it may have missed recent events."
	}
	return report.Finding{
		Question: fmt.Sprintf("Where are the next events of %s expected?", d.Input("train")), Lead: lead,
		Detail: strings.Join(details, " ") + " This forecast has not been scored; to judge the model, give it a test period and a score stage.",
	}
}

func forecastMethod(d forecastDone) string {
	p, r := d.Params, d.Result
	how := map[string]string{
		"mean":   "each cell's mean over the training period",
		"decay":  "an exponentially weighted mean of each cell's past frames, blended with its mean over the training period",
		"kde":    "a Gaussian kernel density of all earlier events",
		"hawkes": "the expected counts of a Hawkes process with Gaussian displacements, exponential delays and a kernel-smoothed background",
	}[p.Model]
	role := "training events"
	if f := r.Fitted; f != nil {
		role = "earliest events of the history"
		how = fmt.Sprintf("the expected counts of the model fitted by “%s”, given the earlier events: exactly for its background, and as the mean of %s for the triggered events",
			d.Input("fit").ID, words.Counted(f.Count, "simulated continuation"))
		if f.MaxMagnitude != nil {
			how += ", with magnitudes up to " + words.Number(*f.MaxMagnitude)
		}
	}
	text := fmt.Sprintf("Counts in %d × %d cells were forecast for %s %s, %s ahead, as %s. The %s were those of %s.",
		r.Shape[1], r.Shape[2], words.Counted(r.Shape[0], "frame"), r.when(), words.Counted(p.Horizon, "step"), how, role, d.Input("train"))
	all := r.ByChannel
	if all == nil {
		all = []channelSettings{{Settings: r.Settings}}
	}
	source := func(given bool, otherwise string) string {
		if given {
			return " (given)"
		}
		return " (" + otherwise + ")"
	}
	const validated = "by forward validation within the training period"
	for _, s := range all {
		var parts []string
		if s.Blend != nil {
			parts = append(parts, "a half-life of "+words.Quantity(s.HalfLife, r.TimeUnit)+source(p.HalfLife != nil, validated),
				"a weight of "+words.Number(*s.Blend)+" on the mean"+source(p.Blend != nil, "by forward validation"))
		}
		if p.Model == "kde" {
			parts = append(parts, "a bandwidth of "+words.Quantity(s.Bandwidth, r.LengthUnit)+source(p.Bandwidth != nil, validated))
		}
		if s.Kappa != nil {
			triggering := "kappa " + words.Rounded(*s.Kappa)
			if s.Sigma > 0 {
				triggering += ", sigma " + words.Quantity(s.Sigma, r.LengthUnit) + ", sigma_t " + words.Quantity(s.SigmaT, r.TimeUnit)
			}
			parts = append(parts, triggering+source(p.Kappa != nil, "by maximum likelihood"),
				"a background bandwidth of "+words.Quantity(s.Bandwidth, r.LengthUnit)+source(p.Bandwidth != nil, "by cross-validation"))
		}
		if parts != nil {
			text += fmt.Sprintf(" The model%s had %s.", ofChannel(s.Channel), words.List(parts))
		}
	}
	if r.Unobserved > 0 {
		text += fmt.Sprintf(" A time of %s before the forecast was not observed, and was treated as unknown.", words.Quantity(r.Unobserved, r.TimeUnit))
	}
	return text
}
