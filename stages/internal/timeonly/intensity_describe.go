package timeonly

import (
	"cmp"
	"context"
	"fmt"

	"knoxflow/dataset"
	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

func describeIntensity(d stage.Done[intensityParams, intensityResult]) report.Description {
	events := d.Input("events")
	said := report.Description{
		Figures: []report.Drawing{intensityDrawing(d)},
		Method:  d.Params.method(events, d.Result.Excluded),
		Unused:  unusedKeys(intensityKeys, d.Params.Method),
	}
	fit := d.Result.Fit
	if fit != nil {
		said.Tables = []report.Table{{Port: "coefficients", Caption: fmt.Sprintf("The coefficients of the log intensity of %s, with the likelihood-ratio test of any term.", events)}}
	}
	if fit == nil || fit.Test == nil {
		return said
	}
	lead := "There is no clear evidence that the rate of %s varies with the terms."
	if fit.Test.P <= shared.Level {
		lead = "The rate of %s varies with the terms."
	}
	said.Finding = report.Finding{
		Question: fmt.Sprintf("What does the rate of %s vary with?", events),
		Lead:     fmt.Sprintf(lead, events),
		Detail: fmt.Sprintf("Against a constant rate, the likelihood-ratio statistic is %s on %s of freedom (%s), if the events are a Poisson process. The AIC is %s. The table tests each term.",
			words.Quantity(fit.Test.Statistic, ""), words.Counted(fit.Test.DF, "degree"), wordP(fit.Test.P), words.Fixed(fit.AIC, 1)),
	}
	return said
}

func (p *intensityParams) method(events report.Output, excluded int) string {
	leaving := ""
	if excluded > 0 {
		leaving = ", leaving out " + words.Counted(excluded, "row")
	}
	switch p.Method {
	case "empirical":
		return fmt.Sprintf("We estimated the intensity of %s by its rate in a moving window of %s%s%s.", events, shared.Spaced(p.Window), shared.OnAxes(events), leaving)
	case "constant":
		return fmt.Sprintf("We took the intensity of %s as constant%s.", events, leaving)
	}
	if excluded > 0 && p.StandardErrors == "all_days" {
		leaving += " from the likelihood but not from the standard errors"
	}
	return fmt.Sprintf("We fitted a nonhomogeneous Poisson process to %s by maximum likelihood, with a log intensity linear in %s%s.", events, listOf(p.Terms, intensityTerm.String), leaving)
}

func intensityDrawing(d stage.Done[intensityParams, intensityResult]) report.Drawing {
	events := d.Input("events")
	label := events.Name()
	kind := map[string]string{"loglinear": "fitted intensity", "empirical": "empirical rate", "constant": "mean rate"}[d.Params.Method]
	return report.Drawing{
		Name: "intensity-" + d.ID, Part: report.Diagnostics,
		Caption: fmt.Sprintf("The %s of %s, from “%s”, over a tick at each event. Where rows crowd, the band is their range.", kind, events, d.ID),
		Draw: func(ctx context.Context) (*figure.Figure, error) {
			e, errEvents := events.Events(ctx)
			table, errTable := d.Output("intensity").Table(ctx)
			if err := cmp.Or(errEvents, errTable); err != nil {
				return nil, err
			}
			series, err := dataset.ReadSeries(ctx, table)
			if err != nil {
				return nil, err
			}
			lambda, err := series.Column(dataset.Lambda)
			if err != nil {
				return nil, err
			}
			e.Window.T = series.Period()
			return figure.Intensity(shared.ProcessOf(label, e), lambda), nil
		},
	}
}
