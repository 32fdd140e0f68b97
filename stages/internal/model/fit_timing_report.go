package model

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"knoxflow/dataset"
	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/pointproc/modulation"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

// timingResult is the part of a fit's result that is about time.
type timingResult struct {
	Step       float64            `key:"step" omit:"zero" help:"if each time was taken for an interval, such as a date for its day, that interval's length"`
	History    int                `key:"history" omit:"zero" help:"those of the events that precede from, and were not fitted"`
	Swing      map[string]float64 `key:"swing" omit:"zero" help:"for the season, each cycle, weekday and trend: the background's highest rate over its lowest"`
	Overlooked []string           `key:"overlooked" omit:"zero" help:"the settings, such as season: true, that the events call for and the fit lacks"`
}

// timingTable returns the output timing, which has no rows for a nil curve.
func timingTable(curve *modulation.Estimate) arrow.Record {
	var parts []string
	var at, factor, low, high []float64
	if curve != nil {
		for part, name := range partNames(curve.Terms) {
			factors, times := sampled(curve, part)
			for i, f := range factors {
				lo, hi := f.Interval()
				parts, at, factor, low, high = append(parts, name), append(at, times[i]), append(factor, f.Value), append(low, lo), append(high, hi)
			}
		}
	}
	return dataset.Table(dataset.Strings("part", parts), dataset.Floats("at", at), dataset.Floats("factor", factor), dataset.Results("low", low), dataset.Results("high", high))
}

// wordPart names a part of the timing in prose.
func wordPart(name string) string {
	if period, isCycle := strings.CutPrefix(name, "cycle_"); isCycle {
		return "cycle of " + period
	}
	return name
}

func describeTiming(d stage.Done[fitParams, fitResult], about *report.Description) {
	r, p := d.Result.Timing, d.Params
	var swings, parts []string
	for _, name := range slices.Sorted(maps.Keys(r.Swing)) {
		swing := words.Ratio(r.Swing[name])
		if r.Swing[name] > 100 { // its lowest is then next to nothing, and ill determined
			swing = "over 100"
		}
		swings, parts = append(swings, swing+" with the "+wordPart(name)), append(parts, wordPart(name))
	}
	say := func(text *string, format string, args ...any) {
		*text = strings.TrimSpace(*text + " " + fmt.Sprintf(format, args...))
	}
	if d.Result.Problem != "" {
		say(&about.Finding.Detail, "It gives no numbers: %s.", d.Result.Problem)
	}
	if gain := d.Result.Gain; gain != nil && *gain < chanceGain {
		say(&about.Finding.Detail, "It fits no better than a Poisson process, beyond what chance allows, so the events do not show triggering.")
	}
	for _, caution := range d.Result.Cautions {
		say(&about.Finding.Detail, "Note that %s.", caution)
	}
	if swings != nil {
		say(&about.Finding.Detail, "The background rate varies by a factor of %s.", words.List(swings))
		say(&about.Method, "The logarithm of the background rate had terms for the %s, estimated jointly with the rest.", words.List(parts))
		model := d.Output("model")
		about.Figures = append(about.Figures, report.Drawing{
			Name:    "timing-" + model.ID,
			Caption: fmt.Sprintf("How the fitted background rate of %s varies in time. Each part is a factor with the mean 1, with its pointwise 95%% interval.", d.Input("events")),
			Draw:    func(ctx context.Context) (*figure.Figure, error) { return drawTiming(ctx, model, d.Output("timing")) },
		})
	}
	if r.Overlooked != nil {
		say(&about.Finding.Detail, "The rate varies in time in ways that this model leaves out, so fit it again with %s.", words.List(r.Overlooked))
	}
	if r.History > 0 {
		say(&about.Method, "We fitted the events from %s on, given the %s before.", p.From, words.Counted(r.History, "event"))
	}
	if r.Step > 0 && p.Model != "neyman_scott" {
		say(&about.Method, "Each recorded time stood for an interval of %s.", words.Quantity(r.Step, d.Result.Setting.TimeUnit))
	}
}

func drawTiming(ctx context.Context, model, timing report.Output) (*figure.Figure, error) {
	table, err := model.Table(ctx)
	if err != nil {
		return nil, err
	}
	fitted, err := dataset.ReadFitted(table)
	if err != nil {
		return nil, err
	}
	if table, err = timing.Table(ctx); err != nil {
		return nil, err
	}
	names, ok := table.Column(0).(*array.String)
	if !ok {
		return nil, fmt.Errorf("the column part has the type %s", table.Column(0).DataType())
	}
	at, factor, low, high := dataset.Plottable(table, "at"), dataset.Plottable(table, "factor"), dataset.Plottable(table, "low"), dataset.Plottable(table, "high")
	var parts []figure.Factor
	for from, to := 0, 0; from < names.Len(); from = to {
		for to < names.Len() && names.Value(to) == names.Value(from) {
			to++
		}
		part := figure.Factor{Series: figure.Series{X: slices.Clone(at[from:to]), Y: factor[from:to], Low: low[from:to], High: high[from:to]}}
		scale, origin := 1.0, 0.0
		switch name := names.Value(from); {
		case name == "season":
			part.Label, part.Axis = "Season", "Day of the year"
		case name == "weekday":
			part.Label, part.Names = "Weekday", []string{"Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"}
		case name == "trend":
			part.Label = "Trend"
			if fitted.Calendar {
				scale, origin = dataset.Day, fitted.Window.T[0]
			}
		case fitted.Calendar && at[to-1] < 1 && at[to-1] > 0.998:
			part.Label, part.Axis, scale = "Time of day", "Hour", 24
		default:
			part.Label, part.Axis = "The "+wordPart(name), shared.WithUnit("Time in the cycle", fitted.TimeUnit())
		}
		for i, x := range part.X {
			part.X[i] = origin + scale*x
		}
		parts = append(parts, part)
	}
	return figure.Factors(shared.AxesOf(fitted.Units), parts), nil
}
