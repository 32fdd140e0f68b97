version: 1
name: independence-rates
description: How often each test of independence raises a false alarm on independent processes in time
# Every trial draws independent processes of about 100 events, so a valid test at
# the 5% level rejects in at most 5% of them. Raising trials runs only the new ones.
seed: 123
params:
  trials: 200
  count: 99
  r: {from: 1, to: 10, step: 1}
stages:
  # Homogeneous Poisson processes, whose rates the tests estimate.
  even:
    uses: simulate
    matrix: &trials {trial: {range: $(trials)}}
    with: {model: nonhomogeneous_poisson, processes: 3, rate: 0.05, period: 2000}
  homogeneous:
    uses: independence
    in: {x: even.process1, y: even.process2}
    matrix: &tests
      options:
        - {test: normal, r: 5}
        - {test: poisson, r: 5}
        - {test: pab, count: $(count)}
        - {test: los, count: $(count)}
        - {test: k, r: $(r), count: $(count)}
        - {test: j, r: $(r), count: $(count)}
    with: $(options)
  triple:
    uses: independence
    in: {x: even.process1, y: even.process2, z: even.process3}
    matrix: {test: [pab, los]}
    with: {test: $(test), count: $(count)}

  # Poisson processes that share a season. One clustered pattern gives it a shape.
  pattern:
    uses: simulate
    with: {model: multivariate_neyman_scott, rate: 0.002, period: 2000, size: 25, spread: 40}
  season:
    uses: intensity
    in: {events: pattern}
    with: {terms: [harmonic(t/500)]}
  seasonal:
    uses: simulate
    in: {intensity: season}
    matrix: *trials
    with: {model: nonhomogeneous_poisson, processes: 2}
  known:
    uses: independence
    in: {x: seasonal.process1, y: seasonal.process2, intensity_x: season, intensity_y: season}
    matrix: *tests
    with: $(options)
  fit_x: {uses: intensity, in: {events: seasonal.process1}, with: {terms: [harmonic(t/500)]}}
  fit_y: {uses: intensity, in: {events: seasonal.process2}, with: {terms: [harmonic(t/500)]}}
  fitted:
    uses: independence
    in: {x: seasonal.process1, y: seasonal.process2, intensity_x: fit_x, intensity_y: fit_y}
    matrix: *tests
    with: $(options)

  # The remedy for k and j under a season.
  known_rescaled:
    uses: independence
    in: {x: seasonal.process1, y: seasonal.process2, intensity_x: season, intensity_y: season}
    matrix: {test: [k, j]}
    with: &rescaled {test: $(test), r: $(r), count: $(count), shift: rescaled}
  fitted_rescaled:
    uses: independence
    in: {x: seasonal.process1, y: seasonal.process2, intensity_x: fit_x, intensity_y: fit_y}
    matrix: {test: [k, j]}
    with: *rescaled
  # The season is left out, which the stage should notice.
  ignored:
    uses: independence
    in: {x: seasonal.process1, y: seasonal.process2}
    matrix: {test: [k, j]}
    with: {test: $(test), r: $(r), count: $(count)}

  # Neyman-Scott processes, which break the assumption of the Poisson-based tests.
  clusters:
    uses: simulate
    matrix: *trials
    with: {model: multivariate_neyman_scott, processes: 2, rate: 0.0167, period: 2000, size: 3, spread: 2, dependent: false}
  clustered:
    uses: independence
    in: {x: clusters.process1, y: clusters.process2}
    matrix: *tests
    with: $(options)
  modelled:
    uses: independence
    in: {x: clusters.process1, y: clusters.process2}
    with: {test: pab, model: neyman_scott, size: 3, spread: 2, count: $(count)}

  trials_homogeneous: {uses: collect, in: {from: homogeneous}}
  trials_triple: {uses: collect, in: {from: triple}}
  trials_known: {uses: collect, in: {from: known}}
  trials_fitted: {uses: collect, in: {from: fitted}}
  trials_known_rescaled: {uses: collect, in: {from: known_rescaled}}
  trials_fitted_rescaled: {uses: collect, in: {from: fitted_rescaled}}
  trials_ignored: {uses: collect, in: {from: ignored}}
  trials_clustered: {uses: collect, in: {from: clustered}}
  trials_modelled: {uses: collect, in: {from: modelled}}
  rate_homogeneous: {uses: rejection_rate, in: {table: trials_homogeneous}, with: {p: p}}
  rate_triple: {uses: rejection_rate, in: {table: trials_triple}, with: {p: p}}
  rate_known: {uses: rejection_rate, in: {table: trials_known}, with: {p: p}}
  rate_fitted: {uses: rejection_rate, in: {table: trials_fitted}, with: {p: p}}
  rate_known_rescaled: {uses: rejection_rate, in: {table: trials_known_rescaled}, with: {p: p}}
  rate_fitted_rescaled: {uses: rejection_rate, in: {table: trials_fitted_rescaled}, with: {p: p}}
  rate_ignored: {uses: rejection_rate, in: {table: trials_ignored}, with: {p: p}}
  rate_clustered: {uses: rejection_rate, in: {table: trials_clustered}, with: {p: p}}
  rate_modelled: {uses: rejection_rate, in: {table: trials_modelled}, with: {p: p}}
