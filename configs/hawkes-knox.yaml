version: 1
name: hawkes-knox
description: Two independent Hawkes processes, tested with random and with SOP permutations
# Section 3.1 of Mohler and Mateu (2023). The processes are independent, so a
# small p is a false alarm. Try other realisations with --set seed=N.
seed: 123
params:
  count: 200
  delta: 0.1
  tau: 0.1
  tolerance: auto # the paper uses 0.01
stages:
  a:
    uses: simulate
    with: &hawkes {model: hawkes, mu: 40, theta: 0.75, omega: 100, sigma: 0.01}
  b:
    uses: simulate
    with: *hawkes
  unit:
    uses: rescale
    in: {events: b}
  random:
    uses: permute
    in: {events: unit}
    with: {method: random, count: $(count)}
  sop:
    uses: permute
    in: {events: unit}
    with: {method: sop, count: $(count), tolerance: $(tolerance)}
  knox_random:
    uses: knox
    in: {a: a, b: b, permutations: random}
    with: {delta: $(delta), tau: $(tau)}
  knox_sop:
    uses: knox
    in: {a: a, b: b, permutations: sop}
    with: {delta: $(delta), tau: $(tau)}
  tensors: # b and each of its SOP permutations, as training samples
    uses: rasterize
    in: {events: b, permutations: sop}
    with: {grid: [25, 25], frames: 14, step: 0.04}
