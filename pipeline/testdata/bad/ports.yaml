stages:
  first: {uses: text}
  b: {uses: upper, in: {aa: first}}
  c: {uses: upper, in: {a: frist}}
  d: {uses: upper, in: {a: first.otu}}
  e: {uses: upper}
  f: {uses: picky, in: {events: first}}
  g: {uses: upper, in: {a: first.summary}}
