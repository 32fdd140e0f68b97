package forecast

import (
	"context"

	"knoxflow/pointproc"
)

type mean []float64 // each cell's rate

// Mean forecasts each cell's mean rate over the training period.
func Mean(g *Grid, train Record) Model { return meanOf(g, train) }

func meanOf(g *Grid, train Record) mean {
	counts := make([]float64, g.Len())
	for _, e := range train.Events {
		counts[e.Cell]++
	}
	return scaled(1/train.Period.Length(), counts)
}

func (mean) observe(context.Context, Record, float64) error { return nil }
func (mean) skip(pointproc.Interval, float64)               {}
func (m mean) expect(_, length float64) []float64           { return scaled(length, m) }
