stages:
  a: {uses: upper, in: {a: b}}
  b: {uses: upper, in: {a: a}}
  c: {uses: upper, in: {a: c}}
