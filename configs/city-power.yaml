version: 1
name: city-power
description: How often each null finds an interaction that is there, in events that are shaped like real ones
# Each event of a adds a near repeat to b with the given probability.
seed: 123
params:
  trials: 400
  count: 39
  probability: 0.06
  traits: [[], season, dense, sequences]
stages:
  a:
    uses: simulate
    matrix: {trial: {range: $(trials)}, kind: $(traits)}
    with: &city {model: city, n: 1500, traits: $(kind)}
  b: {uses: simulate, in: {parents: a}, with: {<<: *city, probability: $(probability)}}
  scaled: {uses: permute, in: {events: b}, with: {delta: 250m, tau: 21d, count: $(count)}}
  sop_scaled: {uses: knox, in: {a: a, b: b, permutations: scaled}, with: &scale {delta: 250m, tau: 21d}}
  shifts:
    uses: knox
    in: {a: a, b: b}
    matrix: {null: [auto, blocks, shift]}
    with: {<<: *scale, null: $(null), count: $(count)}
  sop_scaled_trials: {uses: collect, in: {from: sop_scaled}}
  shifts_trials: {uses: collect, in: {from: shifts}}
  sop_scaled_power: &power
    uses: rejection_rate
    in: {table: sop_scaled_trials}
    matrix: {p: [p_greater, p_two_sided]}
    with: {p: $(p)}
  shifts_power: {<<: *power, in: {table: shifts_trials}}
