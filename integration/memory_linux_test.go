//go:build integration

package integration

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"knoxflow/stages"
)

// A bench is a folder in which one stage at a time runs, named s, on inputs that are cached.
type bench struct {
	tb     testing.TB
	dir    string
	inputs string // the stages that s may read
}

// An ending is how a run went.
type ending struct {
	status int
	out    string
	cpu    time.Duration
	peak   float64 // bytes
}

// run runs a stage after some shell commands, which set its limits. At the time limit it is interrupted.
func (b bench) run(limits string, limit time.Duration, stage string, args ...string) ending {
	b.tb.Helper()
	if err := os.WriteFile(filepath.Join(b.dir, "c.yaml"), []byte("stages:\n"+b.inputs+"  s: {uses: "+stage+"}\n"), 0o666); err != nil {
		b.tb.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(b.tb.Context(), limit)
	defer cancel()
	script := cmp.Or(limits, ":") + `; exec "$0" run c.yaml --out run --cache cache "$@"`
	cmd := exec.CommandContext(ctx, "sh", append([]string{"-c", script, runner}, args...)...)
	cmd.Dir, cmd.Env = b.dir, append(os.Environ(), "KNOXFLOW_REMOTE=", "KNOXFLOW_MEMORY=", "GOMEMLIMIT=")
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(os.Interrupt) }, 10*time.Second
	out, _ := cmd.CombinedOutput()
	s := cmd.ProcessState
	return ending{s.ExitCode(), string(out), s.UserTime() + s.SystemTime(), 1024 * float64(s.SysUsage().(*syscall.Rusage).Maxrss)}
}

// prepare brings the inputs of a stage into the cache.
func (b bench) prepare(stage string) {
	b.tb.Helper()
	in := regexp.MustCompile(`in: \{([^}]*)\}`).FindStringSubmatch(stage)
	if in == nil {
		return
	}
	args := []string{"--no-report"}
	for _, from := range regexp.MustCompile(`: (\w+)`).FindAllStringSubmatch(in[1], -1) {
		args = append(args, from[1])
	}
	if e := b.run("", 10*time.Minute, stage, args...); e.status != 0 {
		b.tb.Fatalf("the inputs of %s:\n%s", stage, e.out)
	}
}

const limitInputs = `  few: {uses: simulate, with: {model: hardcore, n: 8, distance: 0.01}}
  few_b: {uses: simulate, with: {model: hardcore, n: 8, distance: 0.01}}
  city: {uses: simulate, with: {model: city, n: 500}}
  some: {uses: simulate, with: {model: hawkes, mu: 30, kappa: 0.5, sigma: 0.01, sigma_t: 0.01}}
  some_b: {uses: simulate, with: {model: poisson, mu: 60}}
  town: {uses: simulate, with: {model: poisson, mu: 20000}}
  town_b: {uses: simulate, with: {model: poisson, mu: 20000}}
  huge: {uses: simulate, with: {model: poisson, mu: 2000000}}
  shuffled: {uses: permute, in: {events: few}, with: {method: random, count: 2000, points: 2}}
  parts: {uses: split, in: {events: some}, with: {fraction: 0.7}}
  model: {uses: fit, in: {events: parts.train}, with: {model: hawkes}}
  times: {uses: simulate, with: {model: nonhomogeneous_poisson, rate: [1, 1], period: 2000}}
  draws: {uses: simulate, with: {model: nonhomogeneous_poisson, rate: 1, period: 3, count: 100000}}
  long: {uses: intensity, in: {events: city}, with: {method: empirical, step: 4s, window: 4d, ends: shorten}}
  frames: {uses: rasterize, in: {events: some}, with: {grid: [4, 4], frames: 1, step: 0.1}}
  wide: {uses: rasterize, in: {events: some}, with: {grid: [3000, 3000], frames: 1, step: 0.5}}
  sweep: {uses: knox, matrix: {trial: {range: 200}}, in: {a: few}, with: {delta: 0.5, tau: 0.5, count: 19}}
  table: {uses: collect, in: {from: sweep}}
`

// A limitCase is a stage at the limits that its type states, and the words that refuse it.
// Without those it must finish or, if it is long, work within its memory until it is interrupted.
type limitCase struct {
	stage, refusal string
	long           bool
}

