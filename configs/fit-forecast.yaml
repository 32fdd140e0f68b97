version: 1
name: fit-forecast
description: Forecast counts and places from a fitted model, and score it against a baseline, on a simulated city
# For your own events, replace the first stage by {uses: ingest, with: {path: FILE}}. For
# earthquakes, keep their magnitudes there, and fit {model: etas, magnitude: COLUMN, mc: 2}.
seed: 123
params:
  cell: 250m
stages:
  city:
    uses: simulate
    with: {model: city, n: 2000}
  events: # a stated window, so that the cells do not depend on the test events
    uses: filter
    in: {events: city}
    with: {bbox: [0, 0, 10000, 10000]}
  periods:
    uses: split
    in: {events: events}
    with: {test: 84d}
  model:
    uses: fit
    in: {events: periods.train}
    with: {model: hawkes, kernel: exponential, background: smoothed}
  next_month: # from the end of the data
    uses: simulate
    in: {fit: model, history: events}
    with: {horizon: 28d, count: 999, cell: $(cell)}
  daily: # each day of the test period, from the events before it
    uses: forecast
    in: {fit: model, train: periods.train, test: periods.test}
    with: &grid {cell: $(cell), step: 1d}
  mean:
    uses: forecast
    in: {train: periods.train, test: periods.test}
    with: {<<: *grid, model: mean}
  targets:
    uses: rasterize
    in: {events: periods.test, history: events}
    with: {<<: *grid, values: counts}
  score:
    uses: score
    in: {predictions: daily.predictions, targets: targets.targets, baseline: mean.predictions}
