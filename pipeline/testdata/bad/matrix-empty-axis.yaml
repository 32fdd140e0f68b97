stages:
  a: {uses: text, matrix: {w: {range: 999}, x: {range: 999}, y: {range: 999}, z: []}}