var limitCases = []limitCase{
	{stage: "ingest, with: {path: rows.csv.gz, coordinates: planar, t: t, time_format: number}", refusal: "fewer rows by where"},
	{stage: "series, with: {path: rows.csv.gz, step: 1}", refusal: "fewer columns or rows"},
	{stage: "region, with: {path: testdata/region.geojson, coordinates: planar}"},
	{stage: "simulate, with: {model: poisson, mu: 2e7}", refusal: "lower mu"},
	{stage: "simulate, with: {model: hawkes, mu: 1e6, theta: 0.949, omega: 1000, sigma: 0.001}", refusal: "lower mu"},
	{stage: "simulate, with: {model: neyman_scott, mu: 1e5, kappa: 150, sigma: 0.001, sigma_t: 0.001}", refusal: "lower mu"},
	{stage: "simulate, with: {model: inhomogeneous_poisson, hot_spots: [{x: 0.5, y: 0.5, sigma: 0.1, events: 2e7}]}", refusal: "lower "},
	{stage: "simulate, with: {model: hardcore, n: 20000000, distance: 0.0001}", refusal: "lower n"},
	{stage: "simulate, with: {model: city, n: 20000000}", refusal: "lower n"},
	{stage: "simulate, with: {model: nonhomogeneous_poisson, rate: 1, period: 2e5, processes: 100}", refusal: "lower the rate"},
	{stage: "simulate, with: {model: common_shock, rate: [1, 1, 1], period: 90, count: 100000}", refusal: "lower count"},
	{stage: "simulate, in: {fit: model, history: parts.train}, with: {horizon: 1.5, count: 100000}", refusal: "lower count"},
	{stage: "filter, in: {events: huge}, with: {until: 0.9}", refusal: "input events smaller"},
	{stage: "merge, in: {a: huge, b: few}", refusal: "input a smaller"},
	{stage: "project, in: {events: file}, with: {crs: 'EPSG:27700'}"},
	{stage: "rescale, in: {events: huge}", refusal: "input events smaller"},
	{stage: "split, in: {events: huge}, with: {fraction: 0.5}", refusal: "input events smaller"},
	{stage: "lfunction, in: {events: some}, with: {points: 10000}"},
	{stage: "lfunction, in: {events: few, permutations: shuffled}, with: {points: 10000}", refusal: "lower points"},
	{stage: "permute, in: {events: city}, with: {method: random, count: 900000, points: 2}", refusal: "lower count"},
	{stage: "permute, in: {events: few}, with: {count: 1000000, points: 10000}", refusal: "lower points"},
	{stage: "permute, in: {events: city}, with: {method: blocks, count: 90000, delta: 100m, tau: 7d}", refusal: "lower count"},
	{stage: "knox, in: {a: few}, with: {delta: 0.5, tau: 0.5, count: 10000000}", refusal: "lower count"},
	{stage: "knox, in: {a: town}, with: {delta: 2, tau: 0.1}", refusal: "lower delta"},
	{stage: "knox, in: {a: town, b: town_b}, with: {delta: 0.5, tau: 0.01, null: auto}", refusal: "lower delta"},
	{stage: "local_knox, in: {events: town}, with: {delta: 2, tau: 0.1}"}, // it counts its pairs, and keeps none
	{stage: "near_repeat, in: {events: town}, with: {distances: [0, 0.4], times: [0, 0.1], count: 9}"},
	{stage: "near_repeat, in: {events: town}, with: {distances: [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4], times: [0, 0.1]}", refusal: "lower distances"},
	{stage: "near_repeat, in: {events: few}, with: {distances: [0, 0.5], times: [0, 0.5], count: 1000000}"},
	{stage: "scan, in: {events: few}, with: {max_radius: 0.5, max_duration: 0.25, step: 0.25, count: 1000000}"},
	{stage: "scan, in: {events: town}, with: {mode: prospective, max_radius: 0.001, max_duration: 0.5, step: 0.25, count: 9999}", refusal: "max_duration or count"},
	{stage: "scan, in: {events: town}, with: {max_radius: 0.3, max_duration: 0.02, step: 0.01, count: 1}", long: true},
	{stage: "scan, in: {events: city}, with: {max_radius: 50m, max_duration: 150d, step: 1min, count: 1}", refusal: "longer step"},
	{stage: "mantel, in: {events: few}, with: {count: 10000000}", refusal: "lower count"},
	{stage: "mantel, in: {events: town}, with: {count: 400}", long: true},
	{stage: "jacquez, in: {events: few}, with: {k: 2, count: 10000000}", refusal: "lower count"},
	{stage: "jacquez, in: {events: town}, with: {k: 4900}", refusal: "lower k"},
	{stage: "kfunction, in: {events: few}, with: {distances: [0.3], times: [0.3], count: 1000000}"},
	{stage: "kfunction, in: {events: town}, with: {distances: [0.25], times: [0.1]}", refusal: "lower distances"},
	{stage: "kfunction, in: {events: town}, with: {distances: [0.15], times: [0.001], count: 1}"}, // swept, so its pairs are not kept
	{stage: "envelope, in: {events: some}, with: {points: 10000, count: 2000}", refusal: "lower points"},
	{stage: "envelope, in: {events: some}, with: {points: 200, count: 100000}", refusal: "lower points"},
	{stage: "placebo, in: {a: some, b: some_b}, with: {delta: 0.1, tau: 0.05, trials: 100000, count: 9999, nulls: [random]}", long: true},
	{stage: "placebo, in: {a: town, b: town_b}, with: {delta: 0.01, tau: 0.01, count: 9999}", refusal: "lower count"},
	{stage: "independence, in: {x: times.process1, y: times.process2}, with: {test: los, count: 200000}", refusal: "lower count"},
	{stage: "independence, in: {x: times.process1, y: times.process2}, with: {test: k, count: 1000000}", refusal: "lower count"},
	{stage: "nearest, in: {x: times.process1, y: times.process2}, with: {count: 100000}", refusal: "lower count"},
	{stage: "fit, in: {events: some}, with: {model: neyman_scott, particles: 100000}", long: true},
	{stage: "fit, in: {events: huge}, with: {model: hawkes}", refusal: "input events smaller"},
	{stage: "evaluate, in: {fit: model, events: parts.test, history: parts.train}, with: {count: 100000}", long: true},
	{stage: "causal, in: {events: some}, with: {grid: [1000, 1000], count: 10}", refusal: "coarser grid"},
	{stage: "causal, in: {events: some}, with: {count: 100000, particles: 100000}", long: true},
	{stage: "rasterize, in: {events: city}, with: {grid: [16384, 16384], frames: 3}", refusal: "coarser grid"},
	{stage: "forecast, in: {train: city}, with: {model: kde, grid: [2048, 2048]}", refusal: "coarser grid"},
	{stage: "forecast, in: {train: city}, with: {model: mean, grid: [16384, 16384]}", refusal: "coarser grid"},
	{stage: "score, in: {predictions: frames.targets, targets: frames.targets}, with: {count: 100000}"},
	{stage: "score, in: {predictions: wide.targets, targets: wide.targets}", refusal: "coarser grid"},
	{stage: "transitions, in: {x: huge, y: some}", refusal: "input x smaller"},
	{stage: "interval, in: {simulations: draws.simulations}, with: {statistic: count}"},
	{stage: "peaks, in: {series: long}, with: {column: lambda, threshold: 0}", refusal: "input series smaller"},
	{stage: "shocks, in: {x: huge, y: some}", refusal: "input x smaller"},
	{stage: "extremal, in: {series: weather}, with: {columns: [north, south], level: 0.999999}"},
	{stage: "intensity, in: {events: city}, with: {step: 1s, method: constant}", refusal: "longer step"},
	{stage: "counts, in: {x: city, y: city}, with: {bin: 4s}", refusal: "longer bin"},
	{stage: "collect, in: {from: sweep}"},
	{stage: "tabulate, in: {one: few.summary, two: some.summary}, with: {fields: [events]}"},
	{stage: "rejection_rate, in: {table: table}, with: {p: p_greater, level: 1, confidence: 0.999999}"},
	{stage: "learning_curves, in: {from: sweep}, with: {scores: p_greater}"},
	{stage: "export, in: {table: huge}, with: {format: xlsx}", refusal: "input table smaller"},
	{stage: "check, in: {from: few}, with: {expect: {events: 8}}"},
	{stage: "exec, with: {command: [touch, out], outputs: {out: out}}"},
}

