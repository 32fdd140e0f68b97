version: 1
name: near-repeat
description: The usual analyses of one set of events, on a simulated year of burglaries
# For your own events, replace the first stage by {uses: ingest, with: {path: FILE}},
# and give the distances and times units, such as 200m and 7d.
seed: 123
params:
  count: 999
  delta: 200
  tau: 14
stages:
  burglaries: # think of metres and days
    uses: simulate
    with:
      model: hawkes
      mu: 7e-8
      theta: 0.4
      omega: 0.15
      sigma: 90
      window: {x: [0, 5000], y: [0, 4000], t: [0, 365]}
  knox:
    uses: knox
    in: {a: burglaries}
    with: {delta: $(delta), tau: $(tau), count: $(count)}
  table:
    uses: near_repeat
    in: {events: burglaries}
    with: {distances: [0, 100, 200, 300, 400, 500], times: [0, 7, 14, 21, 28], count: $(count)}
  local:
    uses: local_knox
    in: {events: burglaries}
    with: {delta: $(delta), tau: $(tau)}
  mantel:
    uses: mantel
    in: {events: burglaries}
    with: {count: $(count)}
  jacquez:
    uses: jacquez
    in: {events: burglaries}
    with: {k: 5, count: $(count)}
  safe: # could these events be the second sample of an ordinary Knox test?
    uses: envelope
    in: {events: burglaries}
    with: {count: $(count)}
  spreadsheet:
    uses: export
    in: {table: table}
    with: {format: xlsx}
