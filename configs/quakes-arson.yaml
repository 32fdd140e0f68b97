version: 1
name: quakes-arson
description: Earthquakes against arson in Los Angeles; needs your own USGS and LAPD downloads
# Section 3.3 of Mohler and Mateu (2023). Such small earthquakes should have
# nothing to do with arson. docs/guides/ingest.md gives the steps to download both files.
#
#   runner run quakes-arson.yaml --set quakes=query.csv --set crimes=Crime_Data.csv
seed: 123
params:
  quakes: data/quakes.csv
  crimes: data/lapd.csv
  bbox: [-118.7, 33.7, -118.1, 34.35] # the city, as west, south, east, north
  count: 400
  delta: 1000m
  tau: 30d
stages:
  arson:
    uses: ingest
    with:
      path: $(crimes)
      t: [DATE OCC, TIME OCC]
      timezone: America/Los_Angeles # USGS times are UTC, and LAPD's are local
      where: {Crm Cd: 648} # arson
      from: 2020-01-01
      until: 2022-01-01
      bbox: $(bbox)
  quakes:
    uses: ingest
    with:
      path: $(quakes)
      t: time
      where: {mag: {min: 1.5}, type: earthquake} # and no quarry blasts
      from: 2020-01-01T00:00:00-08:00
      until: 2022-01-01T00:00:00-08:00
      bbox: $(bbox)
  knox: # the answer, which is the same with a and b swapped
    uses: knox
    in: {a: arson, b: quakes}
    with: {delta: $(delta), tau: $(tau), null: auto, count: 9999}
  # The paper's two tests, for its figures.
  random:
    uses: permute
    in: {events: quakes}
    with: {method: random, count: $(count)}
  sop:
    uses: permute
    in: {events: quakes}
    with: {method: sop, count: $(count)}
  knox_random:
    uses: knox
    in: {a: arson, b: quakes, permutations: random}
    with: {delta: $(delta), tau: $(tau)}
  knox_sop:
    uses: knox
    in: {a: arson, b: quakes, permutations: sop}
    with: {delta: $(delta), tau: $(tau)}
