version: 1
name: augment
description: Training tensors from a Hawkes process and nine SOP permutations, and test tensors
# Section 3.5 of Mohler and Mateu (2023). The events are split before they are
# permuted, so nothing from the test period reaches the training tensors.
seed: 123
params:
  count: 9
  format: npy # or arrow, or parquet
stages:
  events:
    uses: simulate
    with:
      model: hawkes
      mu: 0.0547945205479452 # 40 / 730
      theta: 0.75
      omega: 0.136986301369863 # 100 / 730
      sigma: 0.01
      window: {t: [0, 730]}
  periods:
    uses: split
    in: {events: events}
    with: {at: 500}
  sop:
    uses: permute
    in: {events: periods.train}
    with: {method: sop, count: $(count)}
  train:
    uses: rasterize
    in: {events: periods.train, permutations: sop}
    with: &tensors {grid: [25, 25], frames: 14, step: 1, format: $(format)}
  test:
    uses: rasterize
    in: {events: periods.test}
    with: *tensors
