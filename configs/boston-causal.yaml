version: 1
name: boston-causal
description: Do shootings in Boston trigger each other? Two tests in each cell of a grid; needs the file
# Section 5 of McGovern, Brantingham and Schoenberg (2023), which has the years 2015 to 2021.
#
#   runner run boston-causal.yaml --set data=FOLDER
#
# FOLDER holds boston_shootings.csv: the Boston Police incident reports that are flagged
# as shootings, from 2019 on, with the columns OCCURRED_ON_DATE, Lat and Long.
seed: 123
params:
  data: data
  count: 100
  background: smoothed # allows for hot spots; the paper's is constant
stages:
  shootings:
    uses: ingest
    with:
      path: $(data)/boston_shootings.csv
      until: 2023-01-01 # later rows are marked as UTC, which they are not
      dedupe: true # a second report of one incident is no second event
  neyman_scott:
    uses: causal
    in: {events: shootings}
    with: &test {test: neyman_scott, grid: [10, 10], count: $(count), background: $(background)}
  reversal:
    uses: causal
    in: {events: shootings}
    with: {<<: *test, test: reversal}
  hawkes: # the whole city
    uses: fit
    in: {events: shootings}
    with: {model: hawkes, background: smoothed}
