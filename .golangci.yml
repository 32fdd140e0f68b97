version: "2"
run:
  build-tags: [integration]
linters:
  default: standard
  enable: [bodyclose, depguard, errorlint, misspell, nolintlint, revive, unconvert, unparam, usestdlibvars]
  settings:
    depguard:
      rules:
        # Imports run one way: cli, stages, stage, report, figure and dataset, pipeline and pointproc.
        pipeline:
          files: ["**/pipeline/**", "!$test"]
          deny:
            - {pkg: knoxflow/pointproc, desc: the engine knows nothing of point processes}
            - {pkg: knoxflow/dataset, desc: the engine knows nothing of point processes}
            - {pkg: knoxflow/figure, desc: the engine knows nothing of point processes}
            - {pkg: knoxflow/stage, desc: stages import the engine and never the reverse}
            - {pkg: knoxflow/report, desc: stages import the engine and never the reverse}
            - {pkg: knoxflow/cli, desc: stages import the engine and never the reverse}
        pointproc:
          files: ["**/pointproc/**", "!$test"]
          deny:
            - {pkg: knoxflow/pipeline, desc: the mathematics stands without the engine}
            - {pkg: knoxflow/stage, desc: stages import the mathematics and never the reverse}
            - {pkg: knoxflow/report, desc: stages import the mathematics and never the reverse}
            - {pkg: knoxflow/cli, desc: stages import the mathematics and never the reverse}
            - {pkg: knoxflow/internal, desc: the mathematics works on plain slices}
            - {pkg: knoxflow/dataset, desc: the mathematics works on plain slices}
            - {pkg: github.com/apache/arrow, desc: the mathematics works on plain slices}
            - {pkg: gopkg.in/yaml.v3, desc: the mathematics works on plain slices}
            - {pkg: knoxflow/figure, desc: drawing lives apart from the statistics}
            - {pkg: git.sr.ht/~sbinet/gg, desc: drawing lives apart from the statistics}
        below-stages:
          files: ["**/report/**", "**/figure/**", "**/dataset/**", "**/internal/eventfile/**", "!$test"]
          deny:
            - {pkg: knoxflow/stage, desc: these packages know no stage type}
            - {pkg: knoxflow/cli, desc: these packages know no stage type}
        stages:
          files: ["**/stage/**", "**/stages/**", "!$test"]
          deny:
            - {pkg: knoxflow/cli, desc: the program imports the stage types and never the reverse}
        cli:
          files: ["**/cli/**", "!$test"]
          deny:
            - {pkg: knoxflow/stages, desc: the program is given its stage types}
        build-time:
          deny:
            - {pkg: gonum.org/v1/plot, desc: it slows the first build; figure/doc.go says what else it loses}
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
