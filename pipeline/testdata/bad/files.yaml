stages:
  a: {uses: text, with: {path: cycles.ymal}}
  b: {uses: text, with: {path: "*.parquet"}}
