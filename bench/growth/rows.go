package main

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// A row is one stage to measure.
type row struct {
	name  string // the stage's type, then a hyphen and the variant
	stage string // the rest of its YAML

	count, heavy int  // $(count) for growth, and for two workers; a row without heavy is light
	placeless    bool // it has no area to enlarge
	quadratic    bool // it visits every pair by definition, and is exempt
}

const (
	near  = "delta: 250m, tau: 7d"
	bands = "distances: [0, 100m, 250m, 500m], times: [0, 7d, 14d, 28d]"
	reach = "max_radius: 1km, max_duration: 30d"
	grid  = "cell: 500m, step: 7d"
	file  = "coordinates: planar, crs: 'EPSG:27700', keep: [kind, mag]"
)

var rows = []row{
	{name: "ingest", stage: "with: {path: b.csv, " + file + "}"},
	{name: "region", stage: "with: {path: districts.csv, crs: 'EPSG:27700'}"},
	{name: "simulate-city", stage: "with: {model: city, n: $(n), traits: [season]}", placeless: true},
	{name: "simulate-hawkes", stage: "with: {model: hawkes, mu: $(mu), kappa: 0.5, sigma: 100, sigma_t: 7, window: $(window)}"},
	{name: "simulate-neyman_scott", stage: "with: {model: neyman_scott, mu: $(mu), kappa: 2, sigma: 100, sigma_t: 7, window: $(window)}"},
	{name: "simulate-hardcore", stage: "with: {model: hardcore, n: $(n), distance: 50, window: $(window)}"},
	{name: "simulate-queue", stage: "with: {model: queue, rate: 0.5, period: $(n), service: {mean: 2}}", placeless: true},
	{name: "simulate-outlook", stage: "in: {fit: hawkes, history: parts.train}, with: {horizon: 30d, count: $(count)}", count: 39, heavy: 999},
	{name: "filter", stage: "in: {events: a, region: districts}, with: {label: district}"},
	{name: "merge", stage: "in: {a: a, b: b}"},
	{name: "project", stage: "in: {events: a}, with: {crs: lonlat}"},
	{name: "rescale", stage: "in: {events: a}"},
	{name: "lfunction", stage: "in: {events: a}"},
	{name: "permute-random", stage: "in: {events: a}, with: {method: random, count: $(count)}", count: 19, heavy: 199},
	{name: "permute-sop", stage: "in: {events: a}, with: {" + near + ", count: $(count)}", count: 4, heavy: 40},
	{name: "permute-paper", stage: "in: {events: a}, with: {count: $(count)}", count: 1, heavy: 199, quadratic: true},
	{name: "permute-blocks", stage: "in: {events: a}, with: {method: blocks, " + near + ", count: $(count)}", count: 9},
	{name: "permute-model", stage: "in: {events: parts.train, fit: hawkes}, with: {method: model, count: $(count)}", count: 9},
	{name: "knox-one", stage: "in: {a: a}, with: {" + near + ", count: $(count)}", count: 199, heavy: 9999},
	{name: "knox-permutation", stage: "in: {a: a, b: b}, with: {" + near + ", count: $(count)}", count: 199, heavy: 9999},
	{name: "knox-shift", stage: "in: {a: a, b: b}, with: {" + near + ", null: shift, count: $(count)}", count: 199, heavy: 999},
	{name: "knox-blocks", stage: "in: {a: a, b: b}, with: {" + near + ", null: blocks, count: $(count)}", count: 39, heavy: 999},
	{name: "knox-auto", stage: "in: {a: a, b: b}, with: {" + near + ", null: auto, count: $(count)}", count: 39, heavy: 999},
	{name: "local_knox", stage: "in: {events: a}, with: {" + near + "}"},
	{name: "scan-prospective", stage: "in: {events: a}, with: {mode: prospective, " + reach + ", count: $(count)}", count: 39, heavy: 999},
	{name: "scan-retrospective", stage: "in: {events: a}, with: {max_radius: 250m, max_duration: 14d, count: $(count)}", count: 3, heavy: 199},
	{name: "near_repeat-one", stage: "in: {events: a}, with: {" + bands + ", count: $(count)}", count: 99, heavy: 999},
	{name: "near_repeat-auto", stage: "in: {events: a, b: b}, with: {" + bands + ", null: auto, count: $(count)}", count: 39, heavy: 199},
	{name: "mantel", stage: "in: {events: a}, with: {count: $(count)}", count: 1, heavy: 999, quadratic: true},
	{name: "jacquez", stage: "in: {events: a}, with: {k: 5, count: $(count)}", count: 99, heavy: 999},
	{name: "kfunction", stage: "in: {events: a}, with: {distances: [100m, 250m, 500m], times: [7d, 14d, 28d], count: $(count)}", count: 99, heavy: 999},
	{name: "envelope", stage: "in: {events: a}, with: {count: $(count)}", count: 19, heavy: 39},
	{name: "envelope-scales", stage: "in: {events: a}, with: {" + near + ", count: $(count)}", count: 19, heavy: 199},
	{name: "placebo", stage: "in: {a: a, b: b}, with: {" + near + ", nulls: [random, auto], trials: $(count), count: 39}", count: 1, heavy: 8},
	{name: "independence-normal", stage: "in: {x: x, y: y}, with: {test: normal, r: 2}", placeless: true},
	{name: "independence-poisson", stage: "in: {x: x, y: y}, with: {test: poisson, r: 2}", placeless: true},
	{name: "independence-pab", stage: "in: {x: x, y: y}, with: {test: pab, count: $(count)}", count: 19, heavy: 999, placeless: true},
	{name: "independence-los", stage: "in: {x: x, y: y}, with: {test: los, count: $(count)}", count: 19, heavy: 999, placeless: true},
	{name: "independence-k", stage: "in: {x: x, y: y}, with: {test: k, r: [1, 2, 5, 10], count: $(count)}", count: 19, heavy: 999, placeless: true},
	{name: "independence-j", stage: "in: {x: x, y: y}, with: {test: j, r: [1, 2, 5, 10], count: $(count)}", count: 19, heavy: 999, placeless: true},
	{name: "nearest", stage: "in: {x: x, y: y}, with: {count: $(count)}", count: 19, heavy: 999, placeless: true},
	{name: "fit-poisson", stage: "in: {events: a}, with: {model: poisson}"},
	{name: "fit-inhomogeneous_poisson", stage: "in: {events: a}, with: {model: inhomogeneous_poisson}"},
	{name: "fit-hawkes", stage: "in: {events: a}, with: {model: hawkes}", heavy: 1},
	{name: "fit-hawkes-smoothed", stage: "in: {events: a}, with: {model: hawkes, background: smoothed}", heavy: 1},
	{name: "fit-neyman_scott", stage: "in: {events: a}, with: {model: neyman_scott, particles: 8}", heavy: 1},
	{name: "fit-etas", stage: "in: {events: a}, with: {model: etas, magnitude: mag, mc: 2}", heavy: 1},
	{name: "evaluate", stage: "in: {fit: hawkes, events: parts.test, history: parts.train}, with: {count: $(count)}", count: 79, heavy: 199},
	{name: "causal", stage: "in: {events: a}, with: {particles: 8, count: $(count)}", count: 2, heavy: 8},
	{name: "causal-reversal", stage: "in: {events: a}, with: {test: reversal, count: $(count)}", count: 2, heavy: 8},
	{name: "split", stage: "in: {events: a}, with: {fraction: 0.8}"},
	{name: "rasterize", stage: "in: {events: a}, with: {" + grid + ", frames: 4}"},
	{name: "rasterize-replicates", stage: "in: {events: a, permutations: shifted}, with: {" + grid + ", frames: 4}"},
	{name: "forecast-mean", stage: "in: {train: parts.train, test: parts.test}, with: {model: mean, " + grid + "}"},
	{name: "forecast-decay", stage: "in: {train: parts.train, test: parts.test}, with: {model: decay, " + grid + "}"},
	{name: "forecast-kde", stage: "in: {train: parts.train, test: parts.test}, with: {model: kde, " + grid + "}"},
	{name: "forecast-hawkes", stage: "in: {train: parts.train, test: parts.test}, with: {model: hawkes, " + grid + "}"},
	{name: "forecast-fit", stage: "in: {fit: hawkes, train: parts.train, test: parts.test}, with: {" + grid + ", count: $(count)}", count: 20, heavy: 200},
	{name: "score", stage: "in: {predictions: guess.predictions, targets: truth.targets}, with: {count: $(count)}", count: 99, heavy: 9999},
	{name: "transitions", stage: "in: {x: x, y: y}", placeless: true},
	{name: "interval", stage: "in: {simulations: draws.simulations}, with: {statistic: time, k: 3}", placeless: true},
	{name: "series", stage: "with: {path: series.csv, t: date, columns: [north]}", placeless: true},
	{name: "peaks", stage: "in: {series: weather}, with: {column: south, threshold: 21}", placeless: true},
	{name: "shocks", stage: "in: {series: weather}, with: {columns: [north, south], thresholds: [22, 22]}", placeless: true},
	{name: "intensity-loglinear", stage: "in: {events: north, series: weather}, with: {terms: [harmonic(t/365d), south]}", placeless: true},
	{name: "intensity-empirical", stage: "in: {events: north}, with: {method: empirical, window: 30d}", placeless: true},
	{name: "counts", stage: "in: {x: x, y: y}, with: {bin: 7}", placeless: true},
	{name: "extremal", stage: "in: {series: weather}, with: {columns: [north, south]}", placeless: true},
	{name: "collect", stage: "in: {from: sweep}, with: {adjust: {field: p_greater}}", placeless: true},
	{name: "tabulate", stage: "in: {a: a.summary, b: b.summary}, with: {fields: [events]}", placeless: true},
	{name: "rejection_rate", stage: "in: {table: table}", placeless: true},
	{name: "learning_curves", stage: "in: {from: scores}", placeless: true},
	{name: "export-csv", stage: "in: {table: a}", placeless: true},
	{name: "export-xlsx", stage: "in: {table: a}, with: {format: xlsx}", placeless: true},
	{name: "export-geojson", stage: "in: {table: a}, with: {format: geojson}", placeless: true},
	{name: "check", stage: "in: {from: a.summary}, with: {expect: {events: {min: 1}}}", placeless: true},
	{name: "exec", stage: "in: {events: a}, with: {command: [cp, $(in.events), copy.parquet], outputs: {copy: copy.parquet}}", placeless: true},
}

