package shared

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"knoxflow/dataset"
	"knoxflow/figure"
	"knoxflow/internal/crs"
	"knoxflow/pointproc"
	"knoxflow/report"
)

// FromColumns is a drawing of some numeric columns of one of a stage's own outputs.
// Its name is the prefix and the stage's ID.
func FromColumns(prefix, caption string, o report.Output, columns []string, draw func(c [][]float64) *figure.Figure) report.Drawing {
	return report.Drawing{Name: prefix + "-" + o.ID, Caption: caption, Draw: func(ctx context.Context) (*figure.Figure, error) {
		c, err := o.Columns(ctx, columns...)
		if err != nil {
			return nil, err
		}
		return draw(c), nil
	}}
}

// UnitsOf says how to label the axes of events.
func UnitsOf(e *dataset.Events) figure.Units { return AxesOf(e.Units) }

// AxesOf says how to label axes in some units.
func AxesOf(u dataset.Units) figure.Units {
	return figure.Units{Length: u.Unit, Calendar: u.Calendar, Zoned: u.Zoned, Mercator: u.CRS == crs.WebMercator}
}

// Mapped is the fact that a stage draws some events among its samples, so that
// their maker need not.
type Mapped struct{ Events report.Output }

// EventsDrawing maps some sets of events together.
func EventsDrawing(sets ...report.Output) report.Drawing {
	// In one order, so that tests with their samples swapped share the figure.
	sets = slices.SortedStableFunc(slices.Values(sets), func(a, b report.Output) int { return strings.Compare(a.Name(), b.Name()) })
	var names []string
	for _, o := range sets {
		names = append(names, o.Name())
	}
	return report.Drawing{
		Name: "events-" + strings.Join(names, "-"), Part: report.Data, Reads: sets,
		Caption: fmt.Sprintf("The events of %s%s: where they are, and when.", Names(sets...), OnAxes(sets[0])),
		Draw: func(ctx context.Context) (*figure.Figure, error) {
			var samples []figure.Sample
			var units figure.Units
			for i, o := range sets {
				e, err := o.Events(ctx)
				if err != nil {
					return nil, err
				}
				samples, units = append(samples, figure.Sample{Label: names[i], Pattern: e.Pattern}), UnitsOf(e)
			}
			return figure.Events(units, samples), nil
		},
	}
}

// OwnEventsDrawings maps a stage's output "events", unless a test does.
func OwnEventsDrawings(inst *report.Instance) []report.Drawing {
	events := inst.Output("events")
	if slices.ContainsFunc(report.AllFacts[Mapped](inst), func(m Mapped) bool { return m.Events.Origin() == events }) {
		return nil
	}
	return []report.Drawing{EventsDrawing(events)}
}

// RegionDrawing maps an output that is a region.
func RegionDrawing(o report.Output) report.Drawing {
	return report.Drawing{
		Name: "region-" + o.ID, Part: report.Data, Caption: fmt.Sprintf("The polygons of %s, with their names where those fit.", o),
		Draw: func(ctx context.Context) (*figure.Figure, error) {
			area, err := RegionOf(ctx, o)
			if err != nil {
				return nil, err
			}
			return figure.Region(AxesOf(area.Units), area.Region, area.Coordinates == dataset.LonLat), nil
		},
	}
}

// RegionOf reads an output that is a region.
func RegionOf(ctx context.Context, o report.Output) (*dataset.Region, error) {
	table, err := o.Table(ctx)
	if err != nil {
		return nil, err
	}
	return dataset.ReadRegion(table)
}

// Observed is the fact that a stage makes observed events without places. Those
// of a run are drawn together.
type Observed struct{ Events report.Output }

// ObservedDrawings draws all such events.
func ObservedDrawings(inst *report.Instance) (drawings []report.Drawing) {
	const mostProcesses = 12
	var all []report.Output
	for _, o := range report.AllFacts[Observed](inst) {
		all = append(all, o.Events)
	}
	for sets := range slices.Chunk(all, mostProcesses) {
		drawings = append(drawings, TicksDrawing("processes", "The events of "+Names(sets...), nil, sets...))
	}
	return drawings
}

// TicksDrawing draws a row of ticks for each set of events or, unless split is
// nil, for each of the parts that it makes of them.
func TicksDrawing(name, subject string, split func(figure.Process, *dataset.Events) []figure.Process, sets ...report.Output) report.Drawing {
	labels := make([]string, len(sets))
	for i, o := range sets {
		labels[i] = o.Name()
	}
	return report.Drawing{
		Name: name, Part: report.Data, Reads: sets, Caption: subject + ", with a tick at each event. Where they crowd, darker means more.",
		Draw: func(ctx context.Context) (*figure.Figure, error) {
			var rows []figure.Process
			for i, o := range sets {
				e, err := o.Events(ctx)
				if err != nil {
					return nil, err
				}
				if split == nil {
					rows = append(rows, ProcessOf(labels[i], e))
				} else {
					rows = append(rows, split(ProcessOf(labels[i], e), e)...)
				}
			}
			return figure.Processes(rows), nil
		},
	}
}

// ProcessOf returns the times of events, for a figure.
func ProcessOf(label string, e *dataset.Events) figure.Process {
	return figure.Process{Label: label, Units: UnitsOf(e), From: e.Window.T.Lo, To: e.Window.T.Hi, Times: e.T}
}

// DrawRankedCells maps some rows of a forecast's table of cells, on the ground of some events.
func DrawRankedCells(ctx context.Context, ground, table report.Output, from, until int) (*figure.Figure, error) {
	events, err := ground.Events(ctx)
	if err != nil {
		return nil, err
	}
	c, err := table.Columns(ctx, "x_low", "x_high", "y_low", "y_high", "expected", "rank")
	if err != nil {
		return nil, err
	}
	var cells []figure.RankedCell
	for i := from; i < until; i++ {
		x, y := pointproc.Interval{Lo: c[0][i], Hi: c[1][i]}, pointproc.Interval{Lo: c[2][i], Hi: c[3][i]}
		cells = append(cells, figure.RankedCell{X: x, Y: y, Value: c[4][i], Rank: int(c[5][i])})
	}
	return figure.RankedMap(UnitsOf(events), events.Pattern, "Expected events", cells, 10), nil
}
