stages:
  a: {uses: text}
  b: {uses: text
  c: {uses: text}
