version: 1
name: dependence
description: Two dependent and two independent cluster processes in time, and tests that tell them apart
# The last example of Cebrián and Asín (2021), with a constant rate of centres. Both
# pairs have the same clusters, but only the first shares its centres.
seed: 123
params:
  count: 999
stages:
  dependent:
    uses: simulate
    with: &clusters {model: multivariate_neyman_scott, rate: 0.05, period: 2000, size: [3, 4], spread: [3, 2]}
  independent:
    uses: simulate
    with: {<<: *clusters, dependent: false}
  # Compare these two with each other. Their bands are for a Poisson y, so both leave them.
  near_dependent: {uses: nearest, in: &dependent {x: dependent.process1, y: dependent.process2}}
  near_independent: {uses: nearest, in: &independent {x: independent.process1, y: independent.process2}}
  # Shifts keep each process's own clusters, which the tests that assume Poisson events do not.
  los_dependent: {uses: independence, in: *dependent, with: &los {test: los, count: $(count)}}
  los_independent: {uses: independence, in: *independent, with: *los}
  k_dependent: {uses: independence, in: *dependent, with: &k {test: k, r: {from: 1, to: 15, step: 1}, count: $(count)}}
  k_independent: {uses: independence, in: *independent, with: *k}
  j_dependent: {uses: independence, in: *dependent, with: {<<: *k, test: j}}
  correlation: {uses: counts, in: *dependent, with: {bin: 20}}