// inputs are the stages that rows may read. The size of a sweep stands in for the events.
var inputs = map[string]string{
	"a":         "uses: ingest, with: {path: a.csv, " + file + "}",
	"b":         "uses: ingest, with: {path: b.csv, " + file + "}",
	"districts": "uses: region, with: {path: districts.csv, crs: 'EPSG:27700'}",
	"parts":     "uses: split, in: {events: a}, with: {fraction: 0.7}",
	"hawkes":    "uses: fit, in: {events: parts.train}, with: {model: hawkes}",
	"shifted":   "uses: permute, in: {events: a}, with: {method: blocks, delta: 500m, tau: 7d, count: 4}",
	"guess":     "uses: forecast, in: {train: parts.train, test: parts.test}, with: {model: decay, " + grid + ", frames: 2}",
	"truth":     "uses: rasterize, in: {events: parts.test, history: parts.train}, with: {" + grid + ", frames: 2}",
	"x":         "uses: simulate, with: {model: nonhomogeneous_poisson, rate: 0.1, period: $(n)0}",
	"y":         "uses: simulate, with: {model: nonhomogeneous_poisson, rate: 0.1, period: $(n)0}",
	"draws":     "uses: simulate, with: {model: nonhomogeneous_poisson, rate: 0.01, period: $(n), count: 100}",
	"weather":   "uses: series, with: {path: series.csv, t: date}",
	"north":     "uses: peaks, in: {series: weather}, with: {column: north, threshold: 22}",
	"few":       "uses: simulate, with: {model: poisson, mu: 30}",
	"sweep":     "uses: knox, matrix: {trial: {range: $(trials)}}, in: {a: few}, with: {delta: 0.2, tau: 0.2, count: 19}",
	"table":     "uses: collect, in: {from: sweep}",
	"scores": `uses: exec, matrix: {trial: {range: $(trials)}}, with: {outputs: {summary: s.json},
    command: [sh, -c, 'echo "{\"auc_by_epoch\": [0.5, 0.6$(trial)]}" > s.json']}`,
}

