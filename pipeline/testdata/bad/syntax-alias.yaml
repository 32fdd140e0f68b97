stages:
  a: {uses: text}
  b: *nope
