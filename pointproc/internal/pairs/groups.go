package pairs

import (
	"context"
	"math"

	"knoxflow/pointproc"
)

// Groups count only the pairs that lie within some groups of events, which keep
// their places under every permutation. They are safe for concurrent use.
type Groups struct {
	grids   []*Grid
	members [][]int32
	events  int
	weight  float64 // all pairs, over those within groups
}

// NewGroups deals the events at random into count groups, whose sizes differ by at
// most one and must be 2 or more. One group gives the exact counts.
func NewGroups(ctx context.Context, p pointproc.Pattern, radii []float64, kernel Kernel, count int, seed uint64) (*Groups, error) {
	if err := check(p); err != nil {
		return nil, err
	}
	n := p.Len()
	gs := &Groups{members: make([][]int32, count), events: n}
	for at, event := range pointproc.Stream(seed, -1).Perm(n) {
		gs.members[at%count] = append(gs.members[at%count], int32(event))
	}
	shared, within := newSketch(p.X, p.Y, p.T, newBins(radii)), 0.0
	for _, members := range gs.members {
		var part pointproc.Pattern
		for _, i := range members {
			part.X, part.Y, part.T = append(part.X, p.X[i]), append(part.Y, p.Y[i]), append(part.T, p.T[i])
		}
		g, err := NewGrid(ctx, part, radii, kernel)
		if err != nil {
			return nil, err
		}
		g.times, g.sketch = p.T, shared // a member may take the time of any event
		gs.grids = append(gs.grids, g)
		within += float64(float64(len(members)) * float64(len(members)-1))
	}
	gs.weight = float64(n) * float64(n-1) / max(within, 1)
	return gs, nil
}

// Count estimates the histogram of all pairs when event i takes the time of event
// source[i], or its own if source is nil.
func (gs *Groups) Count(ctx context.Context, source []int32) (Histogram, error) {
	sum := make(Histogram, len(gs.grids[0].radii))
	var taken []int32
	for k, g := range gs.grids {
		taken = append(taken[:0], gs.members[k]...)
		if source != nil {
			for at, i := range taken {
				taken[at] = source[i]
			}
		}
		h, err := g.NewState(taken).Count(ctx)
		if err != nil {
			return nil, err
		}
		for bin, count := range h {
			sum[bin] += count
		}
	}
	if len(gs.grids) == 1 {
		return sum, nil
	}
	// Rounding the running total keeps the errors of the bins from adding up.
	var counted, given int64
	for bin, count := range sum {
		counted += count
		sum[bin] = int64(math.Round(float64(counted)*gs.weight)) - given
		given += sum[bin]
	}
	return sum, nil
}

// L returns the L function of [Groups.Count].
func (gs *Groups) L(ctx context.Context, source []int32) ([]float64, error) {
	h, err := gs.Count(ctx, source)
	if err != nil {
		return nil, err
	}
	curve := make([]float64, len(h))
	h.L(curve, gs.events)
	return curve, nil
}
