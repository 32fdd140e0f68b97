version: 1
name: etas
description: Fit ETAS to earthquakes and score it on later ones; needs your own catalogue
# The settings are those of SanJac_10 in the EarthquakeNPP benchmark, whose catalogue is the
# San Jacinto part of QTM (Ross et al. 2019, doi:10.7909/C3WD3xH1). docs/methods/etas.md has the scores.
#
#   runner run etas.yaml --set quakes=sanjac.csv
params:
  quakes: data/sanjac.csv
  magnitude: magnitude # the column; mag in a USGS file
  bbox: [-117, 33, -116, 34] # west, south, east, north
  mc: 1.0 # for another catalogue, see the fit's completeness and its figure of magnitudes
  history: 2008-01-01
  train: 2009-01-01
  test: 2016-01-01
  until: 2018-01-01
  edges: ignore # as the benchmark does; correct suits your own analyses
stages:
  quakes:
    uses: ingest
    with: {path: $(quakes), t: time, keep: [$(magnitude)], bbox: $(bbox), from: $(history), until: $(until)}
  training:
    uses: filter
    in: {events: quakes}
    with: {until: $(test)}
  model:
    uses: fit
    in: {events: training}
    with: {model: etas, magnitude: $(magnitude), mc: $(mc), from: $(train), background: smoothed, edges: $(edges)}
  scores:
    uses: evaluate
    in: {fit: model, events: quakes}
    with: {from: $(test)}
