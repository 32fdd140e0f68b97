version: 1
name: augment-folds
description: Tensors of drug calls and overdoses in Cincinnati, as two channels in three folds; needs the city's two files
#   runner run augment-folds.yaml --set data=FOLDER
#
# FOLDER holds the two files that the template drugs-overdoses describes.
seed: 123
params:
  data: data
  count: 9
  format: npy # or arrow, or parquet
stages:
  drugs:
    uses: ingest
    with:
      <<: &city # a stated window keeps the cells from depending on the test events
        {t: create_time_incident, from: 2017-01-01, until: 2018-01-01, bbox: [-84.72, 39.05, -84.36, 39.225]}
      path: $(data)/cincinnati_drugs.csv
      where: {incident_type_id: [DRUG, DRUGR, U-DRUG]} # the file has the overdose calls too
  overdoses:
    uses: ingest
    with: {<<: *city, path: $(data)/cincinnati_heroin.csv}
  calls: {uses: merge, in: {drugs: drugs, overdoses: overdoses}}
  periods:
    uses: split
    matrix: {fold: {range: 3}}
    in: {events: calls}
    with: {folds: 3, fold: $(fold), validation: 28d, test: 42d}
  sop:
    uses: permute
    in: {events: periods.train}
    with: {channels: source, delta: 500m, tau: 1d, count: $(count)}
  train:
    uses: rasterize
    in: {events: periods.train, permutations: sop}
    with: &tensors {cell: 500m, step: 1d, frames: 14, channels: source, format: $(format)}
  validation: {uses: rasterize, in: {events: periods.validation, history: calls}, with: *tensors}
  test: {uses: rasterize, in: {events: periods.test, history: calls}, with: *tensors}
