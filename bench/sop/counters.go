package main

import (
	"knoxflow/pointproc"
	"knoxflow/pointproc/lfunc"
)

// printed is Algorithm 1 as printed: each proposal measures every pair again.
type printed struct {
	bins
	x, y []float64
}

func newPrinted(p pointproc.Pattern, r lfunc.Radii) counter { return printed{newBins(r), p.X, p.Y} }

func (c printed) count(h histogram, times []float64) {
	clear(h)
	for i, t := range times {
		x, y := c.x[i], c.y[i]
		for j := range i {
			dx, dy, dt := x-c.x[j], y-c.y[j], t-times[j]
			c.add(h, float64(dx*dx+dy*dy)+float64(dt*dt), 1)
		}
	}
}

func (c printed) swap(h histogram, times []float64, i, j int) {
	times[i], times[j] = times[j], times[i]
	c.count(h, times)
}

// plain is the incremental version: each proposal measures only the pairs of
// its two events with their neighbours in space, which are listed beforehand.
type plain struct {
	bins
	neighbours [][]neighbour // by event, in rising order
}

type neighbour struct {
	event   int
	squared float64 // the distance in space
}

func newPlain(p pointproc.Pattern, r lfunc.Radii) counter {
	c := plain{newBins(r), make([][]neighbour, p.Len())}
	for i := range p.Len() {
		for j := range i {
			dx, dy := p.X[i]-p.X[j], p.Y[i]-p.Y[j]
			if squared := dx*dx + dy*dy; squared < c.limit {
				c.neighbours[i] = append(c.neighbours[i], neighbour{j, squared})
				c.neighbours[j] = append(c.neighbours[j], neighbour{i, squared})
			}
		}
	}
	return c
}

func (c plain) count(h histogram, times []float64) {
	clear(h)
	for i, t := range times {
		for _, n := range c.neighbours[i] {
			if n.event > i {
				break
			}
			dt := t - times[n.event]
			c.add(h, n.squared+float64(dt*dt), 1)
		}
	}
}

func (c plain) swap(h histogram, times []float64, i, j int) {
	c.move(h, times, i, j)
	c.move(h, times, j, i)
	times[i], times[j] = times[j], times[i]
}

// move updates h for event i taking the time of event j. The distance between
// those two is the same after a swap.
func (c plain) move(h histogram, times []float64, i, j int) {
	from, to := times[i], times[j]
	for _, n := range c.neighbours[i] {
		if n.event != j {
			before, after := from-times[n.event], to-times[n.event]
			c.add(h, n.squared+float64(before*before), -1)
			c.add(h, n.squared+float64(after*after), 1)
		}
	}
}
