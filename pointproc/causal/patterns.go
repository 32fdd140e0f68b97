package causal

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
)

// Cells cuts a planar pattern into equal cells, each with its own window: by rows
// from the lowest y, and each row from the lowest x. Cells are half-open, but for
// the last on each axis.
func Cells(p pointproc.Pattern, rows, columns int) ([]pointproc.Pattern, error) {
	if rows < 1 || columns < 1 || float64(rows)*float64(columns) > 1e6 {
		return nil, fmt.Errorf("the grid is %d x %d; give at least 1 of each, and at most a million cells", rows, columns)
	}
	if err := p.Validate(); err != nil {
		return nil, err
	}
	edges := func(v pointproc.Interval, n int) []float64 {
		return append(floats.Span(make([]float64, n+1), v.Lo, v.Hi)[:n], v.Hi)
	}
	xs, ys := edges(p.Window.X, columns), edges(p.Window.Y, rows)
	cells := make([]pointproc.Pattern, rows*columns)
	for i := range cells {
		row, column := i/columns, i%columns
		cells[i].Geographic = p.Geographic
		cells[i].Window = pointproc.Window{X: pointproc.Interval{Lo: xs[column], Hi: xs[column+1]}, Y: pointproc.Interval{Lo: ys[row], Hi: ys[row+1]}, T: p.Window.T}
	}
	part := func(edges []float64, v float64) int {
		return sort.Search(len(edges)-2, func(k int) bool { return v < edges[k+1] })
	}
	for i, t := range p.T {
		x, y := p.X[i], p.Y[i]
		if !p.Window.X.Contains(x) || !p.Window.Y.Contains(y) {
			return nil, fmt.Errorf("event %d, at x = %g and y = %g, is outside the window", i, x, y)
		}
		c := &cells[part(ys, y)*columns+part(xs, x)]
		c.X, c.Y, c.T = append(c.X, x), append(c.Y, y), append(c.T, t)
	}
	return cells, nil
}

// reversed runs time backwards. Negation keeps every gap exact.
func reversed(p pointproc.Pattern) pointproc.Pattern {
	p.X, p.Y, p.T = slices.Clone(p.X), slices.Clone(p.Y), slices.Clone(p.T)
	slices.Reverse(p.X)
	slices.Reverse(p.Y)
	slices.Reverse(p.T)
	floats.Scale(-1, p.T)
	p.Window.T = pointproc.Interval{Lo: -p.Window.T.Hi, Hi: -p.Window.T.Lo}
	return p
}

// simulate draws a pattern that would have been tested, and records it as the data were.
func (o Options) simulate(ctx context.Context, m simulate.Clusters, w pointproc.Window, rng *rand.Rand) (pointproc.Pattern, error) {
	for range 1000 {
		p, err := m.Simulate(ctx, w, rng)
		if err != nil {
			return p, err
		}
		if o.RoundPlaces {
			round(p.X, w.X, o.Fit.Resolution.Space)
			round(p.Y, w.Y, o.Fit.Resolution.Space)
		}
		if o.RoundTimes {
			round(p.T, w.T, o.Fit.Resolution.Time)
		}
		if p.Len() >= o.MinEvents {
			return p, nil
		}
	}
	return pointproc.Pattern{}, errors.New("the fitted model gives too few events")
}

// round moves each value to the nearest of the steps from the low end that lie within v.
func round(values []float64, v pointproc.Interval, step float64) {
	if step == 0 {
		return
	}
	last := math.Floor(v.Length()/step + 1e-9)
	for i, value := range values {
		values[i] = min(v.Lo+float64(min(math.Round((value-v.Lo)/step), last)*step), v.Hi)
	}
}
