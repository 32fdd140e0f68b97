//go:build integration

package integration

import (
	"fmt"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/dustin/go-humanize"
)

const estimateInputs = limitInputs + `  large: {uses: simulate, with: {model: poisson, mu: 1000000}}
  country: {uses: simulate, with: {model: hawkes, mu: 150000, kappa: 0.5, sigma: 0.0001, sigma_t: 0.001}}
  country_b: {uses: simulate, with: {model: poisson, mu: 300000}}
  country_parts: {uses: split, in: {events: country}, with: {fraction: 0.2}}
  country_fit: {uses: fit, in: {events: country_parts.train}, with: {model: poisson}}
  many: {uses: permute, in: {events: city}, with: {method: random, count: 30000, delta: 1m, tau: 1d}}
  rows: {uses: series, with: {path: rows.csv, step: 1}}
`

var estimateCases = []string{
	"ingest, with: {path: rows.csv, coordinates: planar, t: t, time_format: number}",
	"series, with: {path: rows.csv, step: 1}",
	"simulate, with: {model: poisson, mu: 2e6}",
	"simulate, with: {model: hawkes, mu: 5e5, theta: 0.7, omega: 100, sigma: 0.01}",
	"simulate, with: {model: city, n: 500000}",
	"simulate, with: {model: nonhomogeneous_poisson, rate: 1, period: 5e5, processes: 3}",
	"simulate, with: {model: common_shock, rate: [1, 1, 1], period: 20, count: 50000}",
	"simulate, in: {fit: model, history: parts.train}, with: {horizon: 0.5, count: 40000}",
	"filter, in: {events: huge}, with: {until: 0.9}",
	"merge, in: {a: large, b: country_b}",
	"rescale, in: {events: huge}",
	"split, in: {events: huge}, with: {fraction: 0.5}",
	"export, in: {table: huge}, with: {format: csv}",
	"lfunction, in: {events: few, permutations: shuffled}, with: {points: 1000}",
	"lfunction, in: {events: large}, with: {rmax: 0.005}",
	"permute, in: {events: city}, with: {method: random, count: 40000, delta: 1m, tau: 1d}",
	"permute, in: {events: few}, with: {method: random, count: 20000}",
	"permute, in: {events: city}, with: {method: blocks, count: 4000, delta: 100m, tau: 7d}",
	"permute, in: {events: country}, with: {count: 1, delta: 0.0002, tau: 0.002, max_proposals: 1000}",
	"knox, in: {a: city, permutations: many}, with: {delta: 10m, tau: 1d}",
	"knox, in: {a: few}, with: {delta: 0.5, tau: 0.5, count: 4000000}",
	"knox, in: {a: town}, with: {delta: 0.3, tau: 0.1, count: 1}",
	"knox, in: {a: large}, with: {delta: 0.0005, tau: 0.01, count: 19}",
	"knox, in: {a: country, b: country_b}, with: {delta: 0.001, tau: 0.01, count: 19, null: auto}",
	"local_knox, in: {events: country}, with: {delta: 0.001, tau: 0.01}",
	"near_repeat, in: {events: town}, with: {distances: [0, 0.15], times: [0, 0.1], count: 1}",
	"scan, in: {events: few}, with: {max_radius: 0.5, max_duration: 0.25, step: 0.25, count: 1000000}",
	"jacquez, in: {events: country}, with: {k: 20, count: 1}",
	"kfunction, in: {events: town}, with: {distances: [0.1], times: [0.1], count: 1}",
	"envelope, in: {events: some}, with: {points: 5000, count: 2000}",
	"independence, in: {x: times.process1, y: times.process2}, with: {test: los, count: 15000}",
	"nearest, in: {x: times.process1, y: times.process2}, with: {count: 15000}",
	"fit, in: {events: country}, with: {model: hawkes}",
	"fit, in: {events: large}, with: {model: poisson}",
	"evaluate, in: {fit: country_fit, events: country_parts.test}, with: {count: 79, delta: 0.0001, tau: 0.0001}",
	"causal, in: {events: some}, with: {grid: [400, 400], count: 1}",
	"rasterize, in: {events: large}, with: {step: 0.05}",
	"rasterize, in: {events: some}, with: {grid: [3000, 3000], frames: 3, step: 0.25, format: parquet}",
	"forecast, in: {train: city}, with: {model: mean, grid: [700, 700]}",
	"score, in: {predictions: wide.targets, targets: wide.targets}",
	"peaks, in: {series: long}, with: {column: lambda, threshold: 0}",
	"extremal, in: {series: rows}, with: {columns: [x, y]}",
	"intensity, in: {events: city}, with: {step: 20s, terms: [harmonic(t/365d)]}",
	"intensity, in: {events: city}, with: {step: 10s, method: empirical, window: 10d}",
	"counts, in: {x: city, y: city}, with: {bin: 30s}",
}

// BenchmarkEstimates finds the least KNOXFLOW_MEMORY under which a stage is let run, and
// divides it by the memory that the stage then takes (tight), and takes without a limit
// (free). Well below 1, the first risks a crash; well above 1, the second refuses jobs
// that would run. Give it -benchtime 1x.
func BenchmarkEstimates(b *testing.B) {
	dir, needs := b.TempDir(), regexp.MustCompile(`needs about (\S+ \w+) of memory`)
	rows := exec.Command("sh", "-c", `awk 'BEGIN {print "x,y,t"; for (i = 0; i < 2000000; i++) print rand() "," rand() "," i}' > rows.csv`)
	rows.Dir = dir
	if err := rows.Run(); err != nil {
		b.Fatal(err)
	}
	for _, stage := range estimateCases {
		name, _, _ := strings.Cut(stage, ",")
		b.Run(name, func(b *testing.B) {
			at := bench{b, dir, estimateInputs}
			at.prepare(stage)
			under := func(limits string) ending {
				return at.run(limits, 10*time.Minute, stage, "s", "--force", "s", "--no-report", "--workers", "1")
			}
			estimate, idle := 1e6, at.run("", time.Minute, "simulate, with: {model: poisson, mu: 1}", "s", "--no-report").peak
			var tight ending
			for {
				tight = under(fmt.Sprintf("export KNOXFLOW_MEMORY=%.0f", estimate))
				if stated := needs.FindStringSubmatch(tight.out); stated != nil {
					n, _ := humanize.ParseBytes(stated[1])
					estimate = 1.02 * max(estimate, float64(n))
				} else if strings.Contains(tight.out, "outgrown") {
					b.Logf("it outgrew %.0f MB", estimate/1e6)
					estimate = 1.3*estimate + 1e7
				} else {
					break
				}
			}
			if tight.status != 0 {
				b.Fatal(tight.out)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(estimate/1e6, "MB")
			b.ReportMetric(estimate/(tight.peak-idle), "tight")
			b.ReportMetric(estimate/(under("").peak-idle), "free")
		})
	}
}
