package main

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"strconv"

	"knoxflow/bench/internal/measure"
)

//go:embed pointpats_knox.py
var script string

// A job is a run of runner with an empty cache. Its stage of interest is "work".
type job struct {
	stages  string // as YAML
	workers int    // 0 for all cores
	without string // an instruction set to rule out, if any
	bare    bool   // whether to leave out the report
}

// A finished job is what it cost and what its stage "work" gave.
type finished struct {
	measure.Result
	summary summary
	outputs map[string]string // digests, by port
}

type counts struct {
	Events    int   `json:"n_a"`
	Pairs     int64 `json:"pairs_close_in_space"`
	Statistic int64 `json:"statistic"`
}

// A summary has the fields of a knox stage, or those of a permute stage.
type summary struct {
	counts
	Converged, Proposals float64
}

func (b *bench) run(ctx context.Context, j job) (f finished, err error) {
	config, cache, out := filepath.Join(b.dir, "bench.yaml"), filepath.Join(b.dir, "cache"), filepath.Join(b.dir, "out")
	text := fmt.Sprintf("version: 1\nname: benchmark\nseed: %d\nstages:\n%s", seed, j.stages)
	if err := errors.Join(os.RemoveAll(cache), os.RemoveAll(out), os.WriteFile(config, []byte(text), 0o600)); err != nil {
		return f, err
	}
	args := []string{"run", config, "--cache", cache, "--out", out}
	if j.workers > 0 {
		args = append(args, "--workers", strconv.Itoa(j.workers))
	}
	if j.bare {
		args = append(args, "--no-report")
	}
	var env []string
	if j.without != "" {
		env = []string{"GODEBUG=cpu." + j.without + "=off"}
	}
	if f.Result, err = measure.ProcessIn(ctx, "", env, b.runner, args...); err != nil {
		return f, err
	}
	var manifest struct {
		Stages map[string]struct{ Outputs map[string]string }
	}
	err = errors.Join(readJSON(filepath.Join(out, "manifest.json"), &manifest), readJSON(filepath.Join(out, "work", "summary.json"), &f.summary))
	f.outputs = manifest.Stages["work"].Outputs
	return f, err
}

func readJSON(path string, v any) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return json.Unmarshal(text, v)
}

// inTurns runs the jobs b.repeats times, so that a busy spell falls on all
// alike, and returns the median of each. It repeats no more after a minute.
func (b *bench) inTurns(ctx context.Context, jobs ...job) ([]finished, error) {
	last, runs := make([]finished, len(jobs)), make([][]measure.Result, len(jobs))
	for turn, seconds := 0, 0.0; turn < b.repeats && seconds < 60; turn++ {
		for i, j := range jobs {
			f, err := b.run(ctx, j)
			if err != nil {
				return nil, err
			}
			runs[i] = append(runs[i], f.Result)
			seconds += f.Wall.Seconds()
			last[i], last[i].Result = f, measure.Median(runs[i])
		}
	}
	return last, nil
}

func cost(r measure.Result) string {
	text := fmt.Sprintf("%.3g s, %.3g s of CPU", r.Wall.Seconds(), r.CPU.Seconds())
	if r.Peak > 0 {
		text += fmt.Sprintf(", peak %d MiB", r.Peak>>20)
	}
	return text
}

func ratio(a, b measure.Result) float64 { return a.Wall.Seconds() / b.Wall.Seconds() }

// hawkesStages makes the stage "events", on the unit cube.
func hawkesStages(mu float64) string {
	m := hawkes(mu)
	return fmt.Sprintf(`  drawn: {uses: simulate, with: {model: hawkes, mu: %g, theta: %g, omega: %g, sigma: %g}}
  events: {uses: rescale, in: {events: drawn}}
`, m.Mu, m.Theta, m.Omega, m.Sigma)
}

func sopStages(mu, rmax float64, count int) string {
	return hawkesStages(mu) + fmt.Sprintf("  work: {uses: permute, in: {events: events}, with: {rmax: %g, count: %d}}\n", rmax, count)
}

func (b *bench) twoWorkers(ctx context.Context) (comparison, error) {
	return b.onTwoWorkers(ctx, sopStages(1500, 0.3, b.count))
}

func (b *bench) onTwoWorkers(ctx context.Context, stages string) (comparison, error) {
	f, err := b.inTurns(ctx, job{stages: stages, workers: 1}, job{stages: stages, workers: 2})
	if err != nil {
		return comparison{}, err
	}
	if len(f[0].outputs) == 0 || !maps.Equal(f[0].outputs, f[1].outputs) {
		return comparison{}, fmt.Errorf("one worker wrote %v, but two wrote %v", f[0].outputs, f[1].outputs)
	}
	return comparison{ratio(f[0].Result, f[1].Result), []string{
		fmt.Sprintf("%d permutations; both wrote the same bytes", b.count),
		"one worker   " + cost(f[0].Result),
		"two workers  " + cost(f[1].Result),
	}}, nil
}

