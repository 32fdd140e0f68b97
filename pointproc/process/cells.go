package process

import (
	"context"
	"math"
	"math/rand/v2"

	"knoxflow/pointproc"
)

// ExpectedInCells integrates the intensity, given the events, over a period and each cell
// of a grid. The total is exact. Its shares are those of about the given number of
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
	copies := int(min(float64(draws)/steps[1]+1, 1e5))
	for range copies {
		p.Immigrants(period, rng, count)
	}
	c := newCascade(ctx, p, Past{}, period, math.MaxInt, rng)
	c.fromPast(Past{Events: events}, copies, func(e Event, _ int) { count(e) })
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	for cell := range cells {
		cells[cell] *= steps[1] / float64(max(drawn, 1))
	}
	return cells, nil
}
