package scales

const stride = 16

// A Histogram counts pairs by layer. It holds fewer than 2^31 pairs.
type Histogram []layer

// A layer has each pair either in all the cells that it counts in, or else in the one
// bin of its ring and lag.
type layer struct {
	cells, bins cells
	binned      bool // whether any bin may be in use
}

// cells has a row for each ring.
type cells [stride * stride]int32

// NewHistogram returns an empty one.
func (g *Grid) NewHistogram() Histogram { return make(Histogram, g.Layers()) }

// Cumulate sets the count of each cell to that in base plus that in a histogram, and
// empties the histogram. The two slices may be one.
func (g *Grid) Cumulate(counts, base []float64, h Histogram) {
	gaps := len(g.Gaps)
	for k := range h {
		l := &h[k]
		if l.binned {
			l.spread(len(g.Radii), gaps)
		}
		for ring := range g.Radii {
			row := (*[stride]int32)(l.cells[ring*stride:])
			to, from := counts[:gaps], base[:gaps]
			for lag, count := range row[:gaps] {
				to[lag] = from[lag] + float64(count)
			}
			*row, counts, base = [stride]int32{}, counts[gaps:], base[gaps:]
		}
	}
}

// spread moves the pairs from the bins to the cells.
func (l *layer) spread(rings, lags int) {
	var above [stride]int32
	for ring := range rings {
		sum, row := int32(0), l.cells[ring*stride:][:lags]
		for lag, count := range l.bins[ring*stride:][:lags] {
			sum += count
			above[lag%stride] += sum
			row[lag] += above[lag%stride]
		}
	}
	clear(l.bins[:(rings+1)*stride])
	l.binned = false
}
