package fit

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sort"
	"sync/atomic"
)

// errTooWide says that one value of a likelihood would take too long.
var errTooWide = errors.New("the clusters are so wide that nearly all the events interact, which is too much work for this many; fit a smaller area or period")

// A sweep finds each event's near predecessors, by entering the events into a grid
// in order of time. The kernel's reach changes at every step of a fit, so no list
// of pairs is kept.
type sweep struct {
	latest  []int32 // by cell, the last event entered; -1 for none
	earlier []int32 // by event, the one before it in its cell
	near    []int32
}

// each calls visit with every event in turn, and the events before it that are
// within radius and gap.
func (s *sweep) each(ctx context.Context, d *data, radius, gap float64, visit func(i int, near []int32)) error {
	return s.stretch(ctx, d, radius, gap, 0, d.n, workFor(d), visit)
}

// workFor returns the number of pairs that one sweep may look at.
func workFor(d *data) *atomic.Int64 {
	var work atomic.Int64
	work.Store(max(100_000_000, 1000*int64(d.n)))
	return &work
}

// stretch is [sweep.each] for the events from first up to end. It takes from the work left.
func (s *sweep) stretch(ctx context.Context, d *data, radius, gap float64, first, end int, left *atomic.Int64, visit func(i int, near []int32)) error {
	xs, ys, ts := d.at[0], d.at[1], d.at[2]
	perCell := 1 / max(radius, math.Sqrt(d.size[0]*d.size[1]/float64(d.n)), d.side()/float64(d.n))
	columns, rows := int(d.size[0]*perCell)+1, int(d.size[1]*perCell)+1
	s.latest, s.earlier = slices.Grow(s.latest[:0], columns*rows)[:columns*rows], slices.Grow(s.earlier[:0], d.n)[:d.n]
	for cell := range s.latest {
		s.latest[cell] = -1
	}
	enter := func(i int) {
		cell := int(ys[i]*perCell)*columns + int(xs[i]*perCell)
		s.earlier[i], s.latest[cell] = s.latest[cell], int32(i)
	}
	for i := sort.Search(first, func(j int) bool { return ts[first]-ts[j] <= gap }); i < first; i++ {
		enter(i)
	}
	work := int64(0)
	for i := first; i < end; i++ {
		t := ts[i]
		x, y, near := xs[i], ys[i], s.near[:0]
		west, east := int(max(0, x-radius)*perCell), min(int((x+radius)*perCell), columns-1)
		for row := int(max(0, y-radius) * perCell); row <= min(int((y+radius)*perCell), rows-1); row++ {
			for _, j := range s.latest[row*columns+west : row*columns+east+1] {
				for ; j >= 0 && t-ts[j] <= gap; j = s.earlier[j] {
					if dx, dy := x-xs[j], y-ys[j]; dx*dx+dy*dy <= radius*radius {
						near = append(near, j)
					}
					work++
				}
			}
		}
		visit(i, near)
		s.near = near
		enter(i)
		if i%256 == 0 || i == end-1 {
			if left.Add(-work) < 0 || ctx.Err() != nil {
				return cmp.Or(ctx.Err(), errTooWide)
			}
			work = 0
		}
	}
	return nil
}
