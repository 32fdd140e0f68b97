version: 1
name: surveillance
description: A daily scan for a cluster that is starting, which fails on a signal
# surveillance/workflow.yaml runs this every morning, and sets from and until.
# The sample cases are made up. To see their outbreak signal, add --set until=2024-03-18.
seed: 1
params:
  file: surveillance/cases.csv
  from: 2024-01-01
  until: 2024-04-01 # the day after the last complete one
stages:
  cases: # for SaTScan's files, give the case file as path, and add places: FILE.geo
    uses: ingest
    with: {path: $(file), from: $(from), until: $(until)}
  today:
    uses: scan
    in: {events: cases}
    with:
      mode: prospective
      max_radius: 2km
      max_duration: 7d
      strata: weekday
      level: 0.003 # about one false signal a year, unless cases ordinarily come in bursts
      replay: 14d
  quiet: # exit status 3 on a signal; add incomplete: false to fail on missing reports too
    uses: check
    in: {from: today}
    with: {expect: {signals: 0}}
