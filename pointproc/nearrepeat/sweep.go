package nearrepeat

import (
	"context"
	"math"

	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/knox"
)

// work gives the measured costs of sorting a pair into its band, and of scoring it.
func (o Options) work() spatial.Work {
	const sorted, batched, single = 5, 0.13, 6
	each := batched * math.Ceil(float64(len(o.Times)-1)/edgesPerPass)
	if o.Direction != knox.Both {
		each = single
	}
	return spatial.Work{Passes: 1 + o.replicates(), PerListed: sorted + each*float64(o.replicates()), PerClose: 7}
}

// swept is [counter.score] by a sweep, for a permutation, or for the data if that is nil.
func (c *counter) swept(ctx context.Context, r int, source []int32) error {
	width, weights := len(c.Times), c.weights()
	tally, a, b := make([]int, (1+c.distanceBands())*width), &c.sweep.A, &c.sweep.B
	lines, labels, lags := c.banding.ladder, c.banding.labels, c.lags
	err := c.sweep.Permuted(ctx, source, func(pairs []spatial.Close) {
		for i := range pairs {
			p := &pairs[i]
			label := labels[lines.reached(p.Square)]
			if label < 0 {
				label = c.label(c.Metric.distance(a.Geographic, a.X[p.A], a.Y[p.A], b.X[p.B], b.Y[p.B]))
			}
			tally[label*width+lags.reached(math.Abs(p.Gap))] += weights[side(p.Gap)]
		}
	})
	for cell, counts := range c.counts {
		count := tally[(1+cell/(width-1))*width+1+cell%(width-1)]
		if count != int(int32(count)) {
			return explain(spatial.ErrTooManyPairs, c.Options)
		}
		counts[r] = int32(count)
	}
	return err
}
