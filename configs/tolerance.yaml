version: 1
name: tolerance
description: How closely SOP permutations keep the L function, at several tolerances
# Figure 2 of Mohler and Mateu (2023). The report has the L functions at each
# tolerance, and the work that each took.
seed: 123
params:
  count: 200
  tolerances: [0.05, 0.02, 0.01, 0.003]
stages:
  events:
    uses: simulate
    with: {model: hawkes, mu: 40, theta: 0.75, omega: 100, sigma: 0.01}
  sop:
    uses: permute
    in: {events: events}
    matrix: {tolerance: $(tolerances)}
    with: {method: sop, count: $(count), tolerance: $(tolerance)}
  effort: {uses: collect, in: {from: sop}}
