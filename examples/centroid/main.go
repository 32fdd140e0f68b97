// Centroid is the whole of runner with one more stage type. In this folder:
//
//	go run . run pipeline.yaml
package main

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/stat"

	"knoxflow/cli"
	"knoxflow/figure"
	"knoxflow/pipeline"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages"
)

type params struct {
	Axis string `key:"axis" default:"x" enum:"x,y" help:"the coordinate to average"`
}

type result struct {
	Mean float64 `key:"mean" help:"the mean of that coordinate"`
}

var centroid = stage.Define(stage.Declaration[params, result]{
	Name:    "centroid",
	Version: 1, // raise it whenever the result or its figure changes, or the cache will serve the old one
	Help:    "Give the mean place of some events along one axis.",
	Inputs:  []pipeline.Port{stage.EventsPort("events", "the events")},
	Run: func(ctx context.Context, env *pipeline.Env, p *params) (result, error) {
		events, err := stage.ReadEvents(ctx, env, "events")
		if err != nil {
			return result{}, err
		}
		if events.Len() == 0 {
			return result{}, pipeline.KeyErrorf("in.events", "%q has no events; loosen its filters", env.Upstream("events"))
		}
		mean := stat.Mean(map[string][]float64{"x": events.X, "y": events.Y}[p.Axis], nil)
		env.Headlinef("mean %s %.2f", p.Axis, mean)
		return result{mean}, nil
	},
	Describe: func(d stage.Done[params, result]) report.Description {
		events, axis := d.Input("events"), d.Params.Axis
		draw := func(ctx context.Context) (*figure.Figure, error) {
			columns, err := events.Columns(ctx, axis)
			if err != nil {
				return nil, err
			}
			return figure.Histogram(axis, columns[0]), nil
		}
		return report.Description{
			Finding: report.Finding{Lead: fmt.Sprintf("The events of %s are centred on %s = %.2f.", events, axis, d.Result.Mean)},
			Figures: []report.Drawing{{Name: "centroid-" + d.ID, Caption: fmt.Sprintf("The %s of %s.", axis, events), Draw: draw}},
			Method:  fmt.Sprintf("We took the mean %s of %s.", axis, events),
		}
	},
})

func main() { cli.Main(append(stages.All(), centroid)...) }
