package etas

import (
	"context"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

// The smoothed background is a kernel estimate from the events, each weighted by its chance
// of not having been triggered (Zhuang, Ogata and Vere-Jones 2002). The kernel is a mixture
// of Gaussians, whose bandwidths double from half a cell of the grid, and a flat part, so it
// can follow faults and still reach quiet ground. The period is cut into blocks, and each
// block's background comes from the events of the others. So a cluster does not count as its
// own background, and the likelihood can choose the mixture.
const (
	gridSize = 256
	blocks   = 10
	scales   = 7
)

type smoother struct {
	*likelihood
	grid   Background // without values
	cells  [][2]int   // by event, from the first: column and row
	starts []int      // of the blocks, and the end
	areas  []float64  // by cell: its share of the region or window

	gaussians []gaussian
	shares    []float64 // of those, and then of the flat part
	chances   []float64 // by event: of being background
}

// A gaussian is a kernel on the grid.
type gaussian struct {
	bandwidth     float64
	across, along []float64 // centred
	inside        []float64 // by event: the kernel's mean over the region or window
}

// newSmoother uses one Gaussian if the bandwidth is not 0.
func newSmoother(ctx context.Context, l *likelihood, bandwidth float64) (*smoother, error) {
	s := &smoother{likelihood: l, grid: Background{X: l.Window.X, Y: l.Window.Y, Size: gridSize}, chances: make([]float64, len(l.shape))}
	for i := l.first; i < l.Len(); i++ {
		column, row := s.grid.cell(l.X[i], l.Y[i])
		s.cells = append(s.cells, [2]int{column, row})
	}
	for block := range blocks {
		start, _ := slices.BinarySearch(l.T[l.first:], l.period.Lo+l.period.Length()*float64(block)/blocks)
		s.starts = append(s.starts, start)
	}
	s.starts = append(s.starts, len(s.cells))
	s.measureCells()

	width, height := l.Window.X.Length()/gridSize, l.Window.Y.Length()/gridSize
	if l.Geographic {
		const degree = pointproc.EarthRadius * radian
		width, height = width*degree*math.Cos((l.Window.Y.Lo+l.Window.Y.Hi)/2*radian), height*degree
	}
	bandwidths := []float64{bandwidth}
	if bandwidth == 0 {
		bandwidths = floats.LogSpan(make([]float64, scales), max(width, height)/2, max(width, height)/2*(1<<(scales-1)))
	}
	s.gaussians, s.shares = make([]gaussian, len(bandwidths)), slices.Repeat([]float64{1 / float64(len(bandwidths)+1)}, len(bandwidths)+1)
	return s, l.loop.Run(ctx, "bandwidths", len(bandwidths), func(k int) error {
		g := gaussian{bandwidth: bandwidths[k], across: bell(bandwidths[k] / width), along: bell(bandwidths[k] / height)}
		var c columns
		for cell, area := range s.areas {
			c.add(&g, [2]int{cell % gridSize, cell / gridSize}, area)
		}
		for _, cell := range s.cells {
			g.inside = append(g.inside, max(c.at(&g, cell), 1e-12))
		}
		s.gaussians[k] = g
		return nil
	})
}

func (s *smoother) measureCells() {
	s.areas = make([]float64, gridSize*gridSize)
	corner := func(column, row int) region.Point {
		whole := pointproc.Interval{Hi: gridSize}
		return region.Point{rescaled(float64(column), whole, s.grid.X), rescaled(float64(row), whole, s.grid.Y)}
	}
	for cell := range s.areas {
		low, high := corner(cell%gridSize, cell/gridSize), corner(cell%gridSize+1, cell/gridSize+1)
		s.areas[cell] = 1
		if s.Region != nil {
			s.areas[cell] = s.Region.BoxArea(low, high)
		}
		if s.Geographic {
			s.areas[cell] *= math.Cos((low[1] + high[1]) / 2 * radian)
		}
	}
	floats.Scale(1/floats.Sum(s.areas), s.areas)
}

// bell returns a Gaussian with a standard deviation of so many cells, out to four of those.
func bell(cells float64) []float64 {
	reach := int(min(4*cells, gridSize))
	values := slices.Repeat([]float64{1}, 2*reach+1)
	for k := 1; k <= reach; k++ {
		values[reach+k] = math.Exp(-float64(k*k) / (2 * cells * cells))
		values[reach-k] = values[reach+k]
	}
	return values
}

// columns holds weights that have been smoothed along x, by column and then row.
type columns [gridSize][gridSize]float64

// overlap returns the part of a bell about a cell that is on the grid, and where that starts.
func overlap(bell []float64, centre int) (part []float64, start int) {
	start = centre - len(bell)/2
	return bell[max(-start, 0):min(len(bell), gridSize-start)], max(start, 0)
}

func (c *columns) add(g *gaussian, cell [2]int, weight float64) {
	part, start := overlap(g.across, cell[0])
	for k, v := range part {
		c[start+k][cell[1]] += weight * v
	}
}

// at finishes the smoothing at one cell.
func (c *columns) at(g *gaussian, cell [2]int) (sum float64) {
	part, start := overlap(g.along, cell[1])
	for k, v := range c[cell[0]][start : start+len(part)] {
		sum += v * part[k]
	}
	return max(sum, 0)
}

// spread adds the kernels of events from to to-1, or with a sign of -1 takes them away.
func (s *smoother) spread(c *columns, g *gaussian, from, to int, sign float64) {
	for i := from; i < to; i++ {
		c.add(g, s.cells[i], sign*s.chances[i]/g.inside[i])
	}
}

// heldOut returns a Gaussian's estimate at each event, from the other blocks.
func (s *smoother) heldOut(g *gaussian) []float64 {
	var c columns
	s.spread(&c, g, 0, len(s.cells), 1)
	shape := slices.Repeat([]float64{1}, len(s.cells))
	for block := range blocks {
		from, to := s.starts[block], s.starts[block+1]
		others := floats.Sum(s.chances[:from]) + floats.Sum(s.chances[to:])
		s.spread(&c, g, from, to, -1)
		for i := from; i < to && others > 1e-3; i++ {
			shape[i] = c.at(g, s.cells[i]) / others
		}
		s.spread(&c, g, from, to, 1)
	}
	return shape
}

// update re-estimates the likelihood's shape and mu by the EM algorithm, with the triggered
// intensities held as they are.
func (s *smoother) update(ctx context.Context, mu float64) (float64, error) {
	const rounds, steps = 2, 25
	n := len(s.gaussians)
	parts := make([][]float64, n+1)
	parts[n] = slices.Repeat([]float64{1}, len(s.cells))
	for range rounds {
		for i, v := range s.triggered {
			s.chances[i] = mu * s.shape[i] / (mu*s.shape[i] + v)
		}
		err := s.loop.Run(ctx, "bandwidths", n, func(k int) error {
			parts[k] = s.heldOut(&s.gaussians[k])
			return nil
		})
		if err != nil {
			return 0, err
		}
		for range steps {
			s.mix(parts)
			counts := make([]float64, n+1)
			counts[n] = 1 // one imagined event keeps the background above 0 everywhere
			for i, v := range s.triggered {
				scale := mu / (mu*s.shape[i] + v)
				for k, part := range parts {
					counts[k] += scale * s.shares[k] * part[i]
				}
			}
			floats.ScaleTo(s.shares, 1/floats.Sum(counts), counts)
			mu = (floats.Sum(counts) - 1) / (s.area * s.period.Length())
		}
		s.mix(parts)
	}
	return mu, nil
}

func (s *smoother) mix(parts [][]float64) {
	clear(s.shape)
	for k, part := range parts {
		floats.AddScaled(s.shape, s.shares[k], part)
	}
}

// background returns the estimate from all the blocks, to five digits, which keeps it small when stored.
func (s *smoother) background() *Background {
	b := s.grid
	b.Values = slices.Repeat([]float64{s.shares[len(s.gaussians)]}, gridSize*gridSize)
	for k := range s.gaussians {
		var c columns
		g, scale := &s.gaussians[k], s.shares[k]/floats.Sum(s.chances)
		s.spread(&c, g, 0, len(s.cells), 1)
		for cell := range b.Values {
			b.Values[cell] += scale * c.at(g, [2]int{cell % gridSize, cell / gridSize})
		}
	}
	for cell, v := range b.Values {
		b.Values[cell], _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', 4, 64), 64)
	}
	return &b
}

// bandwidth returns the geometric mean of the Gaussians', by their shares.
func (s *smoother) bandwidth() float64 {
	var sum, total float64
	for k, g := range s.gaussians {
		sum, total = sum+(s.shares[k]+1e-300)*math.Log(g.bandwidth), total+s.shares[k]+1e-300
	}
	return math.Exp(sum / total)
}
