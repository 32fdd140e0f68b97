package pipeline_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

// A stage type of your own gets checked parameters and the cache.
func ExampleDefine() {
	type params struct {
		Side spec.Length `key:"side" required:"true" help:"the length of a side"`
	}
	square := pipeline.Define(pipeline.Declaration[params]{
		Name: "square", Version: 1, Help: "Measure a square.",
		Fields: []pipeline.Field{{Name: "area", Help: "in square metres"}},
		Prepare: func(_ *pipeline.Setup, p *params) error {
			if !p.Side.HasUnit {
				return pipeline.KeyErrorf("side", "side is %s; give a unit, such as 250m", p.Side)
			}
			return nil
		},
		Run: func(_ context.Context, env *pipeline.Env, p *params) error {
			area := p.Side.Value * p.Side.Value
			env.Set("area", area)
			env.Headlinef("%g square metres", area)
			return nil
		},
	})

	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	options := pipeline.Options{Cache: store.Open(filepath.Join(dir, "cache")), Runs: dir}

	for _, side := range []string{"250m", "0.25km", "250"} {
		config := "stages: {plot: {uses: square, with: {side: " + side + "}}}"
		p, err := pipeline.Load(spec.Source{File: "plot.yaml", Text: []byte(config)}, []*pipeline.Type{square})
		if err != nil {
			fmt.Println(err)
			continue
		}
		manifest, err := p.Run(context.Background(), options)
		if err != nil {
			fmt.Println(err)
			continue
		}
		fmt.Println(manifest.Stages["plot"].Status, manifest.Stages["plot"].Headline)
	}
	// Output:
	// ran 62500 square metres
	// cached 62500 square metres
	// plot.yaml:1:44: stage "plot": side is 250; give a unit, such as 250m
}
