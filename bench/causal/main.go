// Command causal runs the Boston analysis of McGovern, Brantingham and Schoenberg (2023) as
// printed, beside that of the causal stage, and switches their differences one at a time:
//
//	go run ./bench/causal [-count 100] [-rows REGEXP] [-shuffled 0] [-simulated 0] boston_shootings.csv
//
// The file is that of the template boston-causal. Each row gives the cells that reject at 5%,
// before the stage's checks of the background. With -shuffled or -simulated, the rows are
// false alarms: on that many copies of the shootings without any triggering.
package main

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/floats"

	"knoxflow/bench/internal/measure"
	"knoxflow/pointproc"
	"knoxflow/pointproc/fit"
)

// printed takes the paper at its word. It names no fit to a simulation, and no treatment of repeats.
var printed = procedure{unfitted: true, unbounded: true, unrounded: true, duplicates: true, percentile: true}

const papersEvents = 8862

var rows = []struct {
	name string
	procedure
}{
	{"ours", procedure{}},
	{"ours, simulations not refitted", procedure{unfitted: true}},
	{"ours, simulations not rounded", procedure{unrounded: true}},
	{"ours, no resolution", procedure{unbounded: true, unrounded: true}},
	{"ours, duplicates kept", procedure{duplicates: true}},
	{"ours, 95th percentile", procedure{percentile: true}},
	{"ours, 12 x 12 cells", procedure{grid: 12}},
	{"ours, first two years", procedure{days: 731}},
	{"printed", printed},
	{"printed, simulations refitted", printed.with(func(p *procedure) { p.unfitted = false })},
	{"printed, with a resolution", printed.with(func(p *procedure) { p.unbounded, p.unrounded = false, false })},
	{"printed, 12 x 12 cells", printed.with(func(p *procedure) { p.grid = 12 })},
	{"printed, first two years", printed.with(func(p *procedure) { p.days = 731 })},

	// The paper's sample and its Neyman-Scott fit are not to be had, so these rows only probe.
	{"probe: printed, rows repeated to 8,862", printed.with(func(p *procedure) { p.repeated = true })},
	{"probe: printed, 8,862 independent events on the hot spots", printed.with(func(p *procedure) { p.enlarged = true })},
	{"probe: printed, Neyman-Scott fit without clusters", printed.with(func(p *procedure) { p.poisson = true })},
	{"probe: printed, Neyman-Scott fit with the paper's sigmas", printed.with(func(p *procedure) { p.climbed = 2 })},
	{"probe: printed, Neyman-Scott fit climbed from the paper's sigmas", printed.with(func(p *procedure) { p.climbed = 4 })},
}

var (
	count     = flag.Int("count", 100, "the simulations for each cell")
	only      = flag.String("rows", "", "run only the rows that match this regular expression")
	shuffled  = flag.Int("shuffled", 0, "test this many copies whose times are shuffled among the places")
	simulated = flag.Int("simulated", 0, "test this many draws from each cell's fitted Neyman-Scott process")
)

func main() { measure.Main(run) }

func run(ctx context.Context) error {
	chosen, err := regexp.Compile(*only)
	if err != nil {
		return err
	}
	if flag.NArg() != 1 || *count < 1 || min(*shuffled, *simulated) != 0 {
		return errors.New("give the file of shootings, a count of 1 or more, and at most one of -shuffled and -simulated")
	}
	fmt.Println("| Procedure | Cells | Failed | `neyman_scott` | `reversal` | Mean kappa |\n|---|---|---|---|---|---|")
	for _, row := range rows {
		if !chosen.MatchString(row.name) {
			continue
		}
		events, err := read(flag.Arg(0), row.procedure)
		if err != nil {
			return err
		}
		s := study{procedure: row.procedure, count: *count, simulated: *simulated > 0}
		s.resolution, _, err = fit.ResolutionOf(ctx, events)
		if err != nil {
			return err
		}
		for trial := range max(1, *shuffled, *simulated) {
			if *shuffled > 0 {
				pointproc.Stream(1, trial).Shuffle(events.Len(), func(i, j int) {
					events.X[i], events.X[j], events.Y[i], events.Y[j] = events.X[j], events.X[i], events.Y[j], events.Y[i]
				})
			}
			if err := s.testCells(ctx, events, uint64(trial)); err != nil {
				return err
			}
		}
		share := func(k int) string { return fmt.Sprintf("%d (%.1f%%)", k, 100*float64(k)/float64(s.tested)) }
		fmt.Printf("| %s | %d | %d | %s | %s | %.2f |\n", row.name, s.tested, s.failed, share(s.rejected[0]), share(s.rejected[1]), s.kappa/float64(s.tested))
	}
	return nil
}

// read returns the shootings before 2023 that have a place, in metres and days.
func read(path string, how procedure) (p pointproc.Pattern, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return p, err
	}
	records, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil || len(records) == 0 {
		return p, errors.Join(fmt.Errorf("%s is no table", path), err)
	}
	date, lat, long := slices.Index(records[0], "OCCURRED_ON_DATE"), slices.Index(records[0], "Lat"), slices.Index(records[0], "Long")
	if min(date, lat, long) < 0 {
		return p, fmt.Errorf("%s needs the columns OCCURRED_ON_DATE, Lat and Long", path)
	}
	const metres = 6371008.8 * math.Pi / 180
	var events [][3]float64
	for line, r := range records[1:] {
		if r[date] >= "2023" || r[lat] == "" {
			continue
		}
		at, errT := time.Parse(time.DateTime, r[date])
		y, errY := strconv.ParseFloat(r[lat], 64)
		x, errX := strconv.ParseFloat(r[long], 64)
		if err := errors.Join(errT, errX, errY); err != nil {
			return p, fmt.Errorf("%s:%d: %w", path, line+2, err)
		}
		if y > 1 { // 0 and -1 stand for no place
			events = append(events, [3]float64{float64(at.Unix()) / 86400, x * metres * math.Cos(42.3*math.Pi/180), y * metres})
		}
	}
	rng, own := pointproc.Stream(2, 0), slices.Clone(events)
	if how.enlarged {
		events = nil
	}
	for (how.repeated || how.enlarged) && len(own) > 0 && len(events) < papersEvents {
		e := own[rng.IntN(len(own))]
		if how.enlarged {
			e = [3]float64{own[rng.IntN(len(own))][0] + rng.Float64(), e[1] + 100*rng.NormFloat64(), e[2] + 100*rng.NormFloat64()}
		}
		events = append(events, e)
	}
	slices.SortFunc(events, func(a, b [3]float64) int { return slices.Compare(a[:], b[:]) })
	if !how.duplicates {
		events = slices.Compact(events)
	}
	for _, e := range events {
		if how.days == 0 || e[0] < events[0][0]+how.days {
			p.T, p.X, p.Y = append(p.T, e[0]), append(p.X, e[1]), append(p.Y, e[2])
		}
	}
	if p.Len() == 0 {
		return p, fmt.Errorf("%s has no shootings before 2023", path)
	}
	span := func(v []float64) pointproc.Interval { return pointproc.Interval{Lo: floats.Min(v), Hi: floats.Max(v)} }
	p.Window = pointproc.Window{X: span(p.X), Y: span(p.Y), T: span(p.T)}
	return p, nil
}
