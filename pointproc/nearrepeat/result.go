package nearrepeat

import (
	"context"
	"math"
	"slices"

	"knoxflow/pointproc/internal/effect"
	"knoxflow/pointproc/knox"
)

// A Result is a near-repeat table. Every number in it is finite.
type Result struct {
	Cells []Cell // distance bands outermost
	Count int    // of permutations

	Blocks knox.BlockSummary // with Options.Blocks, at the last edges
}

// A Cell is one band of distance and one of time.
type Cell struct {
	DistanceLow, DistanceHigh float64 // both 0 if SamePlace
	TimeLow, TimeHigh         float64
	SamePlace                 bool

	Observed             int64
	NullMean, NullMedian float64 // over the permutations

	// P is (1 + permutations with at least Observed) / (1 + Count).
	P float64

	// PAdjusted allows for the whole table, and is never below P. Each cell is
	// standardised by its mean and deviation over the data and the permutations
	// together, and PAdjusted is the share of those 1 + Count tables whose
	// greatest cell reaches this one's value in the data. A cell that never
	// varies takes no part, and has 1.
	PAdjusted float64

	null       effect.Null
	difference bool // Observed is the pairs after less those before
}

// RatioMean returns Observed / NullMean, or false if that mean is 0 or the
// count is a difference.
func (c Cell) RatioMean() (float64, bool) { return c.ratio(c.NullMean) }

// RatioMedian is the same for NullMedian.
func (c Cell) RatioMedian() (float64, bool) { return c.ratio(c.NullMedian) }

// RatioInterval returns a 95% interval for RatioMean, of this cell alone; see
// [knox.Result.RatioInterval].
func (c Cell) RatioInterval() (low, high float64, ok bool) {
	if c.difference {
		return 0, 0, false
	}
	return c.null.Ratio(c.Observed)
}

func (c Cell) ratio(null float64) (float64, bool) {
	if null == 0 || c.difference {
		return 0, false
	}
	return float64(c.Observed) / null, true
}

// tieWidth keeps standardised values tied that differ only by rounding, as
// those of sparse cells do.
const tieWidth = 1e-9

// result reorders the counts.
func (c *counter) result(ctx context.Context) (*Result, error) {
	m := c.replicates()
	r := &Result{Count: m, Cells: make([]Cell, len(c.counts))}
	scores, greatest := make([]float64, len(c.counts)), slices.Repeat([]float64{math.Inf(-1)}, 1+m)
	for i, counts := range c.counts {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		cell, null := c.cell(i), counts[1:]
		var sum, atLeast int64
		for _, v := range counts {
			sum += int64(v)
			if v >= counts[0] {
				atLeast++
			}
		}
		scores[i] = standardise(counts, float64(sum)/float64(1+m), greatest)
		slices.Sort(null)
		cell.Observed, cell.difference = int64(counts[0]), c.Direction == knox.AfterMinusBefore
		describe(&cell, null)
		cell.P = float64(atLeast) / float64(1+m)
		r.Cells[i] = cell
	}
	slices.Sort(greatest)
	for i, score := range scores {
		below, _ := slices.BinarySearch(greatest, score-tieWidth)
		r.Cells[i].PAdjusted = float64(1+m-below) / float64(1+m)
	}
	return r, nil
}

// describe sets what a cell says of its replicates, which are sorted.
func describe[T int32 | int64](cell *Cell, null []T) {
	m := len(null)
	cell.null = effect.Of(null)
	cell.NullMean, cell.NullMedian = cell.null.Mean, (float64(null[(m-1)/2])+float64(null[m/2]))/2
}

// standardise raises each greatest[r] to the standard score of counts[r], and
// returns that of the data, or -Inf if the counts are all equal.
func standardise(counts []int32, mean float64, greatest []float64) float64 {
	squares := 0.0
	for _, v := range counts {
		d := float64(v) - mean
		squares += float64(d * d) // no fused multiply-add
	}
	if squares == 0 {
		return math.Inf(-1)
	}
	sd := math.Sqrt(squares / float64(len(counts)-1))
	for r, v := range counts {
		greatest[r] = max(greatest[r], (float64(v)-mean)/sd)
	}
	return (float64(counts[0]) - mean) / sd
}

// cell returns the edges of cell i.
func (o Options) cell(i int) Cell {
	d, t := i/(len(o.Times)-1), i%(len(o.Times)-1)
	cell := Cell{TimeLow: o.Times[t], TimeHigh: o.Times[t+1]}
	if o.SamePlace {
		d--
	}
	cell.SamePlace = d < 0
	if !cell.SamePlace {
		cell.DistanceLow, cell.DistanceHigh = o.Distances[d], o.Distances[d+1]
	}
	return cell
}