func (e ending) requireRefusal(t *testing.T, words string) {
	t.Helper()
	if e.status != 1 || !strings.Contains(e.out, words) || strings.Contains(e.out, "goroutine ") {
		t.Errorf("want exit status 1 and %q, got %d:\n%.1500s", words, e.status, e.out)
	}
}

func TestEveryTypeAtItsLimits(t *testing.T) {
	dir := t.TempDir()
	run(t, dir, "sh", "-c", "(echo x,y,t; yes 1,2,3 | head -n 15000000) | gzip -1 > rows.csv.gz")
	must(t, os.Symlink(filepath.Join(root, "stages", "testdata"), filepath.Join(dir, "testdata")))
	const fromFiles = `  file: {uses: ingest, with: {path: testdata/pinned.csv, t: when}}
  weather: {uses: series, with: {path: testdata/series.csv, t: date}}
`
	for _, typ := range stages.All() {
		if !slices.ContainsFunc(limitCases, func(c limitCase) bool { return strings.HasPrefix(c.stage, typ.Name()+",") }) {
			t.Errorf("the type %s has no case", typ.Name())
		}
	}
	for _, c := range limitCases {
		name, _, _ := strings.Cut(c.stage, ",")
		t.Run(name, func(t *testing.T) {
			b, stage := bench{t, dir, limitInputs + fromFiles}, c.stage
			b.prepare(stage)
			limit := time.Minute
			if c.long {
				limit = 2 * time.Second
			}
			e := b.run("ulimit -d 400000", limit, stage, "s", "--no-report", "--workers", "2")
			t.Logf("%s: status %d, %.2f CPU seconds, %.0f MB", stage, e.status, e.cpu.Seconds(), e.peak/1e6)
			switch {
			case c.refusal != "":
				e.requireRefusal(t, c.refusal)
			case e.status != 0 && (!c.long || e.status != 130):
				t.Errorf("exit status %d:\n%.1500s", e.status, e.out)
			}
		})
	}
}

