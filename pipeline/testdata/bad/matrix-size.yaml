stages:
  a: {uses: text, matrix: {x: {range: 1000}, y: {range: 1000}}}
