// Command growth measures how the cost of every stage type grows with its events:
//
//	go run ./bench/growth [-rows '^scan'] [-events 5000] [-workers] [-profiles DIR]
//
// Each row runs on a clustered town's events for a year, then on ten years of that
// town (period), and on a year of ten such towns (area). A cost is the CPU time and
// memory of the stage alone on one worker, from its start to its end, with the
// reading of its inputs and the writing of its outputs. Start-up is left out, since
// it would flatter the ratios. Ratios above 13 are marked.
//
// With -workers, the heavy rows compare the wall time of two workers with that of
// one, which needs an idle machine. The bound beside it is what the stage's time
// outside parallel loops allows, and holds on a busy one too.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"knoxflow/bench/internal/measure"
)

const (
	factor = 10 // of the events
	limit  = 13 // on the growth of a cost
)

var (
	pattern  = flag.String("rows", "", "a regular expression for the names of the rows to run")
	events   = flag.Int("events", 5000, "the events of one town in one year")
	workers  = flag.Bool("workers", false, "compare two workers with one, on the heavy rows")
	profiles = flag.String("profiles", "", "a folder for a CPU profile of each measurement")
	keep     = flag.String("keep", "", "a folder in which to keep the data, configs and cache; empty it when the inputs' code changes")
	child    = flag.String("child", "", "for the benchmark's own use: one job to measure")
)

func main() {
	measure.Main(func(ctx context.Context) error {
		if *child != "" {
			return serve(ctx, *child)
		}
		return run(ctx)
	})
}

func run(ctx context.Context) (err error) {
	wanted, err := regexp.Compile(*pattern)
	if err != nil {
		return fmt.Errorf("-rows: %w", err)
	}
	dir := *keep
	if dir == "" {
		if dir, err = os.MkdirTemp("", "bench-growth"); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	}
	for _, s := range []size{small, period, area} {
		if err := s.write(ctx, filepath.Join(dir, s.name), *events); err != nil {
			return err
		}
	}
	compare, head := growth, "     CPU s     MiB |  period: s  ratio     MiB  ratio |    area: s  ratio     MiB  ratio"
	if *workers {
		compare, head = speedUp, "     one s     two s  ratio  bound"
	}
	fmt.Printf("%-26s%s\n", "row", head)
	var failures []error
	found := false
	for _, r := range rows {
		if !wanted.MatchString(r.name) || *workers && r.heavy == 0 {
			continue
		}
		found = true
		line, err := compare(ctx, dir, r)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			line, failures = "failed", append(failures, fmt.Errorf("%s: %w", r.name, err))
		}
		fmt.Printf("%-26s%s\n", r.name, line)
	}
	if !found {
		return fmt.Errorf("no row matches %q", *pattern)
	}
	return errors.Join(failures...)
}

// growth returns a row's costs at each size.
func growth(ctx context.Context, dir string, r row) (string, error) {
	base, err := r.cost(ctx, dir, small, r.count, 1)
	if err != nil {
		return "", err
	}
	line := fmt.Sprintf("%10.3f%8.1f", base.CPU, base.MiB)
	for _, s := range []size{period, area} {
		if s == area && r.placeless {
			break
		}
		large, err := r.cost(ctx, dir, s, r.count, 1)
		if err != nil {
			return "", err
		}
		line += fmt.Sprintf(" |%11.3f%s%7.1f%s", large.CPU, ratio(large.CPU, base.CPU), large.MiB, ratio(large.MiB, base.MiB))
	}
	if r.quadratic {
		line += " quadratic by definition"
	}
	return line, nil
}

func ratio(large, base float64) string {
	if large > limit*base {
		return fmt.Sprintf("%7.1f!", large/base)
	}
	return fmt.Sprintf("%7.1f ", large/base)
}

// speedUp returns a row's wall times on one worker and on two.
func speedUp(ctx context.Context, dir string, r row) (string, error) {
	s := area
	if r.quadratic {
		s = small
	}
	one, err := r.cost(ctx, dir, s, r.heavy, 1)
	if err != nil {
		return "", err
	}
	two, err := r.cost(ctx, dir, s, r.heavy, 2)
	return fmt.Sprintf("%10.2f%10.2f%7.2f%7.2f", one.Wall, two.Wall, one.Wall/two.Wall, one.CPU/(one.CPU-one.Spared)), err
}

// cost fills the cache with the row's inputs in one process, and measures its stage in another.
func (r row) cost(ctx context.Context, dir string, s size, count, workers int) (c cost, err error) {
	j := job{Config: filepath.Join(dir, s.name, r.name+".yaml"), Cache: filepath.Join(dir, "cache"), Workers: workers, Inputs: true}
	if err := os.WriteFile(j.Config, []byte(r.config(s, *events, count)), 0o666); err != nil {
		return c, err
	}
	if _, err := j.start(ctx); err != nil {
		return c, err
	}
	j.Inputs = false
	if *profiles != "" {
		j.Profile = filepath.Join(*profiles, strings.Join([]string{r.name, s.name, strconv.Itoa(workers), "pprof"}, "."))
	}
	out, err := j.start(ctx)
	if err != nil {
		return c, err
	}
	return c, json.Unmarshal(out, &c)
}
