package report

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/figure"
)

// plotted lists the results that a sweep's curve shows, the most wanted first.
var plotted = []struct{ column, label string }{
	{"rate", "Share of trials that reject"}, {"p_two_sided", "Two-sided p"}, {"p", "p"},
	{"proposals", "Proposals for a permutation"}, {"events", "Events"},
}

func sweepOf(inst *instance) []drawing {
	var table output
	switch {
	case inst.Type == "collect" && inst.number("rows") > 1 && !slices.ContainsFunc(inst.run.shown, func(rates *instance) bool {
		return rates.Type == "rejection_rate" && rates.input("table").instance == inst && rates.number("groups") > 1 // its curve says more
	}):
		table = inst.output("table")
	case inst.Type == "rejection_rate" && inst.number("groups") > 1:
		table = inst.output("rates")
	default:
		return nil
	}
	caption := fmt.Sprintf("One result of the sweep collected by “%s”; its table has the others.", inst.id)
	if inst.Type == "rejection_rate" {
		caption = fmt.Sprintf("The rejection rates of “%s” at the level %s, with their intervals.", inst.id, inst.param("level"))
	}
	return []drawing{{
		name: "sweep-" + inst.id, caption: caption, recipe: []any{"sweep", table.digest()},
		draw: func(ctx context.Context) (*figure.Figure, error) {
			t, err := table.table(ctx)
			if err != nil {
				return nil, err
			}
			return drawSweep(t)
		},
	}}
}

func drawSweep(table arrow.Record) (*figure.Figure, error) {
	axes, err := dataset.SweepAxes(table)
	if err != nil {
		return nil, err
	}
	y, label := chooseResult(table, len(axes))
	if y == nil {
		return nil, errNothingToDraw
	}
	all := len(axes)
	axes = slices.DeleteFunc(axes, func(c dataset.Column) bool { return countsTrials(dataset.Plottable(table, c.Name)) })
	if len(axes) == 0 {
		return figure.Histogram(label, slices.DeleteFunc(slices.Clone(y), math.IsNaN)), nil
	}
	x, xs := figure.Axis{Label: axes[0].Name}, dataset.Plottable(table, axes[0].Name)
	if xs == nil || slices.Min(xs) > 0 && slices.Max(xs) > 200*slices.Min(xs) { // a linear axis would crowd those together
		xs = nil
		for row := range y {
			text := axes[0].Values.ValueStr(row)
			if !slices.Contains(x.Categories, text) {
				x.Categories = append(x.Categories, text)
			}
			xs = append(xs, float64(slices.Index(x.Categories, text)))
		}
	}
	var labels []string
	rows := map[string]map[float64][]int{} // by series, and then by x
	for row := range y {
		var parts []string
		for _, axis := range axes[1:] {
			parts = append(parts, axis.Name+" = "+axis.Values.ValueStr(row))
		}
		name := strings.Join(parts, ", ")
		if rows[name] == nil {
			labels, rows[name] = append(labels, name), map[float64][]int{}
		}
		rows[name][xs[row]] = append(rows[name][xs[row]], row)
	}
	if len(labels) > mostSeries {
		return figure.Histogram(label+", over the whole sweep", slices.DeleteFunc(slices.Clone(y), math.IsNaN)), nil
	}
	low, high := dataset.Plottable(table, "low"), dataset.Plottable(table, "high")
	series := make([]figure.Series, len(labels))
	for i, name := range labels {
		s := figure.Series{Label: name, X: slices.Sorted(maps.Keys(rows[name]))}
		for _, at := range s.X {
			if s.Y = append(s.Y, meanOf(y, rows[name][at])); label == plotted[0].label && low != nil && high != nil {
				s.Low, s.High = append(s.Low, meanOf(low, rows[name][at])), append(s.High, meanOf(high, rows[name][at]))
			}
		}
		series[i] = s
	}
	if len(axes) < all {
		label += ", mean over trials"
	}
	return figure.Sweep(x, label, series), nil
}

// mostSeries is the most curves that can be told apart.
const mostSeries = 8

// errNothingToDraw leaves a figure out without a notice.
var errNothingToDraw = errors.New("there are no numbers to draw")

// chooseResult returns the column to plot: a familiar one, or else the first
// of numbers after the axes.
func chooseResult(table arrow.Record, axes int) (values []float64, label string) {
	for _, p := range plotted {
		if at := table.Schema().FieldIndices(p.column); len(at) > 0 && at[0] >= axes && dataset.Plottable(table, p.column) != nil {
			return dataset.Plottable(table, p.column), p.label
		}
	}
	for _, field := range table.Schema().Fields()[axes:] {
		if values := dataset.Plottable(table, field.Name); values != nil {
			return values, field.Name
		}
	}
	return nil, ""
}

// countsTrials reports whether an axis is {range: N} with more than a few values.
func countsTrials(values []float64) bool {
	distinct := slices.Compact(slices.Sorted(slices.Values(values)))
	for i, v := range distinct {
		if v != float64(i) {
			return false
		}
	}
	return len(distinct) > few
}

// meanOf passes over NaN, and is NaN if nothing is left.
func meanOf(values []float64, rows []int) float64 {
	sum, n := 0.0, 0.0
	for _, row := range rows {
		if !math.IsNaN(values[row]) {
			sum, n = sum+values[row], n+1
		}
	}
	return sum / n
}
