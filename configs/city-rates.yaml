version: 1
name: city-rates
description: How often each null raises a false alarm on independent events that are shaped like real ones
# Both samples of a trial have the same hot spots, addresses and seasons, and neither
# affects the other, so a valid test at the 5% level rejects in at most 5% of trials.
# It takes about half an hour on one core. Raising a number of trials runs only the new ones.
seed: 123
params:
  trials: 1000
  large_trials: 200
  rival_trials: 200 # no more than trials
  count: 999
  rival_count: 39
stages:
  # A year of about 1,500 events a sample.
  a: &city
    uses: simulate
    matrix:
      trial: {range: $(trials)}
      traits: [[], season, [season, no_repeats], two_towns, stray, misdated, sequences,
               trend, wide, dates, addresses, dense, [dense, season]]
    with: {model: city, n: 1500, traits: $(traits)}
  b: *city
  auto:
    uses: knox
    in: {a: a, b: b}
    with: &auto {delta: 250m, tau: 21d, null: auto, count: $(count)}
  auto_trials: {uses: collect, in: {from: auto}}
  auto_rates: &rates
    uses: rejection_rate
    in: {table: auto_trials}
    matrix: {p: [p_greater, p_less, p_two_sided]}
    with: {p: $(p)}

  # Five years, with a short tau.
  long_a: &long
    uses: simulate
    matrix: {trial: {range: $(trials)}}
    with: {model: city, n: 1500, traits: [five_years, season, weekly]}
  long_b: *long
  long: {uses: knox, in: {a: long_a, b: long_b}, with: {<<: *auto, tau: 2d}}
  long_trials: {uses: collect, in: {from: long}}
  long_rates: {<<: *rates, in: {table: long_trials}}

  # 200 events, and 20,000.
  small_a: &small {uses: simulate, matrix: {trial: {range: $(trials)}}, with: {model: city, n: 200}}
  small_b: *small
  small: {uses: knox, in: {a: small_a, b: small_b}, with: *auto}
  small_trials: {uses: collect, in: {from: small}}
  small_rates: {<<: *rates, in: {table: small_trials}}
  large_a: &large {uses: simulate, matrix: {trial: {range: $(large_trials)}}, with: {model: city, n: 20000, traits: season}}
  large_b: *large
  large: {uses: knox, in: {a: large_a, b: large_b}, with: *auto}
  large_trials: {uses: collect, in: {from: large}}
  large_rates: {<<: *rates, in: {table: large_trials}}

  # The other nulls, on some of the first trials.
  paper:
    uses: permute
    in: {events: b}
    matrix: &some
      trial: {range: $(rival_trials)}
      traits: [[], season, [season, no_repeats], two_towns, stray, misdated, sequences]
    with: {count: $(rival_count)}
  scaled: {uses: permute, in: {events: b}, matrix: *some, with: {delta: 250m, tau: 21d, count: $(rival_count)}}
  sop_paper: {uses: knox, in: {a: a, b: b, permutations: paper}, matrix: *some, with: &scale {delta: 250m, tau: 21d}}
  sop_scaled: {uses: knox, in: {a: a, b: b, permutations: scaled}, matrix: *some, with: *scale}
  others:
    uses: knox
    in: {a: a, b: b}
    matrix: {<<: *some, null: [permutation, shift, blocks]}
    with: {<<: *scale, null: $(null), count: $(rival_count)}
  sop_paper_trials: {uses: collect, in: {from: sop_paper}}
  sop_scaled_trials: {uses: collect, in: {from: sop_scaled}}
  others_trials: {uses: collect, in: {from: others}}
  sop_paper_rates: {<<: *rates, in: {table: sop_paper_trials}}
  sop_scaled_rates: {<<: *rates, in: {table: sop_scaled_trials}}
  others_rates: {<<: *rates, in: {table: others_trials}}
