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
	"knoxflow/pointproc/region"
	"knoxflow/pointproc/simulate"
)

// Cells cuts a planar pattern into equal cells, each with its own window: by rows
// from the lowest y, and each row from the lowest x. Cells are half-open, but for
// the last on each axis. They span the window, widened to hold any region. A cell that
// the border cuts has its part of the region; see [Outside] for those beyond it.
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
	p.Window = p.Window.Enclosing(p.Region)
	xs, ys := edges(p.Window.X, columns), edges(p.Window.Y, rows)
	cells := make([]pointproc.Pattern, rows*columns)
	for i := range cells {
		row, column := i/columns, i%columns
		cells[i].Geographic = p.Geographic
		cells[i].Window = pointproc.Window{X: pointproc.Interval{Lo: xs[column], Hi: xs[column+1]}, Y: pointproc.Interval{Lo: ys[row], Hi: ys[row+1]}, T: p.Window.T}
		if err := cut(&cells[i], p.Region); err != nil {
			return nil, fmt.Errorf("the region's part in row %d and column %d: %w", row, column, err)
		}
	}
	part := func(edges []float64, v float64) int {
		return sort.Search(len(edges)-2, func(k int) bool { return v < edges[k+1] })
	}
	for i, t := range p.T {
		x, y := p.X[i], p.Y[i]
		if !p.Window.X.Contains(x) || !p.Window.Y.Contains(y) || !p.InRegion(x, y) {
			return nil, fmt.Errorf("event %d, at x = %g and y = %g, is outside the window", i, x, y)
		}
		c := &cells[part(ys, y)*columns+part(xs, x)]
		if p.Region != nil {
			// Where the border runs along a cell's edge, an event on it goes to the side with the region.
			dx, dy := 1e-9*p.Window.X.Length(), 1e-9*p.Window.Y.Length()
			for _, side := range [][2]float64{{dx, dy}, {-dx, dy}, {dx, -dy}, {-dx, -dy}} {
				if Outside(*c) || !c.InRegion(x, y) {
					c = &cells[part(ys, y+side[1])*columns+part(xs, x+side[0])]
				}
			}
			x, y = min(max(x, c.Window.X.Lo), c.Window.X.Hi), min(max(y, c.Window.Y.Lo), c.Window.Y.Hi)
		}
		c.X, c.Y, c.T = append(c.X, x), append(c.Y, y), append(c.T, t)
	}
	return cells, nil
}

// cut gives a cell its part of any region, unless that is all of it.
func cut(cell *pointproc.Pattern, r *region.Region) (err error) {
	if r == nil {
		return nil
	}
	w := cell.Window
	low, high := region.Point{w.X.Lo, w.Y.Lo}, region.Point{w.X.Hi, w.Y.Hi}
	switch share := r.BoxArea(low, high) / (w.X.Length() * w.Y.Length()); {
	case share < 1e-9:
		cell.Window.T = pointproc.Interval{}
	case share < 1-1e-9:
		cell.Region, err = r.Clip(low, high)
	}
	return err
}

// Outside reports whether one of [Cells] lies wholly outside the region. It was never
// observed, so its period is empty.
func Outside(cell pointproc.Pattern) bool { return cell.Window.T == pointproc.Interval{} }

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
func (o Options) simulate(ctx context.Context, m simulate.Clusters, like pointproc.Pattern, rng *rand.Rand) (pointproc.Pattern, error) {
	for range 1000 {
		p, err := simulate.InRegion(ctx, m, like.Window, like.Region, rng)
		if err != nil {
			return p, err
		}
		o.record(p)
		if p.Len() >= o.MinEvents {
			return p, nil
		}
	}
	return pointproc.Pattern{}, errors.New("the fitted model gives too few events")
}

// record rounds simulated events as the data were.
func (o Options) record(p pointproc.Pattern) {
	if o.RoundPlaces {
		roundPlaces(p, o.Fit.Resolution.Space)
	}
	if o.RoundTimes {
		round(p.T, p.Window.T, o.Fit.Resolution.Time)
	}
}

// roundPlaces rounds each event's place. One that would leave the region goes to another
// corner of its square of the lattice, or else stays.
func roundPlaces(p pointproc.Pattern, step float64) {
	xs, ys := slices.Clone(p.X), slices.Clone(p.Y)
	round(xs, p.Window.X, step)
	round(ys, p.Window.Y, step)
	for i, x := range xs {
		y := ys[i]
		otherX, otherY := x+math.Copysign(step, p.X[i]-x), y+math.Copysign(step, p.Y[i]-y)
		for _, corner := range [][2]float64{{x, y}, {otherX, y}, {x, otherY}, {otherX, otherY}} {
			if p.Region == nil || p.Region.Contains(corner[0], corner[1]) {
				p.X[i], p.Y[i] = corner[0], corner[1]
				break
			}
		}
	}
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
