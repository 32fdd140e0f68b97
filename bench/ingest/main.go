// Command ingest compares the wall time and peak memory of runner and of pandas
// on a city portal's CSV, which it generates:
//
//	go run ./bench/ingest [-rows 1000000] [-scale 10] [-repeats 3]
//
// Both are whole processes, on a file in the system's page cache. runner starts
// with an empty cache, and also hashes the file, sorts the events and writes them
// as Parquet. pandas, in the Python that KNOXFLOW_PYTHON names, is told the
// format of the dates. The default run needs 2.5 GB of temporary space.
package main

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"text/tabwriter"

	"knoxflow/bench/internal/measure"
)

//go:embed read_csv.py
var script string

const config = `version: 1
name: ingest-benchmark
stages:
  crimes:
    uses: ingest
    with: {path: portal.csv, t: Date}
`

func main() {
	rows := flag.Int("rows", 1_000_000, "the rows of the file that both read")
	scale := flag.Int("scale", 10, "runner also reads, once, a file this many times as long; 0 for none")
	repeats := flag.Int("repeats", 3, "the runs of which the median is taken")
	measure.Main(func(ctx context.Context) error {
		return run(ctx, *rows, *scale, *repeats)
	})
}

// A bench is a folder with the program, its config and the current file.
type bench struct {
	dir, runner string
	want        counts
}

func (b *bench) path(name ...string) string { return filepath.Join(b.dir, filepath.Join(name...)) }

func run(ctx context.Context, rows, scale, repeats int) (err error) {
	if rows < 1 || repeats < 1 || scale < 0 {
		return errors.New("-rows and -repeats must be at least 1, and -scale at least 0")
	}
	b := &bench{}
	if b.dir, err = os.MkdirTemp("", "knoxflow-bench-"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.dir)) }()
	if b.runner, err = measure.BuildRunner(ctx, b.dir); err != nil {
		return err
	}
	if err := os.WriteFile(b.path("ingest.yaml"), []byte(config), 0o600); err != nil {
		return err
	}
	if b.want, err = writePortal(ctx, b.path("portal.csv"), rows); err != nil {
		return err
	}
	readers := []func() (measure.Result, error){
		func() (measure.Result, error) { return b.ingest(ctx) },
		func() (measure.Result, error) { return b.pandas(ctx) },
		func() (measure.Result, error) { return b.pandas(ctx, "Date", "Latitude", "Longitude") },
	}
	runs := make([][]measure.Result, len(readers))
	for range repeats { // in turns, so that a busy spell falls on all alike
		for i, read := range readers {
			r, err := read()
			if err != nil {
				return err
			}
			runs[i] = append(runs[i], r)
		}
	}
	lines := []line{
		{"runner run", rows, measure.Median(runs[0])},
		{"pandas", rows, measure.Median(runs[1])},
		{"pandas, 3 columns", rows, measure.Median(runs[2])},
	}
	if scale > 0 {
		if b.want, err = writePortal(ctx, b.path("portal.csv"), scale*rows); err != nil {
			return err
		}
		large, err := b.ingest(ctx)
		if err != nil {
			return err
		}
		lines = append(lines, line{"runner run", scale * rows, large})
	}
	return report(lines)
}

func (b *bench) ingest(ctx context.Context) (measure.Result, error) {
	if err := errors.Join(os.RemoveAll(b.path("cache")), os.RemoveAll(b.path("out"))); err != nil {
		return measure.Result{}, err
	}
	r, err := measure.Process(ctx, b.runner, "run", b.path("ingest.yaml"), "--cache", b.path("cache"), "--out", b.path("out"))
	if err != nil {
		return r, err
	}
	summary, err := os.ReadFile(b.path("out", "crimes", "summary.json"))
	if err != nil {
		return r, err
	}
	return r, b.check("runner", summary)
}

func (b *bench) pandas(ctx context.Context, columns ...string) (measure.Result, error) {
	r, err := measure.Process(ctx, measure.Python(), append([]string{"-c", script, b.path("portal.csv")}, columns...)...)
	if err != nil {
		return r, err
	}
	return r, b.check("pandas", r.Stdout)
}

// check refuses the time of a reader that found something else than was written.
func (b *bench) check(reader string, summary []byte) error {
	var got counts
	if err := json.Unmarshal(summary, &got); err != nil {
		return fmt.Errorf("the summary from %s: %w", reader, err)
	}
	if got != b.want {
		return fmt.Errorf("%s found %+v, but the file has %+v", reader, got, b.want)
	}
	return nil
}

type line struct {
	name string
	rows int
	measure.Result
}

// report prints each line beside its ratios to the first.
func report(lines []line) error {
	fmt.Printf("%s/%s, %d cores; ratios are to the first line\n\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(w, "\trows\twall s\tratio\tCPU s\tpeak MiB\tratio\t")
	for _, l := range lines {
		memory := "-\t-"
		if l.Peak > 0 {
			memory = fmt.Sprintf("%d\t%.2f", l.Peak>>20, float64(l.Peak)/float64(lines[0].Peak))
		}
		fmt.Fprintf(w, "%s\t%d\t%.2f\t%.2f\t%.2f\t%s\t\n", l.name, l.rows, l.Wall.Seconds(), l.Wall.Seconds()/lines[0].Wall.Seconds(), l.CPU.Seconds(), memory)
	}
	return w.Flush()
}
