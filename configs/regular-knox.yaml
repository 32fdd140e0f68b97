version: 1
name: regular-knox
description: Two independent self-avoiding processes, tested with random and with SOP permutations
# Section 3.2 of Mohler and Mateu (2023). Random permutations are more clustered
# than these data; SOP ones keep their regularity.
seed: 123
params:
  count: 200
  delta: 0.1
  tau: 0.1
  tolerance: 0.01 # as in the paper
stages:
  a:
    uses: simulate
    with: &regular {model: hardcore, n: 100, distance: 0.2}
  b:
    uses: simulate
    with: *regular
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