func (b *bench) autoAgainstSOP(ctx context.Context) (comparison, error) {
	drugs, errDrugs := filepath.Abs(dataPath(drugsFile))
	overdoses, errOverdoses := filepath.Abs(dataPath(overdosesFile))
	if err := errors.Join(errDrugs, errOverdoses); err != nil {
		return comparison{}, err
	}
	samples := fmt.Sprintf(`  drugs: {uses: ingest, with: {path: %q, t: create_time_incident, where: {incident_type_id: [DRUG, DRUGR, U-DRUG]}}}
  overdoses: {uses: ingest, with: {path: %q, t: create_time_incident, from: 2017-01-01, until: 2018-01-01}}
`, drugs, overdoses)
	f, err := b.inTurns(ctx,
		job{stages: samples + "  work: {uses: knox, in: {a: drugs, b: overdoses}, with: {delta: 250m, tau: 21d, null: auto, count: 999}}\n"},
		job{stages: samples + "  work: {uses: permute, in: {events: drugs}, with: {count: 199}}\n"})
	if err != nil {
		return comparison{}, err
	}
	return comparison{ratio(f[0].Result, f[1].Result), []string{"null: auto  " + cost(f[0].Result), "permute     " + cost(f[1].Result)}}, nil
}

// sopScaling widens rmax for the smaller pattern, so that an event has as many
// neighbours within it in space.
func (b *bench) sopScaling(ctx context.Context) (comparison, error) {
	mus := []float64{math.Round(2660 * b.scale), math.Round(26_600 * b.scale)}
	radii := []float64{0.03 * math.Sqrt(10), 0.03}
	f, err := b.inTurns(ctx, job{stages: sopStages(mus[0], radii[0], 99)}, job{stages: sopStages(mus[1], radii[1], 99)})
	if err != nil {
		return comparison{}, err
	}
	var notes []string
	for i := range f {
		// A run of its own counts the pairs, and is not timed.
		census, err := b.run(ctx, job{stages: hawkesStages(mus[i]) +
			fmt.Sprintf("  work: {uses: knox, in: {a: events}, with: {delta: %g, tau: 1, count: 1}}\n", radii[i])})
		if err != nil {
			return comparison{}, err
		}
		s := &f[i].summary
		s.counts = census.summary.counts
		notes = append(notes, fmt.Sprintf("; rmax %.3g, %.0f%% converged, %.0f proposals each", radii[i], 100*s.Converged, s.Proposals))
	}
	c := scaling(f)
	for i, note := range notes {
		c.details[i] += note
	}
	return c, nil
}

// knoxScaling has one event to a unit of area, and ten close pairs to an event.
func (b *bench) knoxScaling(ctx context.Context) (comparison, error) {
	sized := func(events float64) job {
		return job{stages: fmt.Sprintf(`  events: {uses: simulate, with: {model: poisson, mu: 1, window: {x: [0, %[1]g], y: [0, %[1]g], t: [0, 1]}}}
  work: {uses: knox, in: {a: events}, with: {delta: %g, tau: 0.1, count: 999}}
`, math.Sqrt(events*b.scale), math.Sqrt(20/math.Pi))}
	}
	f, err := b.inTurns(ctx, sized(1e5), sized(1e6))
	if err != nil {
		return comparison{}, err
	}
	return scaling(f), nil
}

// scaling compares a small job and a large one, and has a detail for each first.
func scaling(f []finished) comparison {
	c := comparison{ratio: ratio(f[1].Result, f[0].Result)}
	for _, size := range f {
		c.details = append(c.details, fmt.Sprintf("%d events, %d pairs close in space: %s", size.summary.Events, size.summary.Pairs, cost(size.Result)))
	}
	c.details = append(c.details, fmt.Sprintf("the larger has %.1f times the pairs", float64(f[1].summary.Pairs)/float64(f[0].summary.Pairs)))
	return c
}

// knoxAgainstPointpats runs pointpats once, since it takes minutes.
func (b *bench) knoxAgainstPointpats(ctx context.Context) (comparison, error) {
	path, err := filepath.Abs(dataPath(drugsFile))
	if err != nil {
		return comparison{}, err
	}
	f, err := b.inTurns(ctx, job{stages: fmt.Sprintf(`  events:
    uses: ingest
    with: {path: %q, t: create_time_incident, where: {incident_type_id: [DRUG, DRUGR, U-DRUG]}}
  work: {uses: knox, in: {a: events}, with: {delta: 250m, tau: 21d, inclusive: true, count: 999}}
`, path)})
	if err != nil {
		return comparison{}, err
	}
	theirs, err := measure.Process(ctx, measure.Python(), "-c", script, path, "999")
	if err != nil {
		return comparison{}, err
	}
	var got counts
	if err := json.Unmarshal(theirs.Stdout, &got); err != nil {
		return comparison{}, fmt.Errorf("the summary from pointpats: %w", err)
	}
	if want := f[0].summary.counts; got != want {
		return comparison{}, fmt.Errorf("pointpats found %+v, but runner found %+v", got, want)
	}
	return comparison{ratio(theirs, f[0].Result), []string{
		fmt.Sprintf("both found %d events, %d pairs close in space and %d close in both", got.Events, got.Pairs, got.Statistic),
		"pointpats   " + cost(theirs),
		"runner run  " + cost(f[0].Result),
	}}, nil
}
