package nearrepeat

import (
	"math"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/knox"
	"knoxflow/pointproc/permute"
)

// directedCount counts one cell over all pairs.
func directedCount(a, b pointproc.Pattern, cell Cell, o Options) int64 {
	var before, after, all int64
	for i := range a.T {
		for j := range b.T {
			dx, dy, gap := a.X[i]-b.X[j], a.Y[i]-b.Y[j], b.T[j]-a.T[i]
			d := math.Sqrt(dx*dx + dy*dy)
			if cell.SamePlace != (d <= o.PlaceTolerance) || !cell.SamePlace && (d < cell.DistanceLow || d >= cell.DistanceHigh) {
				continue
			}
			if math.Abs(gap) < cell.TimeLow || math.Abs(gap) >= cell.TimeHigh {
				continue
			}
			all++
			if gap > 0 || gap == 0 && o.Ties == knox.TiesAfter {
				after++
			}
			if gap < 0 || gap == 0 && o.Ties == knox.TiesBefore {
				before++
			}
		}
	}
	return map[knox.Direction]int64{knox.Both: all, knox.After: after, knox.Before: before, knox.AfterMinusBefore: after - before}[o.Direction]
}

func TestDirectedCountsEqualBruteForce(t *testing.T) {
	for trial := range 60 {
		rng := pointproc.Stream(23, trial)
		a, b := draw(50, whole(rng, 8), whole(rng, 12)), draw(40, whole(rng, 8), whole(rng, 12))
		o := Options{
			Distances: []float64{0, 2, 4}, Times: []float64{0, 1, 3, 6}, SamePlace: true, PlaceTolerance: []float64{0, 1, 1.5, 2, 5}[trial%5],
			Direction: knox.Direction(trial % 4), Ties: knox.Ties(trial % 3), Count: 1, Seed: rng.Uint64(),
		}
		permuted := pointproc.Pattern{X: b.X, Y: b.Y, T: gather(b.T, permute.Random(b.Len(), o.Seed, 0))}
		for _, cell := range must(TwoSample(t.Context(), a, b, o)).Cells {
			observed, null := directedCount(a, b, cell, o), directedCount(a, permuted, cell, o)
			if cell.Observed != observed || cell.NullMean != float64(null) {
				t.Fatalf("%+v: got %+v, want %d, and %d when permuted", o, cell, observed, null)
			}
		}
	}
}
