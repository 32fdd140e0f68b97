version: 1
name: heat-waves
description: Do heat waves in three Spanish cities depend on each other, given the weather? Needs the file
# The example of Cebrián and Asín (2021), from the temperatures to their Table 1.
#
#   runner run heat-waves.yaml --set data=FOLDER
#
# FOLDER holds TxBHZ.csv: AEMET's daily maxima for May to September, which is the data
# frame TxBHZ of the R package IndTestPP. Time is the row number.
seed: 123
params:
  data: data
  # These two reproduce the paper's numbers. For your own work use the stage's defaults:
  # --set shared_ends=once --set missing=tied
  shared_ends: twice # an event on the end of two intervals counts in both
  missing: in_order # among samples in which an event has no close point, the data rank first
stages:
  heat: {uses: series, with: {path: $(data)/TxBHZ.csv}}
  barcelona: {uses: peaks, in: {series: heat}, with: {column: TxB, threshold: 31.3}}
  huesca: {uses: peaks, in: {series: heat}, with: {column: TxH, threshold: 36.4}}
  zaragoza: {uses: peaks, in: {series: heat}, with: {column: TxZ, threshold: 37.8}}

  # How dependent the cities are, before allowing for anything.
  extremes: {uses: extremal, in: {series: heat}, with: {columns: [TxB, TxZ]}}
  ten_days: {uses: counts, in: {x: zaragoza, y: barcelona}, with: {bin: 10}}
  rate_b: {uses: intensity, in: {events: barcelona}, with: {method: empirical, window: 100}}
  near_zb: {uses: nearest, in: {x: zaragoza, y: barcelona, intensity_y: rate_b}}

  # The season, and the mean temperature of the days around.
  fit_b:
    uses: intensity
    in: {events: barcelona, series: heat, excluded: barcelona.excluded}
    with: {terms: [harmonic(dayyear/366), Txm15B, Txm15B*harmonic(dayyear/366), Txm15B^2]}
  fit_h:
    uses: intensity
    in: {events: huesca, series: heat, excluded: huesca.excluded}
    with: {terms: [harmonic(dayyear/366), Txm15H, Txm15H^2]}
  fit_z:
    uses: intensity
    in: {events: zaragoza, series: heat, excluded: zaragoza.excluded}
    with: {terms: [harmonic(dayyear/366), Txm15Z, Txm15Z^2]}

  zb_normal:
    uses: independence
    in: &zb {x: zaragoza, y: barcelona, intensity_y: fit_b}
    with: &normal {test: normal, r: 15, shared_ends: $(shared_ends)}
  zb_pab: {uses: independence, in: *zb, with: &pab {test: pab, count: 5000, missing: $(missing)}}
  zb_k: {uses: independence, in: {<<: *zb, intensity_x: fit_z}, with: {test: k, r: {from: 1, to: 15, step: 1}, count: 1000}}
  bh_normal: {uses: independence, in: &bh {x: barcelona, y: huesca, intensity_y: fit_h}, with: *normal}
  bh_pab: {uses: independence, in: *bh, with: *pab}
  bh_k: {uses: independence, in: {<<: *bh, intensity_x: fit_b}, with: &k {test: k, r: {from: 1, to: 10, step: 1}, count: 1000}}
  zh_normal: {uses: independence, in: &zh {x: zaragoza, y: huesca, intensity_y: fit_h}, with: *normal}
  zh_pab: {uses: independence, in: *zh, with: *pab}
  zh_k: {uses: independence, in: {<<: *zh, intensity_x: fit_z}, with: *k}

  # One pair, on days 901 and 902, decides bh_k. The paper tests again without it.
  day_902: {uses: ingest, in: {file: barcelona}, with: {coordinates: none, where: {t: 902}, window: {t: [0, 8262]}}}
  other_days: {uses: shocks, in: {x: barcelona, y: day_902}}
  bh_k_without_902: {uses: independence, in: {<<: *bh, x: other_days.only_x, intensity_x: fit_b}, with: *k}

  table1:
    uses: tabulate
    in:
      Z-B_Normal: zb_normal.summary
      Z-B_PaB: zb_pab.summary
      Z-B_K: zb_k.summary
      B-H_Normal: bh_normal.summary
      B-H_PaB: bh_pab.summary
      B-H_K: bh_k.summary
      B-H_K_without_902: bh_k_without_902.summary
      Z-H_Normal: zh_normal.summary
      Z-H_PaB: zh_pab.summary
      Z-H_K: zh_k.summary
    with: {fields: [statistic, p]}

  all_three:
    uses: independence
    in: {x: barcelona, y: huesca, z: zaragoza, intensity_y: fit_h, intensity_z: fit_z}
    with: {test: pab, count: 1000, missing: $(missing)}
  near_zh: {uses: nearest, in: *zh}

  # Zaragoza and Huesca as common shocks, with the intensities that come with the file.
  # The paper's intervals are those of level 0.9.
  draws:
    uses: simulate
    in: {intensity: heat}
    with: {model: common_shock, columns: [lambdaOZ, lambdaOH, lambdaZH], count: 1000}
  first_wave: {uses: interval, in: &draws {simulations: draws.simulations}, with: {statistic: time}}
  first_years: {uses: interval, in: *draws, with: {statistic: count, between: [1, 459]}}
  last_years: {uses: interval, in: *draws, with: {statistic: count, between: [7803, 8262]}}
