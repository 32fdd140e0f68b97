package report

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"knoxflow/dataset"
	"knoxflow/figure"
)

// mostProcesses is the most sets of events in one figure of ticks.
const mostProcesses = 12

// placeless reports whether inst makes events that have only times.
func (inst *instance) placeless() bool {
	return inst.Type == "peaks" || inst.Type == "ingest" && inst.text("coordinates") == dataset.None || inst.Type == "simulate" && inst.value("processes") != nil
}

// processesOf draws what concerns time alone: the observed processes together,
// each simulated vector and each split by itself, intensities and extremal curves.
func processesOf(inst *instance) []drawing {
	switch {
	case inst.Type == "intensity":
		return []drawing{intensityDrawing(inst)}
	case inst.Type == "extremal":
		return []drawing{extremalDrawing(inst)}
	case inst.Type == "shocks":
		return []drawing{ticksDrawing("processes-"+inst.id, fmt.Sprintf("The common-shock split “%s”", inst.id), []output{inst.output("only_x"), inst.output("only_y"), inst.output("both")})}
	case !inst.placeless():
		return nil
	case inst.Type == "simulate":
		return []drawing{ticksDrawing("processes-"+inst.id, fmt.Sprintf("The processes simulated by “%s”", inst.id), []output{inst.output("events")})}
	}
	var observed []output
	for _, other := range inst.run.shown {
		if other.placeless() && other.Type != "simulate" {
			observed = append(observed, other.output("events"))
		}
	}
	var drawings []drawing
	for sets := range slices.Chunk(observed, mostProcesses) {
		var names []string
		for _, o := range sets {
			names = append(names, o.id)
		}
		drawings = append(drawings, ticksDrawing("processes", "The events of “"+strings.Join(names, "”, “")+"”", sets))
	}
	return drawings
}

func ticksDrawing(name, subject string, sets []output) drawing {
	recipe := []any{"processes"}
	for _, o := range sets {
		recipe = append(recipe, o.label(), o.Type, o.digest())
	}
	return drawing{
		name: name, recipe: recipe, caption: subject + ", with a tick at each event. Where they crowd, darker means more.",
		draw: func(ctx context.Context) (*figure.Figure, error) {
			var rows []figure.Process
			for _, o := range sets {
				e, err := o.events(ctx)
				if err != nil {
					return nil, err
				}
				if whole := processOf(o, e); o.Type == "simulate" {
					rows = append(rows, byProcess(whole, e)...)
				} else {
					rows = append(rows, whole)
				}
			}
			return figure.Processes(rows), nil
		},
	}
}

// label names events as a config would.
func (o output) label() string {
	if o.port == "events" {
		return o.id
	}
	return o.id + "." + o.port
}

func processOf(o output, e *dataset.Events) figure.Process {
	return figure.Process{Label: o.label(), Units: unitsOf(e), From: e.Window.T.Lo, To: e.Window.T.Hi, Times: e.T}
}

// byProcess splits a vector by its column process, if it has one and any events.
func byProcess(whole figure.Process, e *dataset.Events) []figure.Process {
	marks := dataset.Plottable(dataset.Table(e.Kept...), "process")
	if marks == nil {
		return []figure.Process{whole}
	}
	times := map[int][]float64{}
	for i, mark := range marks {
		times[int(mark)] = append(times[int(mark)], e.T[i])
	}
	rows := make([]figure.Process, slices.Max(slices.Collect(maps.Keys(times))))
	for i := range rows {
		rows[i] = whole
		rows[i].Label, rows[i].Times = fmt.Sprint("Process ", i+1), times[i+1]
	}
	return rows
}

func intensityDrawing(inst *instance) drawing {
	events, intensity := inst.input("events"), inst.output("intensity")
	kind := map[string]string{"loglinear": "fitted intensity", "empirical": "empirical rate", "constant": "mean rate"}[inst.param("method")]
	return drawing{
		name: "intensity-" + inst.id, recipe: []any{"intensity", events.label(), events.digest(), intensity.digest()},
		caption: fmt.Sprintf("The %s of “%s”, from “%s”, over a tick at each event. Where rows crowd, the band is their range.", kind, events.label(), inst.id),
		draw: func(ctx context.Context) (*figure.Figure, error) {
			e, err := events.events(ctx)
			if err != nil {
				return nil, err
			}
			table, err := intensity.table(ctx)
			if err != nil {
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
			return figure.Intensity(processOf(events, e), lambda), nil
		},
	}
}

func extremalDrawing(inst *instance) drawing {
	curves := inst.output("curves")
	x, y := inst.columnPair()
	return drawing{
		name: "extremal-" + inst.id, recipe: []any{"extremal", x, y, curves.digest()},
		caption: fmt.Sprintf("The extremal dependence of “%s” and “%s”. As u nears 1, chi stays above 0 and chi-bar nears 1 if their extremes stay dependent. The last levels rest on few rows.", x, y),
		draw: func(ctx context.Context) (*figure.Figure, error) {
			table, err := curves.table(ctx)
			if err != nil {
				return nil, err
			}
			u := dataset.Plottable(table, "u")
			bothWays := func(name string) []figure.Series {
				return []figure.Series{
					{Label: y + " given " + x, X: u, Y: dataset.Plottable(table, name+"_y_given_x")},
					{Label: x + " given " + y, X: u, Y: dataset.Plottable(table, name+"_x_given_y")},
				}
			}
			return figure.Extremal(bothWays("chi"), bothWays("chibar")), nil
		},
	}
}
