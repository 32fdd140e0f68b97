package envelope

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/pairs"
	"knoxflow/pointproc/internal/scales"
	"knoxflow/pointproc/lfunc"
	"knoxflow/pointproc/permute"
)

// The limits of [Test].
const (
	MaxCount  = 100_000
	MaxValues = 20_000_000 // permutations times radii
)

// Options configure [Test].
type Options struct {
	Radii lfunc.Radii
	Level float64 // below 1, and at least 1 / (1 + permutations)

	// In Permutations[k], event i takes the time of event Permutations[k][i].
	// If there are none, Count are drawn: number k is permute.Random(n, Seed, k).
	Permutations [][]int32
	Count        int
	Seed         uint64

	// Sampling says which pairs the L functions count. The test is valid with any.
	Sampling lfunc.Sampling

	// Scales, if not nil, adds counts of close pairs to the test, at the same overall level.
	Scales *Scales

	Loop pointproc.Loop
}

// A Result is the outcome of [Test]. Its slices of numbers have a value for each radius.
type Result struct {
	Radii, Data []float64
	Mean        []float64 // of the permutations
	Low, High   []float64 // the envelope, which includes its bounds

	Cells []Cell // with Options.Scales, each gap of each distance in turn

	Count int
	P     float64

	// Above and Below count the radii and cells at which the data leave the envelope.
	Above, Below int

	// Rejected says that P <= Level, which holds exactly when Above + Below > 0.
	Rejected bool
}

// Test runs the test on a planar pattern whose space and time are on one scale;
// see [lfunc.L]. P is a p-value only if the permutations are uniformly random.
func Test(ctx context.Context, p pointproc.Pattern, o Options) (*Result, error) {
	if len(o.Permutations) > 0 {
		o.Count = len(o.Permutations)
	}
	if err := cmp.Or(o.Radii.Validate(), o.validate(p.Len())); err != nil {
		return nil, err
	}
	groups, err := pairs.NewGroups(ctx, p, o.Radii.Values(), pairs.Fastest(), o.Sampling.Groups(p.Len()), o.Sampling.Seed)
	if err != nil {
		return nil, err
	}
	for k, source := range o.Permutations {
		if err := cmp.Or(ctx.Err(), pointproc.CheckPermutation(source, p.Len())); err != nil {
			return nil, fmt.Errorf("replicate %d: %w", k, err)
		}
	}
	var cells *scales.Grid
	if o.Scales != nil {
		cells, err = o.Scales.grid(ctx, p.Len(), o.Loop)
		if err != nil {
			return nil, err
		}
	}
	// A curve is an L function, followed by any counts.
	curve := func(source []int32) ([]float64, error) {
		l, err := groups.L(ctx, source)
		if err != nil || cells == nil {
			return l, err
		}
		counts, err := cells.NewState(source).Count(ctx)
		return append(l, counts...), err
	}
	curves := make([][]float64, 1+o.Count)
	err = o.Loop.Run(ctx, "L functions", len(curves), func(k int) (err error) {
		switch {
		case k == 0:
			curves[k], err = curve(nil)
		case len(o.Permutations) > 0:
			curves[k], err = curve(o.Permutations[k-1])
		default:
			curves[k], err = curve(permute.Random(p.Len(), o.Seed, k-1))
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	r, err := enclose(ctx, curves, o.Radii.Points, o.Level)
	if err != nil {
		return nil, err
	}
	r.Radii = o.Radii.Values()
	r.separate(cells)
	if cells != nil && len(o.Permutations) > 0 {
		if err := measureChance(ctx, r.Cells, cells, p.Len(), o); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// separate moves what follows the radii into Cells.
func (r *Result) separate(cells *scales.Grid) {
	n := len(r.Radii)
	for at := n; at < len(r.Data); at++ {
		distance, gap := cells.Radii[(at-n)/len(cells.Gaps)], cells.Gaps[(at-n)%len(cells.Gaps)]
		r.Cells = append(r.Cells, Cell{Distance: distance, Gap: gap, Data: r.Data[at], Mean: r.Mean[at], Low: r.Low[at], High: r.High[at]})
	}
	r.Data, r.Mean, r.Low, r.High = r.Data[:n], r.Mean[:n], r.Low[:n], r.High[:n]
}

func (o Options) validate(n int) error {
	switch {
	case !(o.Level > 0 && o.Level < 1):
		return fmt.Errorf("level is %g; give one between 0 and 1, such as 0.05", o.Level)
	case o.Count < 1 || o.Count > MaxCount:
		return fmt.Errorf("count is %d; give 1 to %d permutations", o.Count, MaxCount)
	case o.Radii.Points > MaxValues/o.Count:
		return fmt.Errorf("%d permutations at %d radii are over the limit of %d values; lower count or points", o.Count, o.Radii.Points, MaxValues)
	case 1/float64(o.Count+1) > o.Level:
		return fmt.Errorf("with %d permutations p cannot reach the level %g; raise count to at least %.0f", o.Count, o.Level, math.Ceil(1/o.Level)-1)
	case n < 3:
		return fmt.Errorf("the envelope test needs at least 3 events, and has %d", n)
	}
	return nil
}
