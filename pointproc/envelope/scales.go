package envelope

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/scales"
	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/permute"
)

// Scales makes [Test] look at counts of close pairs too, which show the small
// clusters that an L function on the unit cube cannot.
//
// The distances are the medians, over distinct places, of the distance to the
// 1st, 4th and 16th nearest other, with a quarter of the least and twice the
// greatest. The gaps are the medians, over distinct times, of the gap to the 1st,
// 4th, 16th and so on after, up to an eighth of them. No permutation changes
// these, so the test stays exact, and outliers do not move them.
type Scales struct {
	// Events are those of the pattern that is tested, in their own units.
	Events pointproc.Pattern

	// Delta and Tau join the distances and the gaps, unless Tau is 0.
	Delta, Tau float64
}

// A Cell is the envelope of the pairs that are at most Distance apart in space
// and less than Gap in time.
type Cell struct {
	Distance, Gap         float64
	Data, Mean, Low, High float64

	// RandomMean and RandomSD are those of 32 random permutations. They are set
	// only if Options.Permutations are given.
	RandomMean, RandomSD float64
}

// LeastKept returns the least share of the data's excess of close pairs that
// Options.Permutations keep in any cell: (Mean - RandomMean) / (Data - RandomMean).
// Permutations that are fitted to the data can lose a third of it and still
// enclose them. Only cells whose excess is over four deviations count, and it
// reports false if there are none.
func (r *Result) LeastKept() (share float64, ok bool) {
	for _, c := range r.Cells {
		excess := c.Data - c.RandomMean
		if c.RandomSD == 0 || excess <= 4*max(c.RandomSD, 1) {
			continue
		}
		if kept := (c.Mean - c.RandomMean) / excess; !ok || kept < share {
			share, ok = kept, true
		}
	}
	return share, ok
}

// measureChance sets RandomMean and RandomSD in the cells of n events.
func measureChance(ctx context.Context, cells []Cell, grid *scales.Grid, n int, o Options) error {
	const draws = 32
	counts := make([][]float64, draws)
	err := o.Loop.Run(ctx, "random permutations", draws, func(k int) (err error) {
		counts[k], err = grid.NewState(permute.Random(n, o.Seed, k)).Count(ctx)
		return err
	})
	if err != nil {
		return err
	}
	for at := range cells {
		cells[at].RandomMean, cells[at].RandomSD = moments(counts, at)
	}
	return nil
}

// moments returns the mean and the standard deviation of the curves at one place.
func moments(curves [][]float64, at int) (mean, deviation float64) {
	var sum, squares float64
	for _, curve := range curves {
		sum += curve[at]
	}
	mean = float64(sum / float64(len(curves)))
	for _, curve := range curves {
		squares += float64((curve[at] - mean) * (curve[at] - mean))
	}
	return mean, math.Sqrt(squares / float64(len(curves)))
}

// Outside reports whether the data leave the envelope in this cell.
func (c Cell) Outside() bool { return c.Data < c.Low || c.Data > c.High }

// grid returns nil if there is nothing to count: one place, or one time.
func (s *Scales) grid(ctx context.Context, n int, loop pointproc.Loop) (*scales.Grid, error) {
	switch {
	case s.Events.Len() != n:
		return nil, errors.New("the events in their own units are not as many as the scaled ones; give the same events")
	case !(s.Delta >= 0 && s.Tau >= 0) || math.IsInf(s.Delta+s.Tau, 0):
		return nil, fmt.Errorf("delta is %g and tau is %g; give finite values of 0 or more", s.Delta, s.Tau)
	}
	if err := s.Events.Validate(); err != nil {
		return nil, err
	}
	radii, err := typicalDistances(ctx, s.Events, loop)
	gaps := typicalGaps(s.Events.T)
	if err != nil || len(radii) == 0 || len(gaps) == 0 {
		return nil, err
	}
	if s.Tau > 0 {
		radii, gaps = append(radii, s.Delta), append(gaps, s.Tau)
	}
	return scales.NewGrid(s.Events, edges(radii), edges(gaps)), nil
}

// edges returns the distinct values in order, with any overflow made finite.
func edges(values []float64) []float64 {
	for k, v := range values {
		values[k] = min(v, math.MaxFloat64)
	}
	slices.Sort(values)
	return slices.Compact(values)
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[(len(values)-1)/2]
}

func typicalDistances(ctx context.Context, p pointproc.Pattern, loop pointproc.Loop) ([]float64, error) {
	spacing, err := spatial.Spacing(ctx, p, loop, 1, 4, 16)
	if spacing == nil || err != nil {
		return nil, err
	}
	least, greatest := median(spacing[0]), median(spacing[2])
	return []float64{least / 4, least, median(spacing[1]), greatest, 2 * greatest}, nil
}

func typicalGaps(times []float64) (gaps []float64) {
	times = slices.Compact(slices.Sorted(slices.Values(times)))
	if len(times) < 2 {
		return nil
	}
	for k := 1; k <= max(1, len(times)/8); k *= 4 { // at most 14 times, below 2^31 events
		spans := make([]float64, len(times)-k)
		for i := range spans {
			spans[i] = times[i+k] - times[i]
		}
		gaps = append(gaps, median(spans))
	}
	return gaps
}
