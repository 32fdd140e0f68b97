version: 1
name: forecast
description: Does SOP augmentation help a ConvLSTM forecaster? Needs uv, and about 40 minutes on two cores
# Section 3.5 of Mohler and Mateu (2023), with two controls: random permutations,
# and a baseline that learns nothing. Each trial has its own events, permutations
# and starting weights, which its arms share. For a quick look:
#
#   runner run forecast.yaml --set trials=2 --set epochs=2 --set grid=8
seed: 123
params:
  trials: 5
  count: 9 # epoch e trains on replicate e mod 10, and replicate 0 is the data
  epochs: 20
  filters: 4
  batch: 8
  grid: 25
  frames: 14
stages:
  events:
    uses: simulate
    matrix: {trial: {range: $(trials)}}
    with:
      model: hawkes
      mu: 0.0547945205479452 # 40 / 730
      theta: 0.75
      omega: 0.136986301369863 # 100 / 730
      sigma: 0.01
      window: {t: [0, 730]}
  periods: {uses: split, in: {events: events}, with: {at: 500}}
  sop: {uses: permute, in: {events: periods.train}, with: {method: sop, count: $(count)}}
  random: {uses: permute, in: {events: periods.train}, with: {method: random, count: $(count)}}
  test:
    uses: rasterize
    in: {events: periods.test}
    with: &tensors {grid: [$(grid), $(grid)], frames: $(frames), step: 1, layout: time_first}
  train_sop: {uses: rasterize, in: {events: periods.train, permutations: sop}, with: *tensors}
  train_random: {uses: rasterize, in: {events: periods.train, permutations: random}, with: *tensors}
  model:
    uses: exec
    matrix: {arm: [none, sop, random, baseline]}
    seed: $(trial) # as in the published figures; in a new config, write {per: [trial]}
    in:
      sop_x: train_sop.features
      sop_y: train_sop.targets
      random_x: train_random.features
      random_y: train_random.targets
      test_x: test.features
      test_y: test.targets
    with:
      command: [
        uv, run, --no-project, --python, ">=3.11", --with-requirements, forecast/requirements.txt, forecast/train.py,
        --arm, $(arm), --permutations, $(count), --epochs, $(epochs), --filters, $(filters), --batch, $(batch),
        --sop, $(in.sop_x), $(in.sop_y), --random, $(in.random_x), $(in.random_y), --test, $(in.test_x), $(in.test_y)
      ]
      files: [forecast/train.py, forecast/requirements.txt]
      outputs: {summary: scores.json}
  auc: {uses: learning_curves, in: {from: model}, with: {against: none}}
