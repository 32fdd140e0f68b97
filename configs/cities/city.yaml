description: Does the mean of three forecasts beat the plainest of them, in one city?
params: {n: , traits: , folds: 3, cell: 500m} # an empty one must be given
x-grid: &grid {cell: $(cell), step: 1d}
stages:
  # For a real city: {uses: ingest, with: {path: $(file)}}, with file among the params.
  calls: {uses: simulate, with: {model: city, n: $(n), traits: $(traits)}}
  events: {uses: filter, in: {events: calls}, with: {bbox: [0, 0, 10000, 10000]}} # so that test events do not set the cells
  periods:
    uses: split
    matrix: {fold: {range: $(folds)}}
    in: {events: events}
    with: {folds: $(folds), fold: $(fold), test: 42d}
  truth: {uses: rasterize, in: {events: periods.test, history: events}, with: *grid}
  member:
    uses: forecast
    matrix: {model: [mean, decay, kde]}
    in: {train: periods.train, test: periods.test}
    with: {<<: *grid, model: $(model)}
  ensemble: # one for each fold
    uses: exec
    in: {parts: "member[model=*].predictions"}
    with: {command: [go, run, mean.go, $(in.parts)], files: [mean.go], outputs: {predictions: mean.npy}}
  score:
    uses: score
    in: {predictions: ensemble, targets: truth.targets, baseline: "member[model=mean]"}
