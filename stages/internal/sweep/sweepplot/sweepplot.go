// Package sweepplot chooses and draws the figure of a sweep's table.
package sweepplot

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/figure"
)

const (
	mostSeries = 7  // that have a colour each
	mostMaps   = 24 // that a page can hold
)

// SweepOf draws one result of a sweep, averaged over its trials: as curves along
// a numeric axis, or as dots for categories, or as heat maps where those would be
// too many. It returns nil if the table has no numbers to draw.
func SweepOf(table arrow.Record) (*figure.Figure, error) {
	columns, err := dataset.SweepAxes(table)
	if err != nil {
		return nil, err
	}
	r := chooseResult(table, len(columns))
	if r.values == nil {
		return nil, nil
	}
	axes, averaged := varied(columns)
	if len(axes) == 0 {
		return figure.Histogram(r.Label, r.values), nil
	}
	whole := figure.Histogram(r.Label+", over the whole sweep", r.values)
	if averaged { // a mean of p-values is no p-value, and has no level
		r.Axis = figure.Axis{Label: r.Label + ", mean over trials"}
	}
	if groups := groupBy(axes[1:], len(r.values)); len(groups) <= mostSeries {
		return r.plot(axes[0], groups), nil
	}
	if groups := groupBy(axes[2:], len(r.values)); len(groups) <= mostMaps {
		return r.heatMaps(axes[0], axes[1], groups), nil
	}
	return whole, nil
}

// varied returns the axes that tell results apart, in the order of their claim to
// a side of the plot: numbers in the table's order, then the most categories.
func varied(columns []dataset.Column) (axes []axis, averaged bool) {
	for _, c := range columns {
		switch a := readAxis(c); {
		case len(a.levels) < 2:
		case a.countsTrials():
			averaged = true
		default:
			axes = append(axes, a)
		}
	}
	claim := func(a axis) int {
		if a.numeric {
			return math.MaxInt
		}
		return len(a.levels)
	}
	slices.SortStableFunc(axes, func(a, b axis) int { return cmp.Compare(claim(b), claim(a)) })
	return axes, averaged
}

// A result is the column to draw, with its intervals if it has any.
type result struct {
	figure.Axis
	values, low, high []float64
}

// familiar lists the results to draw, the most wanted first.
var familiar = []struct{ column, label string }{
	{"rate", "Share of trials that reject"}, {"p_adjusted", "Adjusted p"}, {"p_two_sided", "Two-sided p"}, {"p", "p"},
	{"p_greater", "One-sided p"}, {"proposals", "Proposals for a permutation"}, {"events", "Events"},
}

// chooseResult returns a familiar column, or else the first of numbers after the axes.
func chooseResult(table arrow.Record, axes int) result {
	for _, f := range familiar {
		r := result{Axis: figure.Axis{Label: f.label}, values: dataset.Plottable(table, f.column)}
		if r.values == nil || table.Schema().FieldIndices(f.column)[0] < axes {
			continue
		}
		if f.column == "rate" {
			r.low, r.high = dataset.Plottable(table, "low"), dataset.Plottable(table, "high")
		}
		if f.column == "p" || strings.HasPrefix(f.column, "p_") {
			r.Log, r.Level = true, 0.05
		}
		return r
	}
	for _, field := range table.Schema().Fields()[axes:] {
		if values := dataset.Plottable(table, field.Name); values != nil {
			return result{Axis: figure.Axis{Label: field.Name}, values: values}
		}
	}
	return result{}
}

// A group is the rows that share a level of each of some axes.
type group struct {
	label string
	rows  []int
}

// groupBy splits n rows by the axes, in the order of their levels.
func groupBy(axes []axis, n int) []group {
	groups := []group{{rows: make([]int, n)}}
	for row := range n {
		groups[0].rows[row] = row
	}
	for _, a := range axes {
		var finer []group
		for _, g := range groups {
			for i, rows := range a.split(g.rows) {
				if rows != nil {
					finer = append(finer, group{strings.TrimPrefix(g.label+", "+a.name+" = "+a.label(i), ", "), rows})
				}
			}
		}
		groups = finer
	}
	return groups
}

// split returns those of the rows that are at each level.
func (a axis) split(rows []int) [][]int {
	byLevel := make([][]int, len(a.levels))
	for _, row := range rows {
		byLevel[a.levelOf[row]] = append(byLevel[a.levelOf[row]], row)
	}
	return byLevel
}

func (r result) plot(along axis, groups []group) *figure.Figure {
	x, at := along.positions()
	series := make([]figure.Series, len(groups))
	for k, g := range groups {
		s := figure.Series{Label: g.label}
		for i, rows := range along.split(g.rows) {
			if rows != nil {
				s.X, s.Y = append(s.X, at[i]), append(s.Y, meanOf(r.values, rows))
				s.Low, s.High = append(s.Low, meanOf(r.low, rows)), append(s.High, meanOf(r.high, rows))
			}
		}
		series[k] = s
	}
	return figure.Plot(x, r.Axis, series)
}

func (r result) heatMaps(down, across axis, groups []group) *figure.Figure {
	if down.numeric && !across.numeric { // names read best beside rows
		down, across = across, down
	}
	maps := make([]figure.HeatMap, len(groups))
	for k, g := range groups {
		maps[k].Title = g.label
		for _, rows := range down.split(g.rows) {
			var values []float64
			for _, cell := range across.split(rows) {
				values = append(values, meanOf(r.values, cell))
			}
			maps[k].Values = append(maps[k].Values, values)
		}
	}
	return figure.HeatMaps(across.categories(), down.categories(), r.Axis, maps)
}

// meanOf passes over NaN, and is NaN if nothing is left or values is nil.
func meanOf(values []float64, rows []int) float64 {
	sum, n := 0.0, 0.0
	for _, row := range rows {
		if values != nil && !math.IsNaN(values[row]) {
			sum, n = sum+values[row], n+1
		}
	}
	return sum / n
}
