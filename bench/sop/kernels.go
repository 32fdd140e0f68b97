package main

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"time"

	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
)

const realUnits = "delta: 250m, tau: 7d"

// cityStages writes some years of the city, at 5,000 events each, and returns the
// stage "events" that reads them.
func (b *bench) cityStages(ctx context.Context, years int) (string, error) {
	text, origin := bytes.NewBufferString("x,y,t\n"), time.Date(2011, 1, 1, 0, 0, 0, 0, time.UTC)
	for year := range years {
		p, err := simulate.City{Events: 5000}.Simulate(ctx, pointproc.Stream(seed, year))
		if err != nil {
			return "", err
		}
		for i, day := range p.T {
			t := origin.AddDate(0, 0, 365*year).Add(time.Duration(day * 24 * float64(time.Hour)))
			fmt.Fprintf(text, "%.1f,%.1f,%s\n", p.X[i], p.Y[i], t.Format(time.DateTime))
		}
	}
	path := filepath.Join(b.dir, "city.csv")
	return fmt.Sprintf("  events: {uses: ingest, with: {path: %q, coordinates: planar, unit: m}}\n", path), os.WriteFile(path, text.Bytes(), 0o600)
}

func permuteStage(with string) string {
	return "  work: {uses: permute, in: {events: events}, with: {" + with + "}}\n"
}

// permuteCPU returns the CPU seconds of each job on one worker, less those of a run
// of the stages that they all begin with.
func (b *bench) permuteCPU(ctx context.Context, begin string, jobs ...job) ([]finished, []float64, error) {
	jobs = append(jobs, job{stages: "  work: {uses: simulate, with: {model: poisson, mu: 1}}\n"})
	for i := range jobs {
		jobs[i].stages, jobs[i].workers, jobs[i].bare = begin+jobs[i].stages, 1, true
	}
	f, err := b.inTurns(ctx, jobs...)
	if err != nil {
		return nil, nil, err
	}
	var seconds []float64
	for _, one := range f[:len(f)-1] {
		seconds = append(seconds, (one.CPU - f[len(f)-1].CPU).Seconds())
	}
	return f, seconds, nil
}

func (b *bench) paperOnEachKernel(ctx context.Context) (comparison, error) {
	return b.onEachKernel(ctx, hawkesStages(1500), "rmax: 0.3", b.count)
}

func (b *bench) unitsOnEachKernel(ctx context.Context) (comparison, error) {
	events, err := b.cityStages(ctx, 1)
	if err != nil {
		return comparison{}, err
	}
	return b.onEachKernel(ctx, events, realUnits, b.count)
}

// onEachKernel rules out one instruction set after another. A processor that lacks one
// runs the next in its place.
func (b *bench) onEachKernel(ctx context.Context, events, with string, count int) (comparison, error) {
	stage := permuteStage(fmt.Sprintf("%s, count: %d", with, count))
	f, seconds, err := b.permuteCPU(ctx, events, job{stages: stage}, job{stages: stage, without: "avx512f"}, job{stages: stage, without: "avx2"})
	if err != nil {
		return comparison{}, err
	}
	c := comparison{ratio: seconds[1] / seconds[0]}
	for i, name := range []string{"the fastest", "no AVX-512", "pure Go"} {
		if len(f[i].outputs) == 0 || !maps.Equal(f[0].outputs, f[i].outputs) {
			return comparison{}, fmt.Errorf("the fastest kernel wrote %v, but %s wrote %v", f[0].outputs, name, f[i].outputs)
		}
		c.details = append(c.details, fmt.Sprintf("%-12s %.3g ms of CPU a permutation, %.2f times", name, 1000*seconds[i]/float64(count), seconds[i]/seconds[0]))
	}
	return c, nil
}

func (b *bench) paperAgainstUnits(ctx context.Context) (comparison, error) {
	events, err := b.cityStages(ctx, 10)
	if err != nil {
		return comparison{}, err
	}
	f, seconds, err := b.permuteCPU(ctx, events, job{stages: permuteStage("count: 9")}, job{stages: permuteStage(realUnits + ", count: 9")})
	if err != nil {
		return comparison{}, err
	}
	c := comparison{ratio: seconds[0] / seconds[1]}
	for i, name := range []string{"the paper's", "real units"} {
		c.details = append(c.details, fmt.Sprintf("%-12s %.3g s of CPU; %.0f%% converged, %.0f proposals each", name, seconds[i], 100*f[i].summary.Converged, f[i].summary.Proposals))
	}
	return c, nil
}

func (b *bench) unitsOnTwoWorkers(ctx context.Context) (comparison, error) {
	events, err := b.cityStages(ctx, 10)
	if err != nil {
		return comparison{}, err
	}
	return b.onTwoWorkers(ctx, events+permuteStage(fmt.Sprintf("%s, count: %d", realUnits, b.count)))
}
