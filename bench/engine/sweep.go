package main

import (
	"context"
	"fmt"

	"knoxflow/bench/internal/measure"
	"knoxflow/pipeline"
)

const sweepConfig = `name: bench
stages:
  events:
    uses: simulate
    matrix: {trial: {range: %d}}
    with: {model: hawkes, mu: 10, theta: 0.5, omega: 100, sigma: 0.01}
`

// sweeps compares cached sweeps of n and 10n instances, each with its own outputs.
func (b *bench) sweeps(ctx context.Context, n int) (err error) {
	sizes := [2]int{10 * n, n}
	var dirs [2]string
	for i, size := range sizes {
		if dirs[i], err = b.project("pipeline.yaml", fmt.Sprintf(sweepConfig, size)); err != nil {
			return err
		}
		if _, _, err := b.runIn(ctx, dirs[i], size, pipeline.Ran); err != nil {
			return err
		}
	}
	var runs [2][]measure.Result
	for range b.repeats {
		for i, size := range sizes {
			r, _, err := b.runIn(ctx, dirs[i], size, pipeline.Cached)
			if err != nil {
				return err
			}
			runs[i] = append(runs[i], r)
		}
	}
	return report(fmt.Sprint(sizes[0], " instances"), fmt.Sprint(sizes[1], " instances"), comparison{"cached sweep", "about 10", runs[0], runs[1]})
}
