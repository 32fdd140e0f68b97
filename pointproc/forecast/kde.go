package forecast

import (
	"context"
	"math"

	"knoxflow/pointproc"
)

type kde struct {
	grid      *Grid
	bandwidth float64
	counts    []float64
	observed  float64 // the time in which they were gathered
}

// KDE forecasts the Gaussian kernel density of all the events before the cutoff, over
// the time observed. Each kernel is scaled to a mass of 1 in the window or region.
func KDE(g *Grid, bandwidth float64) Model { return newKDE(g, bandwidth) }

func newKDE(g *Grid, bandwidth float64) *kde {
	return &kde{grid: g, bandwidth: bandwidth, counts: make([]float64, g.Len())}
}

func (k *kde) observe(ctx context.Context, r Record, _ float64) error {
	k.observed += r.Period.Length()
	var shares []share
	for _, e := range r.Events {
		if err := ctx.Err(); err != nil {
			return err
		}
		var total float64
		shares, total = k.grid.kernel(shares, e.X, e.Y, k.bandwidth)
		if total == 0 {
			k.counts[e.Cell]++
		}
		for _, s := range shares {
			k.counts[s.cell] += s.mass / total
		}
	}
	return nil
}

func (*kde) skip(pointproc.Interval, float64) {}

func (k *kde) expect(_, length float64) []float64 { return scaled(length/k.observed, k.counts) }

// ChooseBandwidth returns the bandwidth that forecasts the training record best, by
// forward validation. It widens by steps of √2 from a sixteenth of a cell, until the
// score has fallen three times running or the kernel spans the window.
//
// The score is of counts in cells. One of densities at points would grow without limit
// at repeated addresses as the bandwidth shrank.
func ChooseBandwidth(ctx context.Context, g *Grid, train Record) (float64, error) {
	w, flat := g.window(train.Period), g.flat()
	edge := func(block int) float64 { return w.T.Lo + w.T.Length()*float64(block)/blocks }
	best, bestScore, last, falls := 0.0, math.Inf(-1), math.Inf(-1), 0
	for h := g.side() / 16; falls < 3 && h <= max(w.X.Length(), w.Y.Length()); h *= math.Sqrt2 {
		k, score, scored := newKDE(g, h), 0.0, 0
		for block := 1; block < blocks; block++ {
			if err := k.observe(ctx, train.During(edge(block-1), edge(block)), 0); err != nil {
				return 0, err
			}
			total := sum(k.counts)
			if total == 0 {
				continue
			}
			for _, e := range train.During(edge(block), edge(block+1)).Events {
				score, scored = score+logScore(k.counts[e.Cell]/total, flat[e.Cell]), scored+1
			}
		}
		if scored == 0 {
			return 0, ErrTooFew
		}
		if score > bestScore {
			best, bestScore = h, score
		}
		falls++
		if score >= last || h < g.side() { // narrow kernels differ too little for a fall to tell
			falls = 0
		}
		last = score
	}
	return best, nil
}
