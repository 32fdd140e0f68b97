version: 1
name: boston-districts
description: Near repeats of shootings in each of Boston's council districts, with a map; needs the files
#   runner run boston-districts.yaml --set data=FOLDER
#
# FOLDER holds events/boston_shootings.csv, with the columns OCCURRED_ON_DATE, Lat and Long, and
# regions/boston_districts_stateplane.zip, the city's shapefile of 2023. The events are in
# degrees and the shapefile is in State Plane feet, which needs no setting.
seed: 123
params:
  data: data
  count: 9999 # so that one of nine districts can pass the adjustment by itself
stages:
  shootings:
    uses: ingest
    with:
      path: $(data)/events/boston_shootings.csv
      timezone: ignore # some rows are marked as UTC, which they are not
      until: 2023-01-01
  districts:
    uses: region
    with: {path: $(data)/regions/boston_districts_stateplane.zip, name: DISTRICT}
  labelled:
    uses: filter
    in: {events: shootings, region: districts}
    with: {label: district}
  district:
    uses: filter
    in: {events: labelled}
    matrix: {district: [1, 2, 3, 4, 5, 6, 7, 8, 9]}
    with: {where: {district: $(district)}}
  near_repeats: # its p allows for the cells of the table
    uses: near_repeat
    in: {events: district}
    with:
      distances: [0, 200m, 400m]
      times: [1h, 7d, 14d, 28d] # two reports within the hour may be one incident
      count: $(count)
  by_district: # and this for the districts
    uses: collect
    in: {from: near_repeats}
    with: {adjust: {field: p, method: holm}}
  map: # the file has every column; each ratio is that of a district's strongest cell, and so flatters it
    uses: export
    in: {table: by_district, region: districts}
    with: {format: geojson, by: district, map: p_adjusted}
