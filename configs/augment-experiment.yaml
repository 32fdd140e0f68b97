version: 1
name: augment-experiment
description: Does augmentation help a ConvLSTM on real overdoses and earthquakes? Needs uv, two files, and about half an hour of CPU
#   runner run augment-experiment.yaml --set data=FOLDER
#   runner show augment-experiment against_mean.arms --rows 44
#
# FOLDER holds cincinnati_heroin.csv, as the template drugs-overdoses describes it, and
# usgs_california_2020_2021.csv: ComCat's earthquakes of magnitude 2.5 and up.
# The arms of a fold share their starting weights and their number of steps.
seed: 123
params:
  data: data
  folds: 4
  lengths: [56d, 364d] # of the training period
  count: 9
  steps: 1500
stages:
  events:
    uses: ingest
    matrix:
      events: [overdoses, quakes]
      include:
        - events: overdoses # the centre of the city, with three quarters of the calls
          cell: 1km
          file: {path: cincinnati_heroin.csv, t: create_time_incident, from: 2015-08-01, until: 2018-08-15, bbox: [-84.6, 39.095, -84.44, 39.184]}
        - events: quakes
          cell: 90km
          file: {path: usgs_california_2020_2021.csv, t: time, from: 2020-01-01, until: 2022-01-01, bbox: [-125, 32, -114, 42]}
    with: {path: $(data)/$(file.path), t: $(file.t), from: $(file.from), until: $(file.until), bbox: $(file.bbox)}
  periods:
    uses: split
    matrix: {training: $(lengths), fold: {range: $(folds)}}
    in: {events: events}
    with: {folds: $(folds), fold: $(fold), train: $(training), validation: 28d, test: 84d}

  # Five kinds of replicate.
  random: {uses: permute, in: &train {events: periods.train}, with: {method: random, count: $(count)}}
  sop_paper: {uses: permute, in: *train, with: {method: sop, count: $(count)}}
  sop_units: {uses: permute, in: *train, with: {method: sop, delta: $(cell), tau: 1d, count: $(count)}}
  blocks: {uses: permute, in: *train, with: {method: blocks, delta: $(cell), tau: 1d, count: $(count)}}
  fit: {uses: fit, in: *train, with: {model: hawkes, kernel: exponential, background: smoothed}}
  draws: {uses: permute, in: {events: periods.train, fit: fit}, with: {method: model, count: $(count)}}

  train: {uses: rasterize, in: *train, with: &tensors {cell: $(cell), step: 1d, frames: 7, layout: time_first}}
  train_random: {uses: rasterize, in: {events: periods.train, permutations: random}, with: *tensors}
  train_sop_paper: {uses: rasterize, in: {events: periods.train, permutations: sop_paper}, with: *tensors}
  train_sop_units: {uses: rasterize, in: {events: periods.train, permutations: sop_units}, with: *tensors}
  train_blocks: {uses: rasterize, in: {events: periods.train, permutations: blocks}, with: *tensors}
  train_draws: {uses: rasterize, in: {events: periods.train, permutations: draws}, with: *tensors}
  validation: {uses: rasterize, in: {events: periods.validation, history: events}, with: *tensors}
  test: {uses: rasterize, in: {events: periods.test, history: events}, with: *tensors}

  networks: # one process trains a fold's seven arms, so that it compiles once
    uses: exec
    in:
      x: train.features
      y: train.targets
      random_x: train_random.features
      random_y: train_random.targets
      sop_paper_x: train_sop_paper.features
      sop_paper_y: train_sop_paper.targets
      sop_units_x: train_sop_units.features
      sop_units_y: train_sop_units.targets
      blocks_x: train_blocks.features
      blocks_y: train_blocks.targets
      draws_x: train_draws.features
      draws_y: train_draws.targets
      validation_x: validation.features
      validation_y: validation.targets
      test_x: test.features
    with:
      command: [
        uv, run, --no-project, --python, ">=3.11", --with-requirements, augment-experiment/requirements.txt, augment-experiment/arms.py,
        --steps, $(steps), --batch, 4, --filters, 4, --rate, 0.03,
        --train, $(in.x), $(in.y), --validation, $(in.validation_x), $(in.validation_y), --test, $(in.test_x),
        --arm, random, $(in.random_x), $(in.random_y),
        --arm, sop_paper, $(in.sop_paper_x), $(in.sop_paper_y),
        --arm, sop_units, $(in.sop_units_x), $(in.sop_units_y),
        --arm, blocks, $(in.blocks_x), $(in.blocks_y),
        --arm, draws, $(in.draws_x), $(in.draws_y)
      ]
      files: [augment-experiment/arms.py, augment-experiment/network.py, augment-experiment/requirements.txt]
      random: true
      outputs:
        summary: validation.json
        none: none.npy
        mean_channel: mean_channel.npy
        random: random.npy
        sop_paper: sop_paper.npy
        sop_units: sop_units.npy
        blocks: blocks.npy
        draws: draws.npy

  mean: {uses: forecast, in: &past {train: periods.train, test: periods.test, history: events}, with: {model: mean, cell: $(cell)}}
  decay: {uses: forecast, in: *past, with: {model: decay, cell: $(cell)}}
  kde: {uses: forecast, in: *past, with: {model: kde, cell: $(cell)}}
  hawkes: {uses: forecast, in: *past, with: {model: hawkes, cell: $(cell)}}

  predictions: # puts the eleven forecasts on one axis
    uses: exec
    matrix: {model: [none, random, sop_paper, sop_units, blocks, draws, mean_channel, mean, decay, kde, hawkes]}
    in:
      none: networks.none
      random: networks.random
      sop_paper: networks.sop_paper
      sop_units: networks.sop_units
      blocks: networks.blocks
      draws: networks.draws
      mean_channel: networks.mean_channel
      mean: mean.predictions
      decay: decay.predictions
      kde: kde.predictions
      hawkes: hawkes.predictions
    with: {command: [cp, "$(in.$(model))", predictions.npy], outputs: {predictions: predictions.npy}}
  score:
    uses: score
    in: {predictions: predictions.predictions, targets: test.targets, baseline: mean.predictions}
    with: {flag: 0.05}
  scores: {uses: collect, in: {from: score}}
  against_none:
    uses: learning_curves
    in: {from: score}
    with: &pooled {scores: auc, over: fold, within: [events, training], against: none}
  against_mean: {uses: learning_curves, in: {from: score}, with: {<<: *pooled, against: mean}}
