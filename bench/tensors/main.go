// Command tensors measures how fast rasterize writes a large dataset:
//
//	go run ./bench/tensors [-gb 5] [-repeats 3] [-formats npy,arrow,parquet] [-channels 2]
//
// It times whole runs with an empty cache, in each format, against a process that
// copies and hashes a file as large as the tensors. They run in turns, so that a
// busy spell falls on all alike. The temporary folder needs three times the size.
// With -channels it compares a tensor of that many channels, each of that size, with one of none.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"text/tabwriter"

	"knoxflow/bench/internal/measure"
	"knoxflow/pipeline"
	"knoxflow/pipeline/artifact"
)

// The paper's Hawkes process and period. Each replicate is 486 samples.
const (
	config = `name: bench
seed: 1
stages:
  events: {uses: simulate, with: {model: hawkes, mu: 4, theta: 0.75, omega: 0.5, sigma: 0.01, window: {t: [0, 500]}}}
  random: {uses: permute, in: {events: events}, with: {method: random, count: %d}}
  tensors: {uses: rasterize, in: {events: events, permutations: random}, with: {grid: [100, 100], format: %s}}
`
	replicateBytes = 486 * 100 * 100 * (14 + 1)
	baseline       = "copy and hash"
)

func main() {
	gb := flag.Float64("gb", 5, "the size of the tensors, in GB")
	repeats := flag.Int("repeats", 3, "the runs of which the median is taken")
	formats := flag.String("formats", "npy,arrow,parquet", "the formats to write")
	channels := flag.Int("channels", 0, "measure the cost of a channel, among this many")
	source := flag.String("copy", "", "be the baseline: copy and hash this `file`")
	measure.Main(func(ctx context.Context) error {
		if *source != "" {
			return copyAndHash(*source)
		}
		return run(ctx, *gb, *repeats, *channels, strings.Split(*formats, ","))
	})
}

// A bench is a temporary folder with the program in it.
type bench struct {
	dir, runner string
	replicates  int
}

func (b *bench) size() int64 { return int64(b.replicates) * replicateBytes }

func run(ctx context.Context, gb float64, repeats, channels int, formats []string) (err error) {
	if !(gb > 0) || repeats < 1 {
		return errors.New("-gb must be above 0, and -repeats at least 1")
	}
	b := &bench{replicates: max(2, int(math.Ceil(gb*1e9/replicateBytes)))}
	if b.dir, err = os.MkdirTemp("", "knoxflow-bench-"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.dir)) }()
	if b.runner, err = measure.BuildRunner(ctx, b.dir); err != nil {
		return err
	}
	if channels > 1 {
		return b.compareChannels(ctx, channels, repeats, formats)
	}
	source := filepath.Join(b.dir, "source")
	if err := fill(source, b.size()); err != nil {
		return err
	}
	runs, stored := map[string][]measure.Result{}, map[string]int64{baseline: b.size()}
	for range repeats {
		r, err := timeCopy(ctx, source)
		if err != nil {
			return err
		}
		runs[baseline] = append(runs[baseline], r)
		for _, format := range formats {
			if r, stored[format], err = b.write(ctx, format, 1); err != nil {
				return err
			}
			runs[format] = append(runs[format], r)
		}
	}

	fmt.Printf("%s/%s, %d cores; %.2f GB of values; medians of %d runs\n\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), float64(b.size())/1e9, repeats)
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(w, "\tstored MB\twall s\tCPU s\tpeak MiB (target < 500)\tspeed (target >= 0.5)\tevery run, wall s\t")
	for _, name := range append([]string{baseline}, formats...) {
		m, all := measure.Median(runs[name]), ""
		for _, r := range runs[name] {
			all += fmt.Sprintf(" %.1f", r.Wall.Seconds())
		}
		fmt.Fprintf(w, "%s\t%.0f\t%.2f\t%.2f\t%d\t%.2f\t%s\t\n", name, float64(stored[name])/1e6, m.Wall.Seconds(), m.CPU.Seconds(), m.Peak>>20,
			measure.Median(runs[baseline]).Wall.Seconds()/m.Wall.Seconds(), all)
	}
	return w.Flush()
}

// write times one run, and returns the size of its tensors' files. It refuses
// the time of a run that did not write every value, or did not cache them.
func (b *bench) write(ctx context.Context, format string, channels int) (r measure.Result, stored int64, err error) {
	dir, err := os.MkdirTemp(b.dir, "")
	if err != nil {
		return r, 0, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	text := config
	if channels > 1 {
		text = channelsConfig(channels)
	}
	if err := os.WriteFile(filepath.Join(dir, "bench.yaml"), fmt.Appendf(nil, text, b.replicates-1, format), 0o600); err != nil {
		return r, 0, err
	}
	if r, err = measure.ProcessIn(ctx, dir, nil, b.runner, "run", "bench.yaml", "--out", "run", "--cache", "cache"); err != nil {
		return r, 0, err
	}
	m, err := pipeline.ReadManifest(filepath.Join(dir, "run"))
	if err != nil {
		return r, 0, err
	}
	if len(m.Warnings) > 0 {
		return r, 0, fmt.Errorf("the run warns: %s", strings.Join(m.Warnings, "; "))
	}
	values := int64(0)
	for _, port := range []string{"features", "targets"} {
		t, err := artifact.OpenTensor(m.Path("tensors", port))
		if err != nil {
			return r, 0, err
		}
		info, err := os.Stat(m.Path("tensors", port))
		if err := errors.Join(err, t.Close()); err != nil {
			return r, 0, err
		}
		values, stored = values+int64(t.Shape[0])*int64(t.SampleBytes()), stored+info.Size()
	}
	if want := b.size() * int64(channels); values != want {
		return r, 0, fmt.Errorf("the tensors hold %d values, but should hold %d", values, want)
	}
	return r, stored, nil
}
