# Every stage type, on each of its paths. TestPinnedDigests holds the outputs still.
seed: 7
stages:
  file:
    uses: ingest
    with: {path: pinned.csv, t: when, where: {kind: a}, from: 2021-03-01, until: 2021-03-11, keep: [kind, size]}
  districts: {uses: region, with: {path: region.geojson, coordinates: planar}}
  poisson: {uses: simulate, with: {model: poisson, mu: 30, window: {t: [0, 2]}}}
  hawkes: {uses: simulate, with: {model: hawkes, mu: 20, theta: 0.6, omega: 50, sigma: 0.02}}
  hardcore: {uses: simulate, with: {model: hardcore, n: 40, distance: 0.15}}
  unit: {uses: rescale, in: {events: hawkes}}
  projected: {uses: project, in: {events: file}, with: {crs: "EPSG:27700"}}
  stretched: {uses: rescale, in: {events: file}, with: {from: window, to: {t: [0, 10]}}}
  sop: {uses: permute, in: {events: unit}, with: {count: 9}}
  random: {uses: permute, in: {events: file}, with: {method: random, count: 5}}
  curves: {uses: lfunction, in: {events: hawkes, permutations: sop}, with: {points: 20}}
  curves_exact: {uses: lfunction, in: {events: hawkes}, with: {points: 20, exact: true}}
  two: {uses: knox, in: {a: hardcore, b: hawkes, permutations: sop}, with: {delta: 0.2, tau: 0.1}}
  one: {uses: knox, in: {a: file}, with: {delta: 100m, tau: 1d, count: 19}}
  tensors: {uses: rasterize, in: {events: file, permutations: random}, with: {grid: [3, 4], frames: 2}}
  frames_first: {uses: rasterize, in: {events: poisson}, with: {grid: [4, 3], frames: 3, step: 0.25, horizon: 2, layout: time_first}}
  sweep: {uses: knox, matrix: {tau: [0.05, 0.1], trial: {range: 2}}, in: {a: hawkes}, with: {delta: 0.1, tau: $(tau), count: 19}}
  table: {uses: collect, in: {from: sweep}}
  rate: {uses: rejection_rate, in: {table: table}, with: {p: p_greater}}
  expected: {uses: check, in: {from: rate}, with: {expect: {groups: 2}}}
  script: {uses: exec, in: {result: one.summary}, with: {command: [cp, $(in.result), copy.json], outputs: {copy: copy.json}}}
  thomas: {uses: simulate, with: {model: neyman_scott, mu: 10, kappa: 4, sigma: 0.02, sigma_t: 0.02}}
  triggered: {uses: simulate, in: {parents: thomas}, with: {model: hawkes, mu: 10, theta: 0.5, omega: 50, sigma: 0.02, probability: 0.5}}
  uniform: {uses: permute, in: {events: thomas}, with: {count: 3, proposals: uniform, tolerance: 0.01}}
  shifted: {uses: knox, in: {a: thomas, b: triggered}, with: {delta: 0.1, tau: 0.1, null: shift, count: 19}}
  correlation: {uses: mantel, in: {events: file}, with: {count: 19}}
  neighbours: {uses: jacquez, in: {events: file}, with: {k: 2, count: 19}}
  k_default: {uses: kfunction, in: {events: file}, with: {count: 19}}
  k_given: {uses: kfunction, in: {events: hawkes}, with: {distances: [0.02, 0.1], times: [0.02, 0.1], count: 19}}
  safety: {uses: envelope, in: {events: hawkes}, with: {points: 20, count: 39}}
  match: {uses: envelope, in: {events: hawkes, permutations: sop}, with: {points: 20, level: 0.2}}
  as_csv: {uses: export, in: {table: random}}
  as_xlsx: {uses: export, in: {table: file}, with: {format: xlsx}}
  as_geojson: {uses: export, in: {table: file}, with: {format: geojson}}
  as_geoparquet: {uses: export, in: {table: file}, with: {format: geoparquet}}
  directed: {uses: knox, in: {a: hardcore, b: hawkes, permutations: sop}, with: {delta: 0.2, tau: 0.1, direction: after_minus_before}}
  near: {uses: near_repeat, in: {events: file}, with: {distances: [0, 100m, 1km], times: [0, 1d, 3d], metric: manhattan, same_place: true, count: 19}}
  near_two: {uses: near_repeat, in: {events: hardcore, b: hawkes, permutations: sop}, with: {distances: [0, 0.1, 0.2], times: [0, 0.1, 0.2]}}
  local: {uses: local_knox, in: {events: hawkes}, with: {delta: 0.1, tau: 0.1}}
  scan: {uses: scan, in: {events: hawkes}, with: {mode: prospective, max_radius: 0.1, max_duration: 0.1, step: 0.05, replay: 0.15, count: 19}}
  scan_past: {uses: split, in: {events: hawkes}, with: {test: 0.1}}
  scan_sop: {uses: permute, in: {events: scan_past.train}, with: {count: 2, delta: 0.05, tau: 0.05}}
  scan_fit: {uses: fit, in: {events: scan_past.train}, with: {model: hawkes}}
  scan_by_sop: {uses: scan, in: {events: hawkes, permutations: scan_sop}, with: &scan {mode: prospective, max_radius: 0.1, max_duration: 0.05, step: 0.025, count: 19}}
  scan_by_fit: {uses: scan, in: {events: hawkes, fit: scan_fit.model}, with: *scan}
  adjusted: {uses: collect, in: {from: sweep}, matrix: {method: [holm, bh]}, with: {adjust: {field: p_greater, method: $(method)}}}
  sop_at_scale: {uses: permute, in: {events: hawkes}, with: {count: 9, delta: 0.05, tau: 0.05}}
  random_at_scale: {uses: permute, in: {events: file}, with: {method: random, count: 5, delta: 100m, tau: 1d}}
  match_at_scale: {uses: envelope, in: {events: hawkes, permutations: sop_at_scale}, with: {points: 20, level: 0.2, delta: 0.05, tau: 0.05}}
  city: {uses: simulate, with: {model: city, n: 300, traits: [season, dates, addresses]}}
  city_b: {uses: simulate, in: {parents: city}, with: {model: city, n: 300, traits: [season, sequences], probability: 0.1}}
  cities: {uses: merge, in: {a: city, b: city_b}}
  joint: {uses: permute, in: {events: cities}, matrix: {method: [sop, blocks]}, with: {method: $(method), count: 2, delta: 500m, tau: 7d, channels: source}}
  blocks: {uses: knox, in: {a: city, b: city_b}, matrix: {null: [blocks, auto]}, with: {delta: 250m, tau: 21d, null: $(null), count: 39}}
  near_auto: {uses: near_repeat, in: {events: city, b: city_b}, with: {distances: [0, 250m], times: [0, 7d, 21d], direction: after, null: auto, count: 39}}
  counts_npy: {uses: rasterize, in: {events: hawkes}, with: {grid: [4, 3], frames: 3, step: 0.125, values: counts, dtype: uint32}}
  counts_arrow: {uses: rasterize, in: {events: hawkes}, with: {grid: [4, 3], frames: 3, step: 0.125, values: counts, dtype: uint16, format: arrow}}
  counts_parquet: {uses: rasterize, in: {events: hawkes}, with: {grid: [9, 8], frames: 3, step: 0.125, values: counts, format: parquet}}
  periods: {uses: split, in: {events: file}, with: {at: 2021-03-06}}
  fold: {uses: split, in: {events: hawkes}, with: {folds: 2, fold: 0, test: 0.2, validation: 0.2, gap: 0.05}}
  with_history: {uses: rasterize, in: {events: fold.test, history: hawkes}, with: {cell: 0.3, frames: 2, step: 0.1}}
  halves: {uses: split, in: {events: unit}, with: {fraction: 0.5}}
  scores: {uses: exec, matrix: {arm: [1, 3], trial: [2, 5]}, with: {command: [sh, -c, 'echo "{\"auc_by_epoch\": [0.5, 0.$(trial)$(arm)]}" > s.json'], outputs: {summary: s.json}}}
  learning: {uses: learning_curves, in: {from: scores}}
  in_time: {uses: simulate, with: {model: nonhomogeneous_poisson, rate: [0.2, 0.4], period: 50}}
  shocked: {uses: simulate, with: {model: common_shock, rate: [0.2, 0.4, 0.1], period: 50, count: 200}}
  clustered: {uses: simulate, with: {model: multivariate_neyman_scott, rate: 0.1, period: 50, size: [3, 4], spread: 2}}
  queued: {uses: simulate, with: {model: queue, rate: 0.5, period: 50, service: {distribution: gamma, mean: 2, sd: 1}}}
  marked: {uses: simulate, in: {intensity: queued.intensity2}, with: {model: markov, transitions: [[0.8, 0.2], [0.4, 0.6]]}}
  chain: {uses: transitions, in: {x: marked}}
  third: {uses: interval, in: {simulations: shocked.simulations}, with: {statistic: time, k: 3}}
  tally: {uses: interval, in: {simulations: shocked.simulations}, with: {statistic: count, between: [10, 20]}}
  dates_alone: {uses: ingest, with: {path: series.csv, coordinates: none, where: {north: {min: 22}}, from: 2021-01-01, until: 2021-05-01}}
  weather: {uses: series, with: {path: series.csv, t: date}}
  north_peaks: {uses: peaks, in: {series: weather}, with: {column: north, threshold: 22}}
  south_peaks: {uses: peaks, in: {series: weather}, with: {column: south, threshold: 22}}
  shared_runs: {uses: shocks, in: {series: weather}, with: {columns: [north, south], thresholds: [22, 22]}}
  shared_days: {uses: shocks, in: {x: north_peaks, y: south_peaks}}
  north_rate: {uses: intensity, in: {events: north_peaks, series: weather, excluded: north_peaks.excluded}, with: {terms: [harmonic(t/30d), trend, trend^2]}}
  south_rate: {uses: intensity, in: {events: south_peaks}, with: {method: empirical, window: 30d}}
  mean_rate: {uses: intensity, in: {events: dates_alone}, with: {method: constant}}
  together: {uses: counts, in: {x: north_peaks, y: south_peaks, intensity_x: north_rate, intensity_y: south_rate}, with: {bin: 1w}}
  tails: {uses: extremal, in: {series: weather}, with: {columns: [north, south], level: 0.8}}
  both_tests: {uses: tabulate, in: {one: one.summary, two: two.summary}, with: {fields: [statistic, expected]}}
  linked: {uses: simulate, with: {model: multivariate_neyman_scott, processes: 3, rate: 0.05, period: 300, size: 2, spread: 2}}
  linked_rate: {uses: intensity, in: {events: linked.process2}, with: {terms: [harmonic(t/100)]}}
  conditional: {uses: independence, matrix: {test: [normal, poisson]}, in: {x: linked.process1, y: linked.process2, intensity_y: linked_rate}, with: {test: $(test), r: 2}}
  close: {uses: independence, matrix: {test: [pab, los]}, in: {x: linked.process1, y: linked.process2, z: linked.process3}, with: {test: $(test), count: 39}}
  close_clusters: {uses: independence, in: {x: linked.process1, y: linked.process2, intensity_y: linked_rate}, with: {test: pab, model: neyman_scott, size: 2, spread: 2, widen: true, count: 19}}
  cross: {uses: independence, matrix: {test: [k, j]}, in: {x: linked.process1, y: linked.process2, y2: linked.process3, intensity_y: linked_rate}, with: {test: $(test), count: 19}}
  dutilleul: {uses: nearest, in: {x: linked.process1, y: linked.process2}, with: {count: 19}}
  half_normal: {uses: simulate, with: {model: hawkes, mu: 15, kappa: 0.6, sigma: 0.01, sigma_t: 0.01}}
  spotted: {uses: simulate, with: {model: inhomogeneous_poisson, mu: 10, hot_spots: [{x: 0.3, y: 0.6, sigma: 0.05, events: 30}]}}
  hawkes_fit: {uses: fit, in: {events: half_normal}, with: {model: hawkes}}
  varying_fit: {uses: fit, in: {events: half_normal}, with: {model: hawkes, trend: true, from: 0.1}}
  steps_fit: {uses: fit, in: {events: half_normal}, with: {model: hawkes, resolution: {time: 0.01}}}
  clusters_fit: {uses: fit, in: {events: thomas}, with: {model: neyman_scott, particles: 16}}
  quakes: {uses: ingest, with: {path: quakes.csv, coordinates: planar, unit: km, t: t, time_format: number, keep: [mag]}}
  etas_fit: {uses: fit, in: {events: quakes}, with: {model: etas, magnitude: mag, from: 100}}
  etas_smoothed: {uses: fit, in: {events: quakes}, with: {model: etas, magnitude: mag, mc: 2, max_magnitude: 8, edges: ignore, background: smoothed, bandwidth: 5km}}
  surface_fit: {uses: fit, in: {events: spotted}, with: {model: inhomogeneous_poisson}}
  earlier_fit: {uses: fit, in: {events: parted.train}, with: {model: hawkes}}
  parted: {uses: split, in: {events: half_normal}, with: {fraction: 0.6}}
  evaluated: {uses: evaluate, in: {fit: earlier_fit, events: parted.test, history: parted.train}, with: {count: 79}}
  continued: {uses: simulate, in: {fit: earlier_fit, history: parted.train}, with: {horizon: 0.1}}
  outlook: {uses: simulate, in: {fit: earlier_fit, history: parted.train}, with: {horizon: 0.1, count: 39, step: 0.05, cell: 0.5}}
  from_fit: {uses: forecast, in: {fit: earlier_fit, train: parted.train, test: parted.test}, with: {grid: [3, 4], step: 0.0625, count: 20}}
  refitted: {uses: simulate, in: {fit: clusters_fit}}
  triggering: {uses: causal, in: {events: half_normal}, with: {count: 3}}
  backwards: {uses: causal, in: {events: thomas}, with: {test: reversal, grid: [1, 2], count: 3, kernel: exponential, background: smoothed}}
  cross_rescaled: {uses: independence, matrix: {test: [k, j]}, in: {x: linked.process1, y: linked.process2, intensity_y: linked_rate}, with: {test: $(test), count: 19, shift: rescaled}}
  wolf: {uses: placebo, in: {a: thomas, b: triggered}, with: {delta: 0.1, tau: 0.05, trials: 5, count: 39}}
  labelled: {uses: filter, in: {events: hawkes, region: districts}, with: {label: side, until: 0.9}}
  western: {uses: filter, in: {events: labelled}, with: {where: {side: west}, bbox: [0, 0, 0.5, 0.9]}}
  merged: {uses: merge, in: {clustered: hawkes, regular: hardcore}}
  inside: {uses: simulate, in: {region: districts}, with: {model: hawkes, mu: 30, kappa: 0.5, sigma: 0.02, sigma_t: 0.01}}
  inside_fit: {uses: fit, in: {events: inside}, with: {model: hawkes}}
  by_side: {uses: export, in: {table: labelled.counts, region: districts}, with: {format: geojson, by: name}}
  baselines: {uses: forecast, matrix: {model: [mean, decay, kde, hawkes]}, in: {train: halves.train, test: halves.test}, with: {model: $(model), grid: [3, 4], step: 0.0625}}
  next_frame: {uses: forecast, in: {train: inside}, with: {model: kde, grid: [4, 4], step: 0.125}}
  cell_scores: {uses: score, in: {predictions: counts_npy.targets, targets: counts_arrow.targets, baseline: counts_npy.mask}, with: {flag: 0.25, block: 1, count: 99}}
