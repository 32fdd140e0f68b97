version: 1
name: augment-arson
description: Training and test tensors of arson in Chicago, in days and metres; needs the file
#   runner run augment-arson.yaml --set data=FOLDER
#
# FOLDER holds chicago_arson.csv: the City of Chicago's arson reports for 2016, as
# prepared in Wouter Steenbeek's R package NearRepeat, with the columns X and Y
# (planar metres) and date.
seed: 123
params:
  data: data
  count: 9
  format: npy # or arrow, or parquet
stages:
  events:
    uses: ingest
    with:
      path: $(data)/chicago_arson.csv
      coordinates: planar
      unit: m
      from: 2016-01-01
      until: 2017-01-01
      # A stated window keeps the cells from depending on the test events.
      window: {x: [340000, 368000], y: [552000, 596000]}
  periods:
    uses: split
    in: {events: events}
    with: {at: 2016-10-01}
  sop:
    uses: permute
    in: {events: periods.train}
    with: {method: sop, count: $(count)}
  train:
    uses: rasterize
    in: {events: periods.train, permutations: sop}
    with: &tensors {grid: [44, 28], frames: 14, step: 1d, format: $(format)} # cells of 1,000 m
  test:
    uses: rasterize
    in: {events: periods.test}
    with: *tensors
