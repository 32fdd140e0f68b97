package permute

import (
	"context"
	"math"
	"time"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/pairs"
)

// The cost of one search, in counts of every pair, as measured on clustered towns.
const guidedCounts, uniformCounts = 6, 30

// Seconds forecasts the time that [SOP] needs on one core of this host, within a factor of
// about three if the searches converge. It times a count of the pairs in a sample of the
// events, which takes milliseconds, so its result varies from call to call.
func Seconds(ctx context.Context, p pointproc.Pattern, o Options) (float64, error) {
	if err := o.validate(p.Len()); err != nil {
		return 0, err
	}
	var sample pointproc.Pattern
	stride := max(p.Len()/2000, 2)
	for i := 0; i < p.Len(); i += stride {
		sample.X, sample.Y, sample.T = append(sample.X, p.X[i]), append(sample.Y, p.Y[i]), append(sample.T, p.T[i])
	}
	grid, err := pairs.NewGrid(ctx, sample, o.Radii.Values(), pairs.Fastest())
	if err != nil {
		return 0, err
	}
	least := math.Inf(1)
	for k := range 3 {
		state := grid.NewState(Random(sample.Len(), 0, k))
		start := time.Now()
		if _, err := state.Count(ctx); err != nil {
			return 0, err
		}
		least = min(least, time.Since(start).Seconds())
	}
	search := guidedCounts
	if o.Uniform {
		search = uniformCounts
	}
	return least * float64(stride*stride) * float64(max(o.Count, leastRandom)+search*o.Count), nil
}
