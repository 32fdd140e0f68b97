stages:
  a: {uses: text}
  a: {uses: !env text}
---
stages: {}
