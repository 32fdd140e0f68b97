package forecast

import (
	"math"
	"slices"
)

// A dispersal moves events that are spread evenly within their cells by a Gaussian
// displacement, and drops those that leave the window or region.
type dispersal struct {
	grid          *Grid
	across, along []band
	weight        []float64 // of each cell, so that what stays in the region is right at its border
	scratch       []float64
}

// A band is the shares of one bin's events that land in the bins from first on.
type band struct {
	first  int
	shares []float64
}

func bands(edges []float64, sigma float64) []band {
	integral := func(d float64) float64 { // of the distribution function
		z := d / sigma
		return float64(d*normal(z)) + sigma*math.Exp(-z*z/2)/math.Sqrt(2*math.Pi)
	}
	result := make([]band, len(edges)-1)
	for i := range result {
		lo, hi := edges[i], edges[i+1]
		below := func(edge float64) float64 { return (integral(edge-lo) - integral(edge-hi)) / (hi - lo) }
		first, end := between(edges, lo-reach*sigma, hi+reach*sigma)
		result[i].first = first
		for k := first; k < end && hi > lo; k++ {
			result[i].shares = append(result[i].shares, max(below(edges[k+1])-below(edges[k]), 0))
		}
	}
	return result
}

func newDispersal(g *Grid, sigma float64) *dispersal {
	d := &dispersal{g, bands(g.x, sigma), bands(g.y, sigma), slices.Repeat([]float64{1}, g.Len()), make([]float64, g.Len())}
	for cell := range d.weight {
		if g.part(cell) == nil {
			continue
		}
		const points = 32
		stays, lands := 0.0, 0.0
		for i := range points {
			k := float64(i) + 0.5
			p := g.part(cell).Sample(k/points, math.Mod(k*math.Phi, 1), math.Mod(k*math.Sqrt2, 1))
			mass, _ := g.region.GaussianMass(p[0], p[1], sigma)
			stays += mass / points
		}
		across, along := d.across[cell%g.columns()], d.along[cell/g.columns()]
		for i, inRow := range along.shares {
			for j, inColumn := range across.shares {
				lands += float64(inRow * inColumn * g.cover[(along.first+i)*g.columns()+across.first+j])
			}
		}
		if lands > 0 {
			d.weight[cell] = stays / lands
		}
	}
	return d
}

// apply replaces some counts by those of their offspring, kappa to an event.
func (d *dispersal) apply(kappa float64, counts []float64) {
	columns := len(d.across)
	clear(d.scratch)
	for row := range d.along {
		for column, b := range d.across {
			cell := row*columns + column
			addScaled(d.scratch[row*columns+b.first:], kappa*counts[cell]*d.weight[cell], b.shares)
		}
	}
	clear(counts)
	for row, b := range d.along {
		for i, share := range b.shares {
			addScaled(counts[(b.first+i)*columns:], share, d.scratch[row*columns:][:columns])
		}
	}
	for cell, cover := range d.grid.cover {
		counts[cell] *= cover
	}
}
