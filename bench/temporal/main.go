// Command temporal measures the tests of independence, on one worker:
//
//	go run ./bench/temporal [-rows heat,scale] [-repeats 9] [-count 19]
//
// The heat rows compare with the times of IndTestPP that heat/timings.json records,
// in the folder that KNOXFLOW_DATA names. The scale rows compare 10,000 events a
// process with 100,000. A time is that of the test's stage, with the reading of its
// inputs and the writing of its outputs, and is the least of some runs, as R's are.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"text/tabwriter"

	"knoxflow/bench/internal/measure"
)

func main() {
	rows := flag.String("rows", "heat,scale", "the comparisons to make")
	repeats := flag.Int("repeats", 9, "the runs of a heat row; a scale row has a third as many")
	count := flag.Int("count", 19, "the replicates of a scale row")
	measure.Main(func(ctx context.Context) error {
		return run(ctx, strings.Split(*rows, ","), max(*repeats, 1), *count)
	})
}

// A bench is a temporary folder with the program in it.
type bench struct {
	dir, runner string
	table       *tabwriter.Writer
}

func run(ctx context.Context, rows []string, repeats, count int) (err error) {
	b := bench{table: tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)}
	if b.dir, err = os.MkdirTemp("", "bench-temporal"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.dir)) }()
	if b.runner, err = measure.BuildRunner(ctx, b.dir); err != nil {
		return err
	}
	for _, row := range rows {
		switch row {
		case "heat":
			err = b.heat(ctx, repeats)
		case "scale":
			err = b.scale(ctx, (repeats+2)/3, count)
		default:
			err = fmt.Errorf("there is no row %q; give heat or scale", row)
		}
		if err := errors.Join(err, b.table.Flush()); err != nil {
			return err
		}
	}
	return nil
}

func readJSON(path string, into any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return json.Unmarshal(data, into)
}

// time adds a stage to some others, and returns its least seconds and the process's least peak.
func (b *bench) time(ctx context.Context, stages, stage string, repeats int) (seconds float64, peak int64, err error) {
	config, out := filepath.Join(b.dir, "bench.yaml"), filepath.Join(b.dir, "out")
	if err := os.WriteFile(config, []byte("name: bench\nseed: 1\nstages:"+stages+"\n  test: "+stage+"\n"), 0o666); err != nil {
		return 0, 0, err
	}
	seconds, peak = math.Inf(1), math.MaxInt64
	for range repeats {
		r, err := measure.Process(ctx, b.runner, "run", config, "test", "--force", "test", "--workers", "1", "--out", out, "--cache", filepath.Join(b.dir, "cache"))
		if err != nil {
			return 0, 0, err
		}
		var manifest struct {
			Stages map[string]struct {
				Status  string
				Seconds float64
			}
		}
		if err := errors.Join(readJSON(filepath.Join(out, "manifest.json"), &manifest), os.RemoveAll(out)); err != nil {
			return 0, 0, err
		}
		if status := manifest.Stages["test"].Status; status != "ran" {
			return 0, 0, fmt.Errorf("the test was %s, so its time means nothing", status)
		}
		seconds, peak = min(seconds, manifest.Stages["test"].Seconds), min(peak, r.Peak)
	}
	return seconds, peak, nil
}
