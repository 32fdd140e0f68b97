package envelope

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/pairs"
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

	Loop pointproc.Loop
}

// A Result is the outcome of [Test]. Its slices have a value for each radius.
type Result struct {
	Radii, Data []float64
	Mean        []float64 // of the permutations
	Low, High   []float64 // the envelope, which includes its bounds

	Count int
	P     float64

	// Above and Below count the radii at which the data leave the envelope.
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
	grid, err := pairs.NewGrid(ctx, p, o.Radii.Values(), pairs.Fastest())
	if err != nil {
		return nil, err
	}
	for k, source := range o.Permutations {
		if err := cmp.Or(ctx.Err(), pointproc.CheckPermutation(source, p.Len())); err != nil {
			return nil, fmt.Errorf("replicate %d: %w", k, err)
		}
	}
	curves := make([][]float64, 1+o.Count)
	if curves[0], err = grid.NewState(nil).L(ctx); err != nil {
		return nil, err
	}
	err = o.Loop.Run(ctx, "L functions", o.Count, func(k int) (err error) {
		if len(o.Permutations) > 0 {
			curves[1+k], err = grid.NewState(o.Permutations[k]).L(ctx)
		} else {
			curves[1+k], err = grid.NewState(permute.Random(p.Len(), o.Seed, k)).L(ctx)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	r, err := enclose(ctx, curves, o.Level)
	if err != nil {
		return nil, err
	}
	r.Radii = o.Radii.Values()
	return r, nil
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
