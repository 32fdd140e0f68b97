stages:
  a: {uses: txet}
  b: {uses: upper, in: {a: a}}
  c: {with: {}}
  d: text
