version: 1
name: centroid
stages:
  events: {uses: simulate, with: {model: poisson, mu: 1000, window: {x: [2, 4]}}}
  middle: {uses: centroid, in: {events: events}}
  sane: {uses: check, in: {from: middle}, with: {expect: {mean: {min: 2.9, max: 3.1}}}}