// Under a limit on addresses, much of which the Go runtime takes for itself, a job
// that fits runs, and the same job many times larger is refused.
func TestLimitOnAddresses(t *testing.T) {
	b := bench{t, t.TempDir(), limitInputs}
	for _, c := range []struct{ stage, fits, not, words string }{
		{"intensity, in: {events: city}, with: {step: %s, terms: [harmonic(t/365d)]}", "1min", "1s", "for 31,536,000 rows, and ulimit -v leaves"},
		{"simulate, with: {model: poisson, mu: %s}", "1e6", "2e7", "ulimit -v leaves"},
	} {
		b.run("ulimit -v 3000000", time.Minute, fmt.Sprintf(c.stage, c.not), "s").requireRefusal(t, c.words)
		if e := b.run("ulimit -v 3000000", time.Minute, fmt.Sprintf(c.stage, c.fits), "s", "--no-report"); e.status != 0 {
			t.Errorf("%s: exit status %d:\n%.1500s", c.fits, e.status, e.out)
		}
	}
}

func TestAFigureTooLargeToDraw(t *testing.T) {
	b, stage := bench{t, t.TempDir(), ""}, "simulate, with: {model: poisson, mu: 1e5}"
	b.run("", time.Minute, stage, "--no-report")
	e := b.run("export KNOXFLOW_MEMORY=2MB", time.Minute, stage) // from the cache, which needs none
	page, err := os.ReadFile(filepath.Join(b.dir, "run", "report.html"))
	if e.status != 0 || err != nil || !strings.Contains(string(page), "could not be drawn: with s.events it needs about") {
		t.Errorf("want a report that says what it lacks, got status %d, %v:\n%s", e.status, err, e.out)
	}
}

func TestOutputsThatFillTheDisk(t *testing.T) {
	b := bench{t, t.TempDir(), limitInputs + "  large: {uses: simulate, with: {model: poisson, mu: 1e5}}\n"}
	mountDisk(t, filepath.Join(b.dir, "disk"), 8<<10)
	for stage, words := range map[string]string{
		"rasterize, in: {events: city}, with: {grid: [2500, 2500]}":          "coarser grid",
		"forecast, in: {train: city}, with: {model: mean, grid: [500, 500]}": "coarser grid",
		"permute, in: {events: town}, with: {method: random, count: 1000}":   "lower count",
		"export, in: {table: large}, with: {format: geojson}":                "MB of outputs there is no space left",
	} {
		b.run("", time.Minute, stage, "s", "--no-report", "--out", "disk/run").requireRefusal(t, words)
		if _, err := os.Stat(filepath.Join(b.dir, "disk/run/s")); err == nil {
			t.Errorf("%s left files behind", stage)
		}
	}
}
