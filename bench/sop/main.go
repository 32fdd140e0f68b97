// Command sop measures the speed of SOP permutations and of the Knox test, and
// prints each ratio beside its target:
//
//	go run ./bench/sop [-rows knox-pointpats,sop-hawkes] [-count 99] [-budget 15s] [-repeats 3] [-scale 1]
//
// Three rows read real files from the folder that KNOXFLOW_DATA names, and one
// needs pointpats in the Python that KNOXFLOW_PYTHON names. The reference
// implementations of SOP are in this package.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"knoxflow/bench/internal/measure"
	"knoxflow/pointproc/lfunc"
)

const (
	drugsFile     = "cincinnati_drugs.csv"
	overdosesFile = "cincinnati_heroin.csv"
	usgsFile      = "usgs_california_2020_2021.csv"
)

func dataPath(file string) string { return filepath.Join(os.Getenv("KNOXFLOW_DATA"), "events", file) }

// A row is one comparison that can be made.
type row struct {
	name, title, target string
	file                string // the real file that it reads, if any
	measure             func(*bench, context.Context) (comparison, error)
}

// Whole processes come first, while this one is small: see [measure.Process].
var rows = []row{
	{"knox-pointpats", "pointpats over runner, one-sample Knox on the Cincinnati drug calls", "at least 200", drugsFile, (*bench).knoxAgainstPointpats},
	{"knox-auto", "null: auto with 999 replicates on Cincinnati, over 199 of the paper's SOP permutations of the drug calls", "at most 3", overdosesFile, (*bench).autoAgainstSOP},
	{"knox-scale", "Knox with 999 permutations, over the same on a tenth of the events", "that of the pairs, under 2 GiB", "", (*bench).knoxScaling},
	{"sop-scale", "99 SOP permutations, over the same on a tenth of the events", "that of the pairs, under 2 GiB", "", (*bench).sopScaling},
	{"sop-workers", "one worker over two, SOP on about 6,000 Hawkes events", "at least 1.8", "", (*bench).twoWorkers},
	{"sop-kernels", "AVX2 over AVX-512 in CPU time, SOP on about 6,000 Hawkes events", "at most 1.8", "", (*bench).paperOnEachKernel},
	{"units-kernels", "AVX2 over AVX-512 in CPU time, SOP in real units on a year of the city", "at most 1.8", "", (*bench).unitsOnEachKernel},
	{"units-paper", "the paper's SOP over that in real units in CPU time, 9 permutations of ten years of the city", "at least 50", "", (*bench).paperAgainstUnits},
	{"units-workers", "one worker over two, SOP in real units on ten years of the city", "at least 1.8", "", (*bench).unitsOnTwoWorkers},
	{"sop-hawkes", "plain incremental over SOP, about 6,000 Hawkes events", "at least 20", "", onHawkes(1500, newPlain)},
	{"sop-usgs", "plain incremental over SOP, the USGS earthquakes", "at least 20", usgsFile, (*bench).plainOnUSGS},
	{"printed-150", "Algorithm 1 as printed over SOP, about 150 Hawkes events", "none", "", onHawkes(40, newPrinted)},
	{"printed-1500", "Algorithm 1 as printed over SOP, about 1,500 Hawkes events", "none", "", onHawkes(400, newPrinted)},
}

// A comparison is a ratio of times, and the figures behind it.
type comparison struct {
	ratio   float64
	details []string
}

// A bench is the settings, and a folder with the program.
type bench struct {
	count, repeats int
	budget         time.Duration
	scale          float64
	dir, runner    string
}

func main() {
	var b bench
	names := flag.String("rows", strings.Join(rowNames(), ","), "the comparisons to make")
	flag.IntVar(&b.count, "count", 99, "the SOP permutations of each row but sop-scale and units-paper")
	flag.DurationVar(&b.budget, "budget", 15*time.Second, "the time after which a reference implementation begins no further search")
	flag.IntVar(&b.repeats, "repeats", 3, "the runs of runner of which the median is taken; a row stops repeating after a minute")
	flag.Float64Var(&b.scale, "scale", 1, "multiplies the events of knox-scale (1,000,000) and sop-scale (100,000)")
	measure.Main(func(ctx context.Context) error {
		return b.compare(ctx, strings.Split(*names, ","))
	})
}

func rowNames() (names []string) {
	for _, r := range rows {
		names = append(names, r.name)
	}
	return names
}

// choose returns the named rows, if their files are there.
func choose(names []string) (chosen []row, err error) {
	for _, name := range names {
		if !slices.Contains(rowNames(), name) {
			return nil, fmt.Errorf("there is no row %q; choose from %s", name, strings.Join(rowNames(), ","))
		}
	}
	for _, r := range rows {
		if !slices.Contains(names, r.name) {
			continue
		}
		if r.file != "" {
			if _, err := os.Stat(dataPath(r.file)); err != nil {
				return nil, fmt.Errorf("%s: %w; set KNOXFLOW_DATA to the folder that holds events/%s, or choose other -rows", r.name, err, r.file)
			}
		}
		chosen = append(chosen, r)
	}
	return chosen, nil
}

func (b *bench) compare(ctx context.Context, names []string) (err error) {
	if b.count < 1 || b.repeats < 1 || b.budget <= 0 || !(b.scale >= 0.01) {
		return errors.New("-count and -repeats must be at least 1, -budget above 0, and -scale at least 0.01")
	}
	chosen, err := choose(names)
	if err != nil {
		return err
	}
	if b.dir, err = os.MkdirTemp("", "knoxflow-bench-"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.dir)) }()
	if b.runner, err = measure.BuildRunner(ctx, b.dir); err != nil {
		return err
	}
	fmt.Printf("%s/%s, %d cores, %s kernel; ratios are of wall time unless stated\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), lfunc.Kernel())
	for _, r := range chosen {
		c, err := r.measure(b, ctx)
		if err != nil {
			return fmt.Errorf("%s: %w", r.name, err)
		}
		fmt.Printf("\n%s: %s\n  ratio %.2f (target: %s)\n  %s\n", r.name, r.title, c.ratio, r.target, strings.Join(c.details, "\n  "))
	}
	return nil
}
