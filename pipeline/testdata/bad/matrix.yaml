params: {p: 1}
stages:
  a: {uses: text, matrix: {x: [1, 2]}}
  b: {uses: text, matrix: {x: [1, 3]}}
  c: {uses: upper, in: {a: a, b: b}}
  d: {uses: upper, in: {a: a}, matrix: {x: [4]}}
  e: {uses: text, matrix: {p: [1], y: [1, 1], z: []}}
  f: {uses: text, matrix: {i: {range: 2}}, seed: 1, with: {random: true}}
