stages:
  a: {uses: text, with: {count: ${n}}}
