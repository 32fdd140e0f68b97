name: ../up
stages:
  a.b: {uses: text}
  nul: {uses: text}
  Fit: {uses: text}
  fit: {uses: text}
