package permute

import (
	"context"
	"errors"
	"fmt"
	"math"

	"knoxflow/pointproc"
	"knoxflow/pointproc/lfunc"
)

const (
	maxCount = 1_000_000

	// maxResultBytes bounds the permutations and curves of one Result.
	maxResultBytes = 16 << 30
)

// Options are the settings of [SOP], [AtScale] and their shuffles. Count is required.
type Options struct {
	// Count is the number of permutations, from 1 to 1,000,000. Together with
	// their curves they may take up to 16 GiB.
	Count int

	// Radii says where L functions are compared. SOP and Shuffle require it.
	Radii lfunc.Radii

	// Sampling says which pairs the L functions of Shuffle count. It changes no
	// permutation. SOP always counts all.
	Sampling lfunc.Sampling

	// Tolerance is the error at which a search stops. Zero chooses it from the
	// data: the root mean square, over the random permutations, of the norm of
	// their deviation from their mean L function. For AtScale zero means 0.25.
	Tolerance float64

	// MaxProposals bounds the swaps proposed for one replicate. Zero means
	// DefaultMaxProposals.
	MaxProposals int

	// Uniform draws the two events of each proposal uniformly, exactly as the
	// paper does. Otherwise most proposals move an event towards or away from
	// the time of a neighbour in space, and a search that stalls starts afresh.
	// That is several times faster, converges more often, and gives a Knox test
	// fewer false positives.
	Uniform bool

	// Channels, if not nil, gives each event a channel, from 0 to below MaxChannels.
	// An event then takes only a time of its own channel, and AtScale matches the
	// counts within each channel and across each two. SOP and Shuffle refuse it.
	Channels []int32

	// Seed decides every random draw.
	Seed uint64

	// Loop runs the replicates. It has no effect on the result.
	Loop pointproc.Loop

	// Share, if not nil, takes the place of Loop for the costly loops, so that
	// several machines may divide them: that of the random permutations, and then
	// for SOP that of the searches. For each i below n it must either call do(i),
	// or fill what slot(i) points to with what do(i) left there on a machine with
	// the same pattern and options. It has no effect on the result.
	Share func(ctx context.Context, label string, n int, do func(i int) error, slot func(i int) any) error
}

// share runs a loop whose i-th call only fills what slot(i) points to.
func (o Options) share(ctx context.Context, label string, n int, do func(i int) error, slot func(i int) any) error {
	if o.Share == nil {
		return o.Loop.Run(ctx, label, n, do)
	}
	return o.Share(ctx, label, n, do, slot)
}

// DefaultMaxProposals returns the bound on the proposals of one search among n
// events when Options gives none: 200,000 + 200n.
func DefaultMaxProposals(n int) int { return 200_000 + 200*n }

// validate checks the options for a pattern of n events.
func (o Options) validate(n int) error {
	if o.Channels != nil {
		return errors.New("the L function knows nothing of channels; use AtScale or ShuffleAtScale")
	}
	if err := o.Radii.Validate(); err != nil {
		return err
	}
	return o.validateSearch(n, o.Radii.Points)
}

// validateSearch checks all but Radii, for curves of some number of points.
func (o Options) validateSearch(n, points int) error {
	switch {
	case o.Count < 1 || o.Count > maxCount:
		return fmt.Errorf("the count of permutations is %d; it must be from 1 to %d", o.Count, maxCount)
	case !(o.Tolerance >= 0) || math.IsInf(o.Tolerance, 0):
		return fmt.Errorf("the tolerance is %g; it must be a finite positive number, or 0 to choose it from the data", o.Tolerance)
	case o.MaxProposals < 0:
		return fmt.Errorf("the limit on proposals is %d; it must be positive, or 0 for the default", o.MaxProposals)
	}
	// A replicate has an int32 an event, two curves and a histogram.
	if size := float64(o.Count) * (4*float64(n) + 24*float64(points)); size > maxResultBytes {
		return fmt.Errorf("%d permutations of %d events, with %d points on each curve, would take %.1f GiB, and the limit is %d GiB; ask for fewer",
			o.Count, n, points, size/(1<<30), maxResultBytes>>30)
	}
	return nil
}
