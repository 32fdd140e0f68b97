// A program with a stage type of its own, which runs the config in its first
// argument on Slurm. The stage crashes its job for the number 13.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"knoxflow/pipeline"
	"knoxflow/pipeline/slurm"
	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

type params struct {
	N int `key:"n"`
}

var types = []*pipeline.Type{pipeline.Define(pipeline.Declaration[params]{
	Name: "square", Version: 1, Fields: []pipeline.Field{{Name: "square"}},
	Run: func(_ context.Context, env *pipeline.Env, p *params) error {
		if p.N == 13 {
			log.Fatal("an unlucky number")
		}
		env.Headlinef("%d", p.N*p.N)
		return nil
	},
})}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func main() {
	if os.Args[1] == slurm.WorkerCommand {
		check(slurm.Work(context.Background(), os.Args[2:], types))
		return
	}
	src, err := spec.Read(os.Args[1])
	check(err)
	p, err := pipeline.Load(src, types)
	check(err)
	executor, err := slurm.New(slurm.Options{})
	check(err)
	m, _ := p.Run(context.Background(), pipeline.Options{Cache: store.Open("cache"), Executor: executor, KeepGoing: true})
	for _, id := range m.Order {
		fmt.Println(id, m.Stages[id].Status, m.Stages[id].Headline+m.Stages[id].Error)
	}
}
