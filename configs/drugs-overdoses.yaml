version: 1
name: drugs-overdoses
description: Drug calls against overdose calls in Cincinnati; needs the city's two files
# Section 3.4 of Mohler and Mateu (2023), on the City of Cincinnati's police calls
# for service, since the paper's Indianapolis data are not public.
#
#   runner run drugs-overdoses.yaml --set data=FOLDER
#
# FOLDER holds cincinnati_drugs.csv and cincinnati_heroin.csv, each with the columns
# latitude_x, longitude_x, create_time_incident and incident_type_id.
seed: 123
params:
  data: data
  count: 400
  delta: 250m
  tau: 21d
stages:
  drugs:
    uses: ingest
    with:
      path: $(data)/cincinnati_drugs.csv
      t: create_time_incident
      where: {incident_type_id: [DRUG, DRUGR, U-DRUG]} # the file has the overdose calls too
  overdoses:
    uses: ingest
    with:
      path: $(data)/cincinnati_heroin.csv
      t: create_time_incident
      from: 2017-01-01
      until: 2018-01-01
  knox: # the answer, which is the same with a and b swapped
    uses: knox
    in: {a: drugs, b: overdoses}
    with: {delta: $(delta), tau: $(tau), null: auto, count: 9999}
  # The paper's two tests, for its figures. Both lose most of how the overdoses
  # cluster at this scale, so the report draws no conclusion from them.
  unit:
    uses: rescale
    in: {events: overdoses}
  random:
    uses: permute
    in: {events: unit}
    with: {method: random, count: $(count)}
  sop:
    uses: permute
    in: {events: unit}
    with: {method: sop, count: $(count)}
  knox_random:
    uses: knox
    in: {a: drugs, b: overdoses, permutations: random}
    with: {delta: $(delta), tau: $(tau)}
  knox_sop:
    uses: knox
    in: {a: drugs, b: overdoses, permutations: sop}
    with: {delta: $(delta), tau: $(tau)}
