version: "2"
run:
  build-tags: [integration]
linters:
  default: standard
  enable: [bodyclose, depguard, errorlint, misspell, nolintlint, revive, unconvert, unparam, usestdlibvars]
  settings:
    depguard:
      rules:
        pipeline:
          files: ["**/pipeline/**"]
          deny:
            - {pkg: knoxflow/pointproc, desc: the engine knows nothing of point processes}
            - {pkg: knoxflow/stages, desc: stages import the engine and never the reverse}
        pointproc:
          files: ["**/pointproc/**", "!$test"]
          deny:
            - {pkg: knoxflow/pipeline, desc: the mathematics stands without the engine}
            - {pkg: knoxflow/stages, desc: stages import the mathematics and never the reverse}
            - {pkg: knoxflow/internal, desc: the mathematics works on plain slices}
            - {pkg: github.com/apache/arrow, desc: the mathematics works on plain slices}
            - {pkg: gopkg.in/yaml.v3, desc: the mathematics works on plain slices}
            - {pkg: gonum.org/v1/plot, desc: drawing lives apart from the statistics}
        internal:
          files: ["**/internal/**", "!$test"]
          deny:
            - {pkg: knoxflow/stages, desc: stages import internal packages and never the reverse}
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
  exclusions:
    generated: lax
    rules:
      - {path: gen/, text: dot-imports} # avo is written to read like assembly
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable: [gofmt]
