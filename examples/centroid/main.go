// Centroid is a program of another module that runs Knoxflow pipelines with one
// more stage type. In this folder:
//
//	go run . pipeline.yaml
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/apache/arrow/go/v15/arrow/array"
	"gonum.org/v1/gonum/stat"

	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
	"knoxflow/stages"
)

type centroidParams struct {
	Axis string `key:"axis" default:"x" enum:"x,y" help:"the coordinate to average"`
}

var centroid = pipeline.Define(pipeline.Declaration[centroidParams]{
	Name:    "centroid",
	Version: 1, // raise it whenever the result changes, or the cache will serve the old one
	Help:    "Give the mean place of some events along one axis.",
	Inputs:  []pipeline.Port{{Name: "events", Kind: "events", Ext: ".parquet", Help: "the events"}},
	Fields:  []pipeline.Field{{Name: "mean", Help: "the mean of that coordinate"}},
	Run: func(ctx context.Context, env *pipeline.Env, p *centroidParams) error {
		events, err := env.Table(ctx, "events")
		if err != nil {
			return err
		}
		var values *array.Float64
		if at := events.Schema().FieldIndices(p.Axis); len(at) > 0 {
			values, _ = events.Column(at[0]).(*array.Float64)
		}
		if values == nil || values.Len() == 0 {
			return pipeline.KeyErrorf("in.events", "%q has no places; connect events that do", env.Upstream("events"))
		}
		mean := stat.Mean(values.Float64Values(), nil)
		env.Set("mean", mean)
		env.Headlinef("mean %s %.2f", p.Axis, mean)
		return nil
	},
})

func main() {
	if log.SetFlags(0); len(os.Args) != 2 {
		log.Fatal("usage: centroid CONFIG")
	}
	if err := run(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func run(config string) error {
	source, err := spec.Read(config)
	if err != nil {
		return err
	}
	p, err := pipeline.Load(source, append(stages.Types(), centroid))
	if err != nil {
		return err
	}
	m, err := p.Run(context.Background(), pipeline.Options{Cache: store.Open(".knoxflow/cache")})
	if m == nil {
		return err
	}
	for _, id := range m.Order {
		r := m.Stages[id]
		if fmt.Printf("%-8s %-7s %s\n", id, r.Status, r.Headline); r.Error != "" {
			err = errors.Join(err, errors.New(r.Error))
		}
	}
	return err
}
