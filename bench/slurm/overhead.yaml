name: slurm-overhead
description: Jobs that do almost nothing, one for each instance; see docs/methods/speed.md
params: {jobs: 100}
stages:
  nothing:
    uses: simulate
    matrix: {job: {range: $(jobs)}}
    with: {model: poisson, mu: 20}
    resources: {cpus: 1}
