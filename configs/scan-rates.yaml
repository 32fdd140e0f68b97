version: 1
name: scan-rates
description: False alarms and power of a prospective scan under each null, on events with near repeats
# Each trial is a year of about 1,000 events in a town, scanned on its last day. Without an
# outbreak, a valid test at the 5% level signals in at most 5% of trials.
seed: 123
params:
  trials: 200
  count: 39
stages:
  # Hot spots alone; near repeats; near repeats recorded coarsely; a rising rate; and
  # heavy-tailed sequences, which the fitted model does not have.
  city:
    uses: simulate
    matrix:
      trial: {range: $(trials)}
      traits: [no_repeats, [], [addresses, dates], trend, sequences]
    with: {model: city, n: 1000, traits: $(traits)}
  past: {uses: split, in: {events: city}, with: {at: 2021-12-25}}
  permuted: {uses: permute, in: {events: past.train}, with: {delta: 250m, tau: 7d, count: 5}}
  fitted: {uses: fit, in: {events: past.train}, with: {model: hawkes, kernel: exponential, background: smoothed}}

  shuffle: {uses: scan, in: {events: city}, with: &scan {mode: prospective, max_radius: 500m, max_duration: 7d, count: $(count)}}
  sop: {uses: scan, in: {events: city, permutations: permuted}, with: *scan}
  model: {uses: scan, in: {events: city, fit: fitted.model}, with: *scan}
  shuffle_trials: {uses: collect, in: {from: shuffle}}
  sop_trials: {uses: collect, in: {from: sop}}
  model_trials: {uses: collect, in: {from: model}}
  shuffle_alarms: &rate {uses: rejection_rate, in: {table: shuffle_trials}, with: {p: p, on_missing: no_rejection}}
  sop_alarms: {<<: *rate, in: {table: sop_trials}}
  model_alarms: {<<: *rate, in: {table: model_trials}}

  # An outbreak in the last week, in a square of 300 m, added to the town with near repeats.
  outbreak:
    uses: simulate
    matrix: {trial: {range: $(trials)}, size: [4, 8, 12]}
    with: {model: hardcore, n: $(size), distance: 1e-9, unit: m, start: 2021-01-01, window: {x: [4850, 5150], y: [4850, 5150], t: [358, 365]}}
  both: {uses: merge, in: {city: city, outbreak: outbreak}, matrix: {trial: {range: $(trials)}, traits: [[]], size: [4, 8, 12]}}
  shuffle_outbreak: {uses: scan, in: {events: both}, with: *scan}
  sop_outbreak: {uses: scan, in: {events: both, permutations: permuted}, matrix: &plain {traits: [[]]}, with: *scan}
  model_outbreak: {uses: scan, in: {events: both, fit: fitted.model}, matrix: *plain, with: *scan}
  shuffle_outbreaks: {uses: collect, in: {from: shuffle_outbreak}}
  sop_outbreaks: {uses: collect, in: {from: sop_outbreak}}
  model_outbreaks: {uses: collect, in: {from: model_outbreak}}
  shuffle_power: {<<: *rate, in: {table: shuffle_outbreaks}}
  sop_power: {<<: *rate, in: {table: sop_outbreaks}}
  model_power: {<<: *rate, in: {table: model_outbreaks}}
