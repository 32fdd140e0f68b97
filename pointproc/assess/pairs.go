package assess

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc/process"
)

// A Scale makes two events close if they are at most Delta and less than Tau apart.
type Scale struct{ Delta, Tau float64 }

// Scales returns up to three in round numbers: about 1/10, 1/50 and 1/250 of the area's
// side and of the period, or in time alone 1/30, 1/300 and 1/3000 of the period. None is
// finer than the sample's step, or than three times the resolution of its places.
func (s Sample) Scales(resolution float64) (scales []Scale) {
	parts, side := []float64{10, 50, 250}, math.Sqrt(s.Size())
	if s.Placeless() {
		parts = []float64{30, 300, 3000}
	}
	for _, part := range parts {
		next := Scale{roundNumber(max(side/part, 3*resolution)), max(roundNumber(s.Period.Length()/part), s.Step)}
		if s.Placeless() {
			next.Delta = 0
		}
		if len(scales) == 0 || next != scales[len(scales)-1] {
			scales = append(scales, next)
		}
	}
	return scales
}

// roundNumber returns the nearest of 1, 2 and 5 times a power of ten.
func roundNumber(v float64) float64 {
	power := int(math.Floor(math.Log10(v)))
	digit := 10.0
	for _, d := range [][2]float64{{7.1, 5}, {3.2, 2}, {1.4, 1}} {
		if v < d[0]*math.Pow10(power) {
			digit = d[1]
		}
	}
	if power < 0 {
		return digit / math.Pow10(-power)
	}
	return digit * math.Pow10(power)
}

// closePairs counts those among events in order of time. Where one cell of its grid has
// more than most candidates for an event, it looks at that many, evenly spaced, and
// scales up. So its cost is linear in the events, however they cluster.
func (s Sample) closePairs(events []process.Event, at Scale, most int) float64 {
	atOnce := float64(len(events)) * min(at.Tau/s.Period.Length(), 1) // far more cells than this would stand empty
	along := func(length float64) int {
		if length == 0 {
			return 1
		}
		return int(max(1, min(length/(2*at.Delta), 4*math.Sqrt(atOnce))))
	}
	grid := process.Grid{Area: s.Area, Columns: along(s.X.Length()), Rows: along(s.Y.Length())}
	// Each cell has a run of byCell, of which those from head to tail are recent.
	type queue struct{ head, tail int32 }
	queues, cells, start := make([]queue, grid.Columns*grid.Rows), make([]int32, len(events)), int32(0)
	for i, e := range events {
		cells[i] = int32(grid.Cell(e.X, e.Y))
		queues[cells[i]].tail++
	}
	for cell, q := range queues {
		queues[cell], start = queue{start, start}, start+q.tail
	}
	// Months, and days in summer time, fall short of their step by less than a tenth.
	byCell, tau, square, pairs := make([][3]float64, len(events)), at.Tau-0.1*s.Step, at.Delta*at.Delta, 0.0
	for i, e := range events {
		east := s.eastward(e.Y)
		low, high := grid.Cell(e.X-at.Delta/east, e.Y-at.Delta), grid.Cell(e.X+at.Delta/east, e.Y+at.Delta)
		for left, width := low, high%grid.Columns-low%grid.Columns; left <= high; left += grid.Columns {
			for cell := left; cell <= left+width; cell++ {
				q := &queues[cell]
				for q.head < q.tail && e.T-byCell[q.head][2] >= tau {
					q.head++
				}
				recent, near := byCell[q.head:q.tail], 0
				stride := 1
				if len(recent) > most {
					stride = (len(recent) + most - 1) / most
					recent = recent[uint32(i)*2654435761>>8%uint32(stride):]
				}
				for j := 0; j < len(recent); j += stride {
					if dx, dy := east*(e.X-recent[j][0]), e.Y-recent[j][1]; float64(dx*dx)+float64(dy*dy) <= square {
						near++
					}
				}
				pairs += float64(near * stride)
			}
		}
		q := &queues[cells[i]]
		byCell[q.tail] = [3]float64{e.X, e.Y, e.T}
		q.tail++
	}
	return pairs
}

// steadied puts a count of pairs on a scale where its spread depends little on its size.
func steadied(pairs []float64) (values []float64) {
	for _, v := range pairs {
		if !math.IsInf(v, 0) {
			values = append(values, math.Log(v+10))
		}
	}
	return values
}

// comparePairs ranks the data among the simulations by the greatest standardised distance
// from the mean at any scale. The data count in that mean, so the test is exact.
func (c *Check) comparePairs(counts [][]float64) {
	furthest, gravest := make([]float64, len(counts)), 0.0
	for at, scale := range c.options.Scales {
		column := make([]float64, len(counts))
		for k, row := range counts {
			column[k] = row[at]
		}
		mean, sd := stat.PopMeanStdDev(steadied(column), nil)
		for k, v := range column {
			z := math.Abs(math.Log(v+10)-mean) / (sd + 1e-9)
			furthest[k] = max(furthest[k], z)
		}
		c.Pairs = append(c.Pairs, Pairs{scale, column[0], slices.Sorted(slices.Values(column[1:]))})
		// Of the scales, one with a large departure is worse than any without.
		z := math.Abs(math.Log(column[0]+10)-mean) / (sd + 1e-9)
		if c.Pairs[at].large(c.Spread.Len()) {
			z += float64(len(counts))
		}
		if z > gravest {
			c.Worst, gravest = at, z
		}
	}
	extreme := 0
	for _, z := range furthest {
		if z >= furthest[0] {
			extreme++
		}
		if math.IsInf(z, 0) {
			c.RanAway++
		}
	}
	worst := c.Pairs[c.Worst]
	c.PairTest = Test{max(worst.Observed, 1) / max(worst.Median(), 1), float64(extreme) / float64(len(counts))}
}

// predictionP sets the data against Student's prediction interval for the simulations, unless one of them is as far out.
func (p Pairs) predictionP() float64 {
	values := steadied(p.Simulated)
	if len(values) < 2 || !p.beyond(0) {
		return 1
	}
	n := float64(len(values))
	mean, sd := stat.MeanStdDev(values, nil)
	// A few simulations can all agree by chance, so the spread is at least a Poisson count's.
	sd = max(sd, math.Sqrt(p.Median()+1)/(p.Median()+10))
	return 2 * distuv.StudentsT{Sigma: sd * math.Sqrt(1+1/n), Nu: n - 1}.Survival(math.Abs(math.Log(p.Observed+10)-mean))
}

// beyond reports whether the data are outside the simulations, leaving aside a share of those at each end.
func (p Pairs) beyond(share float64) bool {
	tail := int(share * float64(len(p.Simulated)))
	return p.Observed < p.Simulated[tail] || p.Observed > p.Simulated[len(p.Simulated)-1-tail]
}

// large reports whether the data are far from the simulations, as a ratio and for the number of events.
func (p Pairs) large(events int) bool {
	more, fewer := max(p.Observed, p.Median()), min(p.Observed, p.Median())
	return p.beyond(0.025) && more >= largePairs*fewer && more-fewer >= largeExcess*float64(events) || math.IsInf(more, 0)
}
