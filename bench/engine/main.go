// Command engine measures what the engine itself costs, on stages that do next
// to nothing:
//
//	go run ./bench/engine [-stages 100] [-sweep 1000] [-repeats 5]
//
// It times runner and DVC on the same tree of echo commands, cold and with
// nothing to do, and then runner on two cached sweeps, one ten times the other.
// All are whole processes, run in turns so that a busy spell falls on all alike.
// DVC is that of the Python that KNOXFLOW_PYTHON names; see bench/requirements.txt.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"text/tabwriter"

	"knoxflow/bench/internal/measure"
	"knoxflow/pipeline"
)

func main() {
	stages := flag.Int("stages", 100, "the stages of the tree; 0 for none, which needs no DVC")
	sweep := flag.Int("sweep", 1000, "the instances of the smaller sweep; 0 for none")
	repeats := flag.Int("repeats", 5, "the runs of which the median is taken")
	measure.Main(func(ctx context.Context) error {
		return run(ctx, *stages, *sweep, *repeats)
	})
}

// A bench is a temporary folder with the program in it.
type bench struct {
	dir, runner string
	repeats     int
}

// A comparison is the runs of something slow and of something fast.
type comparison struct {
	name, target string
	slow, fast   []measure.Result
}

func run(ctx context.Context, stages, sweep, repeats int) (err error) {
	if stages < 0 || sweep < 0 || repeats < 1 {
		return errors.New("-stages and -sweep must be at least 0, and -repeats at least 1")
	}
	b := &bench{repeats: repeats}
	if b.dir, err = os.MkdirTemp("", "knoxflow-bench-"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.dir)) }()
	if b.runner, err = measure.BuildRunner(ctx, b.dir); err != nil {
		return err
	}
	fmt.Printf("%s/%s, %d cores; medians of %d runs\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), repeats)
	if stages > 0 {
		if err := b.trees(ctx, stages); err != nil {
			return err
		}
	}
	if sweep > 0 {
		return b.sweeps(ctx, sweep)
	}
	return nil
}

// runIn times `runner run pipeline.yaml` in dir, with the default cache and a
// new run folder, which it returns. It refuses the time of a run that did not
// give n instances the wanted status.
func (b *bench) runIn(ctx context.Context, dir string, n int, want pipeline.Status) (measure.Result, *pipeline.Manifest, error) {
	r, err := measure.ProcessIn(ctx, dir, []string{"KNOXFLOW_CACHE="}, b.runner, "run", "pipeline.yaml")
	if err != nil {
		return r, nil, err
	}
	m, err := pipeline.ReadManifest(filepath.Join(dir, "runs", "bench", "latest"))
	if err != nil {
		return r, nil, err
	}
	got := 0
	for _, stage := range m.Stages {
		if stage.Status == want {
			got++
		}
	}
	if got != n {
		return r, nil, fmt.Errorf("%d instances have the status %s, but %d should", got, want, n)
	}
	return r, m, nil
}

// project makes a folder that holds one file.
func (b *bench) project(file, text string) (dir string, err error) {
	if dir, err = os.MkdirTemp(b.dir, ""); err != nil {
		return "", err
	}
	return dir, os.WriteFile(filepath.Join(dir, file), []byte(text), 0o600)
}

func report(slow, fast string, comparisons ...comparison) error {
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintf(w, "\n\t%s: wall s\tCPU s\t%s: wall s\tCPU s\twall ratio\ttarget\t\n", slow, fast)
	for _, c := range comparisons {
		s, f := measure.Median(c.slow), measure.Median(c.fast)
		fmt.Fprintf(w, "%s\t%.3f\t%.3f\t%.3f\t%.3f\t%.1f\t%s\t\n",
			c.name, s.Wall.Seconds(), s.CPU.Seconds(), f.Wall.Seconds(), f.CPU.Seconds(), s.Wall.Seconds()/f.Wall.Seconds(), c.target)
	}
	return w.Flush()
}
