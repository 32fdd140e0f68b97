// Command national times the way from two CSV files to a report, and checks the answer:
//
//	go run ./bench/national [-events 1000000] [-planted 0,0.01] [-workers 2,1] [-seed 1] [-keep DIR]
//
// The files hold five years of events in 300 cities, which share their hot spots, their
// seasons and a trend. Each file has near repeats of its own, and each event of the first
// triggers one in the second with the chance -planted. The config is that of runner init,
// with 199 replicates. Every run is a whole process with an empty cache.
//
// It fails if planted interaction is missed, or if independent files are called
// interacting, which a sound test does for one seed in twenty.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"text/tabwriter"

	"knoxflow/bench/internal/measure"
	"knoxflow/pointproc"
)

type bench struct {
	events      int
	seed        uint64
	workers     []string
	dir, runner string
	table       *tabwriter.Writer
}

func main() {
	b := &bench{table: tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', tabwriter.AlignRight)}
	flag.IntVar(&b.events, "events", 1_000_000, "the events in each file")
	flag.Uint64Var(&b.seed, "seed", 1, "decides the cities and the events")
	flag.StringVar(&b.dir, "keep", "", "a folder in which to leave the last files, config and report")
	planted := flag.String("planted", "0,0.01", "chances that an event of the first file triggers one in the second")
	workers := flag.String("workers", "2,1", "numbers of workers, each of which also bounds the threads")
	measure.Main(func(ctx context.Context) error {
		b.workers = strings.Split(*workers, ",")
		return b.run(ctx, strings.Split(*planted, ","))
	})
}

func (b *bench) path(name ...string) string { return filepath.Join(b.dir, filepath.Join(name...)) }

func (b *bench) run(ctx context.Context, planted []string) (err error) {
	if b.dir == "" {
		b.dir, err = os.MkdirTemp("", "knoxflow-bench-")
		defer func() { err = errors.Join(err, os.RemoveAll(b.dir)) }()
	}
	if err != nil {
		return err
	}
	b.dir, err = filepath.Abs(b.dir)
	if err != nil {
		return err
	}
	b.runner, err = measure.BuildRunner(ctx, b.dir)
	if err != nil {
		return err
	}
	fmt.Fprintln(b.table, "planted\tcommand\twall s\tCPU s\tpeak MiB\treport MB\tpairs in space\tratio\tp\t")
	defer func() { err = errors.Join(err, b.table.Flush()) }()
	for _, text := range planted {
		chance, err := strconv.ParseFloat(text, 64)
		if err != nil {
			return fmt.Errorf("-planted: %w", err)
		}
		if err := b.prepare(ctx, chance); err != nil {
			return err
		}
		for _, workers := range b.workers {
			if err := b.test(ctx, chance, workers); err != nil {
				return err
			}
		}
	}
	return nil
}

// prepare writes the files, and has runner init write their config.
func (b *bench) prepare(ctx context.Context, chance float64) error {
	c := newCountry(pointproc.Stream(b.seed, 0))
	first := c.events(b.seed, 1, b.events, nil, 0)
	err := errors.Join(writeCSV(b.path("a.csv"), first), writeCSV(b.path("b.csv"), c.events(b.seed, 2, b.events, first, chance)), os.RemoveAll(b.path("national.yaml")))
	if err != nil {
		return err
	}
	r, err := measure.ProcessIn(ctx, b.dir, nil, b.runner, "init", "--from", "a.csv", "b.csv", "--out", "national.yaml")
	if err != nil {
		return err
	}
	fmt.Fprintf(b.table, "%g\tinit\t%s\t\t\t\t\t\n", chance, cost(r))
	return nil
}

func cost(r measure.Result) string {
	return fmt.Sprintf("%.1f\t%.1f\t%d", r.Wall.Seconds(), r.CPU.Seconds(), r.Peak>>20)
}

func (b *bench) test(ctx context.Context, chance float64, workers string) error {
	if err := errors.Join(os.RemoveAll(b.path("cache")), os.RemoveAll(b.path("out"))); err != nil {
		return err
	}
	r, err := measure.ProcessIn(ctx, b.dir, []string{"GOMAXPROCS=" + workers}, b.runner,
		"run", "national.yaml", "--set", "count=199", "--workers", workers, "--cache", "cache", "--out", "out")
	if err != nil {
		return err
	}
	report, err := os.Stat(b.path("out", "report.html"))
	if err != nil {
		return err
	}
	text, err := os.ReadFile(b.path("out", "knox", "summary.json"))
	if err != nil {
		return err
	}
	var knox struct {
		Pairs int64   `json:"pairs_close_in_space"`
		Ratio float64 `json:"ratio"`
		P     float64 `json:"p_two_sided"`
	}
	if err := json.Unmarshal(text, &knox); err != nil {
		return err
	}
	fmt.Fprintf(b.table, "%g\trun, %s workers\t%s\t%.2f\t%d\t%.4f\t%.2f\t\n", chance, workers, cost(r), float64(report.Size())/1e6, knox.Pairs, knox.Ratio, knox.P)
	if (knox.P <= 0.05) != (chance > 0) {
		return fmt.Errorf("the answer is wrong: p is %g where the planted chance is %g", knox.P, chance)
	}
	return nil
}
