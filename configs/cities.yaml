version: 1
name: cities
description: Three simulated cities through one sub-pipeline, with folds and an ensemble of forecasts; needs Go
seed: 123
params: {folds: 3, cell: 500m}
stages:
  city: # its stages are city/events, city/score and so on
    uses: pipeline
    matrix:
      city: [north, river, south]
      include:
        - {city: north, n: 2000, traits: weekly}
        - {city: river, n: 3000, traits: trend}
        - {city: south, n: 4000, traits: season}
    with:
      path: cities/city.yaml
      params: {n: $(n), traits: $(traits), folds: $(folds), cell: $(cell)}
  scores: {uses: collect, in: {from: city/score}, with: {table: scores}} # every city and fold
