package process

import (
	"context"
	"math/rand/v2"

	"knoxflow/pointproc"
)

// ExpectedInCells integrates the intensity, given the events, over a period and each cell
// of a grid. The total is exact. Its shares are those of at least the given number of
// draws of the background and of the events' direct offspring.
func ExpectedInCells(ctx context.Context, p Process, events []Event, period pointproc.Interval, grid Grid, draws int, rng *rand.Rand) ([]float64, error) {
	_, steps, err := p.Ground(ctx, events, []float64{period.Lo, period.Hi})
	if err != nil {
		return nil, err
	}
	cells, drawn := make([]float64, grid.Columns*grid.Rows), 0
	count := func(e Event) bool {
		cells[grid.Cell(e.X, e.Y)]++
		drawn++
		return drawn%4096 != 0 || ctx.Err() == nil
	}
	// The limit on rounds binds only if the period is all but empty.
	for round := 0; drawn < draws && round < 1+100*draws/(len(events)+1); round++ {
		p.Immigrants(period, rng, count)
		for _, e := range events {
			p.Offspring(e, period, rng, count)
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	for cell := range cells {
		cells[cell] *= steps[1] / float64(max(drawn, 1))
	}
	return cells, nil
}
