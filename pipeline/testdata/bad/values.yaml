params: {n: many}
stages:
  a:
    uses: text
    with:
      count: $(n)
      delta: 3kms
      tau: -1d
      text: [a]
  b:
    uses: text
    with:
      count: ${n}
  c: {uses: text, with: {text: forbidden}}
  d: {uses: text, with: {text: $(m)}}
  e: {uses: text, seed: banana}
