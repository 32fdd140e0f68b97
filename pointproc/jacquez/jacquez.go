package jacquez

import (
	"context"
	"fmt"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/permute"
)

// The limits of [Test].
const (
	MaxNeighbours = 100_000_000 // events times K; each takes 8 bytes
	MaxCount      = 10_000_000
)

// Options configure [Test].
type Options struct {
	K     int    // neighbours of each event, from 1 to the events less 2
	Count int    // permutations, at least 1; number k is permute.Random(n, Seed, k)
	Seed  uint64 // also breaks the ties
	Loop  pointproc.Loop
}

// A Result is the outcome of [Test].
type Result struct {
	Statistic int64
	Null      []int64 // the statistic of each permutation
	NullMean  float64
	P         float64 // (1 + permutations with at least the statistic) / (1 + Count)

	// The events for which a tie had to be broken.
	TiedInSpace, TiedInTime int
}

// Test runs the test. Distances are great-circle for a geographic pattern. The
// neighbours are found in a k-d tree, and a permutation costs K steps an event.
func Test(ctx context.Context, p pointproc.Pattern, o Options) (*Result, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	n := p.Len()
	switch {
	case o.Count < 1 || o.Count > MaxCount:
		return nil, fmt.Errorf("count is %d; give 1 to %d permutations", o.Count, MaxCount)
	case n < 3:
		return nil, fmt.Errorf("the Jacquez test needs at least 3 events, and has %d", n)
	case o.K < 1 || o.K > n-2:
		return nil, fmt.Errorf("k is %d; with %d events give 1 to %d, so that some are not neighbours", o.K, n, n-2)
	case o.K > MaxNeighbours/n:
		return nil, fmt.Errorf("%d neighbours of each of %d events are over the limit of %d; lower k to %d", o.K, n, MaxNeighbours, MaxNeighbours/n)
	}
	r, g := &Result{Null: make([]int64, o.Count)}, graphs{k: o.K}
	err := o.Loop.Run(ctx, "searches for neighbours", 2, func(axis int) (err error) {
		rng := pointproc.Stream(o.Seed, -1-axis) // streams from 0 up belong to the permutations
		if axis == 0 {
			g.space, r.TiedInSpace, err = spatial.Nearest(ctx, p, o.K, rng)
		} else {
			g.time, r.TiedInTime, err = spatial.Nearest(ctx, pointproc.Pattern{X: p.T, Y: make([]float64, n)}, o.K, rng)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	identity := make([]int32, n)
	for i := range identity {
		identity[i] = int32(i)
	}
	r.Statistic, err = g.common(ctx, identity)
	if err != nil {
		return nil, err
	}
	err = o.Loop.Run(ctx, "permutations", o.Count, func(k int) (err error) {
		r.Null[k], err = g.common(ctx, permute.Random(n, o.Seed, k))
		return err
	})
	if err != nil {
		return nil, err
	}
	sum, extreme := int64(0), 1
	for _, v := range r.Null {
		sum += v
		if v >= r.Statistic {
			extreme++
		}
	}
	r.NullMean, r.P = float64(sum)/float64(o.Count), float64(extreme)/float64(o.Count+1)
	return r, nil
}

// graphs holds k neighbours for each event, in space and in time.
type graphs struct {
	k           int
	space, time []int32
}

// common returns the statistic when event i takes the time of event source[i].
func (g graphs) common(ctx context.Context, source []int32) (count int64, err error) {
	nearTo := make([]int32, len(source)) // 1 + the last time of which each is a neighbour
	for i, own := range source {
		if i%256 == 0 && ctx.Err() != nil {
			return 0, ctx.Err()
		}
		for _, other := range g.time[int(own)*g.k:][:g.k] {
			nearTo[other] = own + 1
		}
		for _, j := range g.space[i*g.k:][:g.k] {
			if nearTo[source[j]] == own+1 {
				count++
			}
		}
	}
	return count, nil
}
