package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// An edgeCorrection scales the smoothing kernel by a factor for the cell that it spreads
// from and one for the cell that it spreads to, by Sinkhorn's iteration. Each event then
// has all its mass in the region, and uniform events give a flat estimate up to the
// border. Either factor alone would give only one of those. A nil one changes nothing.
type edgeCorrection struct{ source, target []float64 } // by rows

func newEdgeCorrection(cover []float64, across, along *blur) *edgeCorrection {
	const iterations, leastMass = 4, 1e-4
	c := &edgeCorrection{make([]float64, len(cover)), slices.Repeat([]float64{1}, len(cover))}
	var line [gridSize]float64
	var columns [gridSize][gridSize]float64
	for iteration := range iterations {
		for cell := 0; cell < len(cover) && iteration > 0; cell++ {
			c.target[cell] = math.Sqrt(c.target[cell] * c.source[cell])
		}
		for row := range gridSize {
			floats.MulTo(line[:], cover[row*gridSize:][:gridSize], c.target[row*gridSize:][:gridSize])
			for column := range gridSize {
				columns[column][row] = floats.Dot(across[column][:], line[:])
			}
		}
		for cell := range cover {
			mass := floats.Dot(along[cell/gridSize][:], columns[cell%gridSize][:]) / (gridSize * gridSize)
			c.source[cell] = 1 / max(mass, leastMass)
		}
	}
	floats.Scale(floats.Sum(cover)/float64(len(cover)), c.target) // for a mean of 1 over the region
	return c
}

func (c *edgeCorrection) from(column, row int) float64 {
	if c == nil {
		return 1
	}
	return c.source[row*gridSize+column]
}

func (c *edgeCorrection) to(column, row int) float64 {
	if c == nil {
		return 1
	}
	return c.target[row*gridSize+column]
}
