package fit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"knoxflow/pointproc"
	"knoxflow/pointproc/place"
)

// chooseBandwidth returns the bandwidth that best predicts each event from those of
// other blocks and other places, or the widest if none beats a flat background.
// Left in, the repeats of an address would always favour the narrowest.
func (d *data) chooseBandwidth(places [][]binCount) (bandwidth float64, atFloor bool, err error) {
	bandwidths := floats.LogSpan(make([]float64, 13), d.side()/2, d.cell())
	gains := make([]float64, len(bandwidths))
	var smoothers scratch[smoother]
	// [Poisson] has no context, and the work is short.
	err = d.loop().Run(context.Background(), "bandwidths", len(bandwidths), func(i int) error {
		s := smoothers.get()
		defer smoothers.put(s)
		s.data = d
		_, gains[i] = bestMixture(s.heldOut(bandwidths[i], places))
		return nil
	})
	best := floats.MaxIdx(gains)
	return bandwidths[best], best == len(bandwidths)-1, err
}

// recur reports whether it is common for a place to have events in several blocks.
func recur(places [][]binCount) bool {
	events := 0
	for _, counts := range places {
		if slices.ContainsFunc(counts, func(c binCount) bool { return c.block != counts[0].block }) {
			events++
		}
	}
	return events > 0 && float64(events) >= CommonRepeats*float64(len(places))
}

// withAddresses mixes held-out densities with those at a bandwidth of one cell, in the
// share that predicts best. Without that part, a lasting address would pass for triggering.
func (s *smoother) withAddresses(smooth []float64) (share float64, density []float64) {
	fine := s.heldOut(s.cell(), nil)
	density = smooth
	_, bestGain := bestMixture(smooth)
	for _, tried := range []float64{0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1} {
		mixed := make([]float64, s.n)
		for i := range mixed {
			mixed[i] = (1-tried)*smooth[i] + tried*fine[i]
		}
		if _, gain := bestMixture(mixed); gain > bestGain {
			share, density, bestGain = tried, mixed, gain
		}
	}
	return share, density
}

// bestMixture returns the share of a flat background that gives held-out densities the
// greatest gain in log-likelihood, and that gain.
func bestMixture(density []float64) (flat, gain float64) {
	flat = 1
	for _, share := range []float64{0.9, 0.75, 0.6, 0.45, 0.3, 0.2, 0.1, 0.05, 0.02} {
		sum := 0.0
		for _, v := range density {
			sum += math.Log(share + (1-share)*v)
		}
		if sum > gain {
			flat, gain = share, sum
		}
	}
	return flat, gain
}

// A bin is a cell of the grid during one block.
type bin struct{ column, row, block int }

func (d *data) binOf(i int) bin {
	return bin{d.part(0, i, gridSize), d.part(1, i, gridSize), d.part(2, i, blocks)}
}

// A binCount is the number of one place's events in a bin.
type binCount struct {
	bin
	events int
}

// places returns, for each event, the counts of all the events at its place. Places
// are one if the resolution cannot tell them apart.
func (d *data) places() [][]binCount {
	merged := place.Merge(pointproc.Pattern{X: d.at[0], Y: d.at[1], T: d.at[2]}, max(d.Resolution.Space/2, samePlaceShare*d.side()))
	byPlace := map[[2]float64][]binCount{}
	for i := range d.n {
		at, own := [2]float64{merged.X[i], merged.Y[i]}, d.binOf(i)
		k := slices.IndexFunc(byPlace[at], func(c binCount) bool { return c.bin == own })
		if k < 0 {
			byPlace[at] = append(byPlace[at], binCount{own, 1})
		} else {
			byPlace[at][k].events++
		}
	}
	counts := make([][]binCount, d.n)
	for i := range counts {
		counts[i] = byPlace[[2]float64{merged.X[i], merged.Y[i]}]
	}
	return counts
}
