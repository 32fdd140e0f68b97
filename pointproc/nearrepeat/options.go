package nearrepeat

import (
	"errors"
	"fmt"
	"math"

	"knoxflow/pointproc"
	"knoxflow/pointproc/knox"
)

const (
	// MaxPairs is the most pairs that may be within the last distance, in a
	// straight line. Each takes 1 to 12 bytes. Without Blocks there may be more, as for [knox.MaxPairs].
	MaxPairs = 100_000_000

	// MaxBands is the most bands of distance, or of time.
	MaxBands = 100

	// MaxCounts bounds the cells multiplied by the permutations.
	MaxCounts = 50_000_000

	// MaxCount is the most permutations.
	MaxCount = 1_000_000
)

// A Metric is a way to measure distance.
type Metric int

const (
	// Euclidean is the straight line, or on the globe the great circle.
	Euclidean Metric = iota

	// Manhattan is |dx| + |dy|. On the globe it is the length of the path that
	// runs north or south, and crosses east or west at the mean latitude:
	//
	//	R (|dlat| + cos((lat1 + lat2) / 2) |dlon|)
	//
	// with dlon taken the short way round.
	Manhattan
)

// Options give the bands and the null distribution.
type Options struct {
	// Distances and Times are the edges of the bands: two or more, rising, from
	// 0 or above. They are in the pattern's units, or metres if it is geographic.
	Distances, Times []float64

	Metric Metric

	// SamePlace gives the pairs at most PlaceTolerance apart a first band of their
	// own, and takes them out of any other.
	SamePlace      bool
	PlaceTolerance float64

	// Direction, Ties and Blocks are for [TwoSample], and as in [knox.Options].
	Direction knox.Direction
	Ties      knox.Ties
	Blocks    knox.Blocks

	// Permutations are of b, or of the one sample: in replicate k, event i
	// takes the time of event Permutations[k][i].
	Permutations [][]int32

	// Count is the number of random permutations, and is used only when
	// Permutations is nil. Replicate k is then permute.Random(n, Seed, k).
	Count int
	Seed  uint64

	// Loop runs the replicates. The result does not depend on it.
	Loop pointproc.Loop
}

func (o Options) replicates() int {
	if o.Permutations != nil {
		return len(o.Permutations)
	}
	return o.Count
}

func (o Options) distanceBands() int {
	if o.SamePlace {
		return len(o.Distances)
	}
	return len(o.Distances) - 1
}

func (o Options) cells() int { return o.distanceBands() * (len(o.Times) - 1) }

// Validate reports options that no events could make right.
func (o Options) Validate() error {
	if err := errors.Join(validateEdges("distances", o.Distances), validateEdges("times", o.Times)); err != nil {
		return err
	}
	switch count := o.replicates(); {
	case o.Metric != Euclidean && o.Metric != Manhattan:
		return fmt.Errorf("the metric is %d; use Euclidean or Manhattan", o.Metric)
	case !(o.PlaceTolerance >= 0) || math.IsInf(o.PlaceTolerance, 0):
		return fmt.Errorf("the tolerance of one place is %g; give a finite distance of 0 or more", o.PlaceTolerance)
	case o.Direction < knox.Both || o.Direction > knox.AfterMinusBefore || o.Ties < knox.TiesExcluded || o.Ties > knox.TiesBefore:
		return fmt.Errorf("the direction is %d and the rule for ties %d; use the constants of package knox", o.Direction, o.Ties)
	case o.Blocks < knox.NoBlocks || o.Blocks > knox.BlocksOfEach:
		return fmt.Errorf("the choice of blocks is %d; use one of the constants of package knox", o.Blocks)
	case o.Blocks != knox.NoBlocks && o.Permutations != nil:
		return errors.New("both block shifts and permutations are given, and each is a null distribution; choose one")
	case count < 1 || count > MaxCount:
		return fmt.Errorf("the count of permutations is %d; the table needs from 1 to %d", count, MaxCount)
	case count > MaxCounts/o.cells():
		return fmt.Errorf("%d cells by %d permutations is over the limit of %d counts; use fewer bands or permutations", o.cells(), count, MaxCounts)
	}
	return nil
}

func validateEdges(name string, edges []float64) error {
	if len(edges) < 2 || len(edges) > MaxBands+1 {
		return fmt.Errorf("%s needs from 2 to %d edges and has %d; list both ends of every band, usually from 0", name, MaxBands+1, len(edges))
	}
	for i, edge := range edges {
		if !(edge >= 0) || math.IsInf(edge, 0) {
			return fmt.Errorf("edge %d of %s is %g; give a finite number of 0 or more", i+1, name, edge)
		}
		if i > 0 && edge <= edges[i-1] {
			return fmt.Errorf("edge %d of %s is not above the one before; list each edge once, in rising order", i+1, name)
		}
	}
	return nil
}
