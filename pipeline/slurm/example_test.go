package slurm_test

import (
	"context"
	"log"
	"os"
	"os/signal"
	"syscall"

	"knoxflow/pipeline"
	"knoxflow/pipeline/slurm"
	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

// The main function of a program with stage types of its own. It is both the
// submitter and the worker.
func Example() {
	var types []*pipeline.Type // stages.Types(), and your own
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if len(os.Args) > 1 && os.Args[1] == slurm.WorkerCommand {
		if err := slurm.Work(ctx, os.Args[2:], types); err != nil {
			log.Fatal(err)
		}
		return
	}

	src, err := spec.Read("sweep.yaml")
	if err != nil {
		log.Fatal(err)
	}
	p, err := pipeline.Load(src, types)
	if err != nil {
		log.Fatal(err)
	}
	executor, err := slurm.New(slurm.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if _, err := p.Run(ctx, pipeline.Options{Cache: store.Open("cache"), Executor: executor}); err != nil {
		log.Fatal(err)
	}
}
