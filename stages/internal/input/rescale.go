package input

import (
	"context"
	"errors"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type rescaleParams struct {
	From string     `key:"from" default:"data" enum:"data,window" help:"what is mapped: the range of the data (min-max), or the events' observation window"`
	To   shared.Box `key:"to" default:"{}" help:"the bounds that it is mapped to; the unit cube unless given"`
}

type rescaleResult struct {
	Events int `key:"events" help:"the number of events"`
}

// Rescale maps events linearly to a box.
var Rescale = stage.Define(stage.Declaration[rescaleParams, rescaleResult]{
	Name:    "rescale",
	Version: 1,
	Help: `Scale each axis linearly, by default min-max to [0, 1].
The result is planar and has no units. It keeps the order of the events, so permutations drawn for it apply to
the original events too. An axis on which all events agree goes to the low bound. To put two samples on one
scale, give them the same window and use from: window. A region is scaled with the events, and stays whole
where it reaches beyond the bounds.`,
	Inputs:  []pipeline.Port{stage.EventsPort("events", "the events to scale")},
	Outputs: []pipeline.Port{stage.EventsPort("events", "the scaled events, whose window is the bounds")},
	Prepare: func(setup *pipeline.Setup, p *rescaleParams) error {
		setup.Promise("events", dataset.Units{Coordinates: dataset.Planar, Stretched: p.To.Window() != pointproc.UnitCube()})
		return errors.Join(shared.NeedPlaces(setup), p.To.Check("to"))
	},
	Estimate: shared.ByInputs[rescaleParams](shared.Work{Copies: 2}),
	Run: func(ctx context.Context, env *pipeline.Env, p *rescaleParams) (rescaleResult, error) {
		events, err := stage.ReadEvents(ctx, env, "events")
		if err != nil {
			return rescaleResult{}, err
		}
		from := events.Window.Enclosing(events.Region)
		if p.From == "data" {
			from = events.Bounds()
		} else {
			events, err = shared.Inside(ctx, env, "events", events)
			if err != nil {
				return rescaleResult{}, err
			}
		}
		scaled, err := events.Rescale(from, p.To.Window())
		if err != nil {
			return rescaleResult{}, err
		}
		if scaled.Region == nil {
			shared.IgnoreRegion(env, "events", events, "the events have no range along x or y, so the result has no region; use from: window")
		}
		return rescaleResult{scaled.Len()}, shared.WriteEvents(env, scaled)
	},
	Facts: func(d stage.Done[rescaleParams, rescaleResult]) []any {
		return []any{report.Restatement{Of: d.Input("events"), Scale: "on the scaled axes"}}
	},
})
