version: 1
name: calibration
description: How often each Knox test raises a false alarm on independent Hawkes processes
# Every trial draws two independent processes, so a valid test at the 5% level
# rejects in 5% of them. Raising trials runs only the new ones.
seed: 123
params:
  trials: 400
  count: 199
  mu: 40 # about 150 events a process
  process: {model: hawkes, mu: $(mu), theta: 0.75, omega: 100, sigma: 0.01}
  delta: 0.1
  tau: 0.1
  tolerance: auto
  proposals: guided
stages:
  a:
    uses: simulate
    matrix: &trials {trial: {range: $(trials)}}
    with: $(process)
  b:
    uses: simulate
    matrix: *trials
    with: $(process)
  sop:
    uses: permute
    in: {events: b}
    with: {method: sop, count: $(count), tolerance: $(tolerance), proposals: $(proposals)}
  knox_random:
    uses: knox
    in: {a: a, b: b}
    with: {delta: $(delta), tau: $(tau), count: $(count)}
  knox_sop:
    uses: knox
    in: {a: a, b: b, permutations: sop}
    with: {delta: $(delta), tau: $(tau)}
  trials_random: {uses: collect, in: {from: knox_random}}
  trials_sop: {uses: collect, in: {from: knox_sop}}
  rate_random: {uses: rejection_rate, in: {table: trials_random}}
  rate_sop: {uses: rejection_rate, in: {table: trials_sop}}
