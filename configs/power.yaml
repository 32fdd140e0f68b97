version: 1
name: power
description: How often the SOP test, and a test by time shifts, find an interaction that is there
# b is a Hawkes process, to which each event of a adds an offspring with the
# given probability. Both tests keep b's own clustering; the shift is the simple rival.
seed: 123
params:
  trials: 400
  count: 199
  probabilities: [0.1, 0.2]
  p: p_greater # or p_two_sided
stages:
  a:
    uses: simulate
    matrix: {trial: {range: $(trials)}}
    with: &hawkes {model: hawkes, mu: 40, theta: 0.75, omega: 100, sigma: 0.01}
  b:
    uses: simulate
    in: {parents: a}
    matrix: {probability: $(probabilities)}
    with: {<<: *hawkes, probability: $(probability)}
  sop:
    uses: permute
    in: {events: b}
    with: {method: sop, count: $(count)}
  knox_sop:
    uses: knox
    in: {a: a, b: b, permutations: sop}
    with: {delta: 0.1, tau: 0.1}
  knox_shift:
    uses: knox
    in: {a: a, b: b}
    with: {delta: 0.1, tau: 0.1, null: shift, count: $(count)}
  trials_sop: {uses: collect, in: {from: knox_sop}}
  trials_shift: {uses: collect, in: {from: knox_shift}}
  power_sop: {uses: rejection_rate, in: {table: trials_sop}, with: {p: $(p)}}
  power_shift: {uses: rejection_rate, in: {table: trials_shift}, with: {p: $(p)}}
