version: 1
name: causal-rates
description: How often the two causal tests reject where nothing triggers anything; ten to thirty minutes
seed: 123
params:
  trials: 200
  count: 39 # with which a p of 0.05 is exact
stages:
  clusters: # as tight as the paper's, and wide enough to overlap
    uses: simulate
    matrix: {sigma: [0.0002, 0.02], trial: {range: $(trials)}}
    with: {model: neyman_scott, mu: 18, kappa: 5, sigma: $(sigma), sigma_t: $(sigma)}
  clusters_tests:
    uses: causal
    in: {events: clusters}
    matrix: {test: [neyman_scott, reversal]}
    with: {test: $(test), count: $(count)}
  clusters_results: {uses: collect, in: {from: clusters_tests}}
  clusters_rates: {uses: rejection_rate, in: {table: clusters_results}, with: &rate {p: p, on_missing: no_rejection}}
  clusters_claims: {uses: rejection_rate, in: {table: clusters_results}, with: &claims {p: p_checked, on_missing: no_rejection}}

  spots: # 100 events, half of them in three lasting hot spots of unequal size
    uses: simulate
    matrix: {trial: {range: $(trials)}}
    with:
      model: inhomogeneous_poisson
      mu: 50
      hot_spots:
        - {x: 0.25, y: 0.7, sigma: 0.03, events: 25}
        - {x: 0.7, y: 0.6, sigma: 0.03, events: 15}
        - {x: 0.5, y: 0.2, sigma: 0.03, events: 10}
  spots_tests:
    uses: causal
    in: {events: spots}
    matrix: {background: [constant, smoothed], test: [neyman_scott, reversal]}
    with: {test: $(test), count: $(count), background: $(background)}
  spots_results: {uses: collect, in: {from: spots_tests}}
  spots_rates: {uses: rejection_rate, in: {table: spots_results}, with: *rate}
  spots_claims: {uses: rejection_rate, in: {table: spots_results}, with: *claims}