var (
	inPorts  = regexp.MustCompile(`\bin: \{[^}]*`)
	upstream = regexp.MustCompile(`\w: (\w+)`)
)

// config returns the YAML of a row's stage and of those that it needs.
func (r row) config(s size, events, count int) string {
	uses, _, _ := strings.Cut(r.name, "-")
	stages := map[string]string{}
	var add func(name, stage string)
	add = func(name, stage string) {
		stages[name] = stage
		for _, m := range upstream.FindAllStringSubmatch(strings.TrimPrefix(inPorts.FindString(stage), "in:"), -1) {
			add(m[1], inputs[m[1]])
		}
	}
	add(measured, "uses: "+uses+", "+r.stage)
	text := "seed: 1\nstages:\n"
	for _, name := range slices.Sorted(maps.Keys(stages)) {
		text += fmt.Sprintf("  %s: {%s}\n", name, stages[name])
	}
	return strings.NewReplacer(
		"$(count)", fmt.Sprint(count),
		"$(n)", fmt.Sprint(events*s.scale()),
		"$(trials)", fmt.Sprint(max(events/250, 2)*s.scale()),
		"$(mu)", fmt.Sprint(float64(events)/2/side/side/365),
		"$(window)", fmt.Sprintf("{x: [0, %d], y: [0, %d], t: [0, %d]}", s.columns*side, s.rows*side, s.years*365),
	).Replace(text)
}
