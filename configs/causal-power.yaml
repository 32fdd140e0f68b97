version: 1
name: causal-power
description: How often the two causal tests detect a Hawkes process; about ten minutes
# Section 4 and Figures 1 to 4 of McGovern, Brantingham and Schoenberg (2023). Each sweep
# varies one parameter over the paper's range, about mu = 18, kappa = 0.81 and sigmas of 0.0002.
# The background is constant, as these events' is. For real events, set background: smoothed.
seed: 123
params:
  trials: 40
  count: 100
  scales: [0.000005, 0.000036, 0.00026, 0.0019, 0.014, 0.1] # even steps in the logarithm
stages:
  kappa_events:
    uses: simulate
    matrix: {kappa: [0.75, 0.78, 0.81, 0.84, 0.87, 0.9], trial: {range: $(trials)}}
    with: {model: hawkes, kernel: half_normal, mu: 18, kappa: $(kappa), sigma: 0.0002, sigma_t: 0.0002}
  kappa_tests: {uses: causal, in: {events: kappa_events}, matrix: &both {test: [neyman_scott, reversal]}, with: &test {test: $(test), count: $(count)}}
  kappa_results: {uses: collect, in: {from: kappa_tests}}
  kappa_power: {uses: rejection_rate, in: {table: kappa_results}, with: &rate {p: p_checked, on_missing: no_rejection}}

  sigma_events:
    uses: simulate
    matrix: {sigma: $(scales), trial: {range: $(trials)}}
    with: {model: hawkes, kernel: half_normal, mu: 18, kappa: 0.81, sigma: $(sigma), sigma_t: 0.0002}
  sigma_tests: {uses: causal, in: {events: sigma_events}, matrix: *both, with: *test}
  sigma_results: {uses: collect, in: {from: sigma_tests}}
  sigma_power: {uses: rejection_rate, in: {table: sigma_results}, with: *rate}

  sigma_t_events:
    uses: simulate
    matrix: {sigma_t: $(scales), trial: {range: $(trials)}}
    with: {model: hawkes, kernel: half_normal, mu: 18, kappa: 0.81, sigma: 0.0002, sigma_t: $(sigma_t)}
  sigma_t_tests: {uses: causal, in: {events: sigma_t_events}, matrix: *both, with: *test}
  sigma_t_results: {uses: collect, in: {from: sigma_t_tests}}
  sigma_t_power: {uses: rejection_rate, in: {table: sigma_t_results}, with: *rate}

  mu_events:
    uses: simulate
    matrix: {mu: [10, 14, 18, 22, 26, 30], trial: {range: $(trials)}}
    with: {model: hawkes, kernel: half_normal, mu: $(mu), kappa: 0.81, sigma: 0.0002, sigma_t: 0.0002}
  mu_tests: {uses: causal, in: {events: mu_events}, matrix: *both, with: *test}
  mu_results: {uses: collect, in: {from: mu_tests}}
  mu_power: {uses: rejection_rate, in: {table: mu_results}, with: *rate}
