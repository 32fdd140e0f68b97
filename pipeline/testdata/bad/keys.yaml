version: 1
sede: 1
stages:
  a:
    uses: text
    wiht: {}
  b:
    uses: text
    with: {cuont: 2}
  c: {uses: hook}
