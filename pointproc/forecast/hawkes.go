package forecast

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mathext"

	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
	"knoxflow/pointproc/simulate"
)

type hawkes struct {
	simulate.Branching
	grid       *Grid
	background []float64 // each cell's rate
	pending    []float64 // the expected direct offspring that are yet to occur, by cell
	dispersal  *dispersal
}

// Hawkes forecasts the expected counts of a process with an exponential time kernel and
// a Kappa below 1, whose window is the grid's.
//
// The background, and the direct offspring of observed events, are integrated over each
// cell and frame. Events that occur after the cutoff have offspring too, without which
// the counts would be too low by up to a factor of 1-Kappa. The nth generation of those
// is delayed by a gamma variable of shape n, and its parents are taken as spread evenly
// within their cells.
func Hawkes(g *Grid, m simulate.Branching) Model {
	background := scaled(m.Mu*g.observedArea(), g.shares(m.Background))
	if m.Kappa == 0 {
		return mean(background)
	}
	return &hawkes{m, g, background, make([]float64, g.Len()), newDispersal(g, m.Sigma)}
}

func (g *Grid) observedArea() (area float64) {
	for cell, cover := range g.cover {
		area += float64(cover * g.area(cell))
	}
	return area
}

// shares returns the part of a surface, over the window or region, that is in each cell.
func (g *Grid) shares(s *simulate.Surface) []float64 {
	if s == nil {
		return g.flat()
	}
	w, shares := g.window(pointproc.Interval{}), make([]float64, g.Len())
	edge := func(v pointproc.Interval, k int) float64 { return v.Lo + v.Length()*float64(k)/float64(s.Size) }
	for i, value := range s.Values {
		left, right, bottom, top := edge(w.X, i%s.Size), edge(w.X, i%s.Size+1), edge(w.Y, i/s.Size), edge(w.Y, i/s.Size+1)
		firstColumn, endColumn := between(g.x, left, right)
		firstRow, endRow := between(g.y, bottom, top)
		for row := firstRow; row < endRow; row++ {
			for column := firstColumn; column < endColumn; column++ {
				cell := row*g.columns() + column
				low, high := region.Point{max(left, g.x[column]), max(bottom, g.y[row])}, region.Point{min(right, g.x[column+1]), min(top, g.y[row+1])}
				area := (high[0] - low[0]) * (high[1] - low[1])
				if area > 0 && g.cover[cell] < 1 {
					area = g.region.BoxArea(low, high)
				}
				shares[cell] += float64(value * max(area, 0))
			}
		}
	}
	return scaled(1/sum(shares), shares)
}

func (h *hawkes) observe(ctx context.Context, r Record, _ float64) error {
	h.pending = scaled(math.Exp(-r.Period.Length()/h.SigmaT), h.pending)
	var shares []share
	for _, e := range r.Events {
		if err := ctx.Err(); err != nil {
			return err
		}
		left := h.Kappa * math.Exp((e.T-r.Period.Hi)/h.SigmaT)
		if left == 0 {
			continue
		}
		shares, _ = h.grid.kernel(shares, e.X, e.Y, h.Sigma)
		for _, s := range shares {
			h.pending[s.cell] += float64(left * s.mass)
		}
	}
	return nil
}

func (h *hawkes) skip(period pointproc.Interval, _ float64) { h.pending = h.after(period.Length()) }

// within returns the chance that n delays add up to less than a time.
func (h *hawkes) within(n int, time float64) float64 {
	if n == 0 {
		return 1
	}
	return mathext.GammaIncReg(float64(n), time/h.SigmaT)
}

// after returns the offspring that are expected to be pending after some unobserved time.
func (h *hawkes) after(time float64) []float64 {
	return h.generations(h.pending, time, func(n int) (ofPending, ofBackground float64) {
		ofPending = max(h.within(n, time)-h.within(n+1, time), 0)
		if n == 0 {
			return ofPending, 0
		}
		return ofPending, h.SigmaT * h.within(n, time)
	})
}

func (h *hawkes) expect(lead, length float64) []float64 {
	pending := h.pending
	if lead > 0 {
		pending = h.after(lead)
	}
	return h.generations(pending, length, func(n int) (ofPending, ofBackground float64) {
		next := h.within(n+1, length)
		return next, max(float64(length*h.within(n, length))-float64(float64(n)*h.SigmaT*next), 0)
	})
}

// generations sums the nth descendants of the pending offspring and of the background,
// each with its weight, by Horner's rule. It stops where the rest are a millionth.
func (h *hawkes) generations(pending []float64, time float64, weights func(n int) (ofPending, ofBackground float64)) []float64 {
	last := 0
	for math.Pow(h.Kappa, float64(last+1))*h.within(last+1, time) > 1e-6*(1-h.Kappa) {
		last++
	}
	counts := make([]float64, h.grid.Len())
	for n := last; n >= 0; n-- {
		if n < last {
			h.dispersal.apply(h.Kappa, counts)
		}
		ofPending, ofBackground := weights(n)
		addScaled(counts, ofPending, pending)
		addScaled(counts, ofBackground, h.background)
	}
	return counts
}
