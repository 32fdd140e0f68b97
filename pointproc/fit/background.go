package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"knoxflow/pointproc/simulate"
)

// The smoothed background is a Gaussian kernel estimate on a grid, reflected at the
// edges and mixed with a flat one. The period is cut into blocks, and each block's
// background comes from the events of the others. So a cluster does not count as its
// own background, and only what persists does. A region's border is
// allowed for by an [edgeCorrection].
const (
	gridSize = 128
	blocks   = 5
)

type smoothing struct {
	bandwidth float64
	flat      float64 // the share of the flat part
	addresses float64 // of the rest, the share that is smoothed over only one cell
	gain      float64 // in log-likelihood, over a flat background
	atFloor   bool    // whether cross-validation chose the least bandwidth that it tries
}

func (s smoothing) addressShare() float64 { return (1 - s.flat) * s.addresses }

// cell is the longer side of a cell of the grid, and the least bandwidth that is tried.
func (d *data) cell() float64 { return d.side() / gridSize }

// A blur holds, for each cell of an axis, how its events are spread over all the cells.
type blur [gridSize][gridSize]float64

func (b *blur) set(cells float64) {
	var wrapped [2 * gridSize]float64
	for k := -int(5 * cells); k <= int(5*cells); k++ {
		wrapped[k&(2*gridSize-1)] += math.Exp(-float64(k*k) / (2 * cells * cells))
	}
	floats.Scale(gridSize/floats.Sum(wrapped[:]), wrapped[:])
	for from := range b {
		for to := range b[from] {
			b[from][to] = wrapped[(to-from)&(2*gridSize-1)] + wrapped[from+to+1]
		}
	}
}

// part returns which of n equal parts of an axis holds event i.
func (d *data) part(axis, i, n int) int { return min(int(d.at[axis][i]/d.size[axis]*float64(n)), n-1) }

// A smoother estimates the density from some events, at any bandwidth.
type smoother struct {
	*data
	across, along blur
	correction    *edgeCorrection             // nil without a region
	rows          [gridSize][gridSize]float64 // the events blurred along x, by row and then column
	columns       [gridSize][gridSize]float64 // the same transposed, so that both blurs run along memory
}

func (s *smoother) setBandwidth(bandwidth float64) {
	cells := func(axis int) float64 { return min(max(bandwidth/s.size[axis], 1e-6), 2) * gridSize }
	s.across.set(cells(0))
	s.along.set(cells(1))
	if s.area != nil {
		s.correction = s.area.corrections.get(bandwidth, func() *edgeCorrection { return newEdgeCorrection(s.area.cover(), &s.across, &s.along) })
	}
}

// add adds events from to to-1, with a weight that may be negative.
func (s *smoother) add(from, to int, weight float64) {
	for i := from; i < to; i++ {
		own, row := s.part(0, i, gridSize), s.part(1, i, gridSize)
		floats.AddScaled(s.rows[row][:], weight*s.correction.from(own, row), s.across[own][:])
	}
	for row := range s.rows {
		for column, v := range &s.rows[row] {
			s.columns[column][row] = v
		}
	}
}

func (s *smoother) sum(column, row int) float64 {
	return max(0, floats.Dot(s.columns[column][:], s.along[row][:])*s.correction.to(column, row))
}

// heldOut returns the density at each event, from the events of the other blocks.
// Given [data.places], it also leaves out those at the event's own place.
func (s *smoother) heldOut(bandwidth float64, places [][]binCount) []float64 {
	s.setBandwidth(bandwidth)
	s.rows = [gridSize][gridSize]float64{}
	s.add(0, s.n, 1)
	density := make([]float64, s.n)
	for from, to := 0, 0; from < s.n; from = to {
		for to < s.n && s.part(2, to, blocks) == s.part(2, from, blocks) {
			to++
		}
		s.add(from, to, -1)
		for i := from; i < to; i++ {
			own := s.binOf(i)
			sum, others := s.sum(own.column, own.row), s.n-(to-from)
			if places != nil {
				for _, repeats := range places[i] {
					if repeats.block != own.block {
						events := float64(repeats.events) * s.correction.from(repeats.column, repeats.row) * s.correction.to(own.column, own.row)
						sum -= events * s.across[repeats.column][own.column] * s.along[own.row][repeats.row]
						others -= repeats.events
					}
				}
			}
			density[i] = 1
			if others > 0 {
				density[i] = max(0, sum) / float64(others)
			}
		}
		s.add(from, to, 1)
	}
	return density
}

// smooth sets the background, with the bandwidth and the flat share that predict best.
func (d *data) smooth() (err error) {
	s := &smoother{data: d}
	chosen := smoothing{bandwidth: d.Bandwidth}
	var places [][]binCount
	if d.Bandwidth == 0 {
		places = d.places()
		if chosen.bandwidth, chosen.atFloor, err = d.chooseBandwidth(places); err != nil {
			return err
		}
	}
	density := s.heldOut(chosen.bandwidth, nil)
	if !chosen.atFloor && recur(places) {
		chosen.addresses, density = s.withAddresses(density)
	}
	chosen.flat, chosen.gain = bestMixture(density)
	for i, v := range density {
		d.background[i] = chosen.flat + (1-chosen.flat)*v
	}
	d.smoothing = chosen
	return nil
}

// surface returns the background from all the events, or nil if it is constant.
func (d *data) surface() *simulate.Surface {
	if !d.Smoothed {
		return nil
	}
	s, flat := &smoother{data: d}, d.smoothing.flat
	values := slices.Repeat([]float64{flat}, gridSize*gridSize)
	spread := func(bandwidth, share float64) {
		s.setBandwidth(bandwidth)
		s.rows = [gridSize][gridSize]float64{}
		s.add(0, d.n, 1/float64(d.n))
		for cell := range values {
			values[cell] += share * s.sum(cell%gridSize, cell/gridSize)
		}
	}
	spread(d.smoothing.bandwidth, 1-flat-d.smoothing.addressShare())
	if d.smoothing.addresses > 0 {
		spread(d.cell(), d.smoothing.addressShare())
	}
	if d.area != nil {
		for cell, share := range d.area.cover() {
			if share == 0 {
				values[cell] = 0
			}
		}
		floats.Scale(float64(len(values))/floats.Sum(values), values)
	}
	return &simulate.Surface{Size: gridSize, Values: values}
}
