package permute

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/scales"
)

// The grid of [AtScale], in multiples of delta and tau. A gap of exactly tau is
// common among dates, and a test may count it or not, so tau comes twice: the
// second is raised to the next float64.
var (
	radiusSteps = [...]float64{0.25, 0.5, 1, 2, 4}
	gapSteps    = [...]float64{0.0625, 0.125, 0.25, 0.5, 1, 1, 2, 4}
)

const (
	cells = len(radiusSteps) * len(gapSteps) // in a layer

	deltaStep, tauStep = 2, 4
	centre             = deltaStep*len(gapSteps) + tauStep // the cell of delta and tau

	// scaleTolerance is the automatic tolerance, in units of a cell's noise.
	scaleTolerance = 0.25

	// Within these bounds no step of the grid, nor its square, overflows or vanishes.
	leastScale, greatestScale = 1e-100, 1e100
)

// AtScale returns permutations of p that preserve its clustering around a
// distance delta and a gap in time tau. These are in p's own units, or metres if
// it is geographic, and p is not rescaled. o.Radii is not used.
//
// It is [SOP] with counts in place of the L function: those of the pairs at most
// r apart in space and less than g in time, for r from delta/4 to 4 delta and g
// from tau/16 to 4 tau, by doublings. Replicate k starts from Random(n, o.Seed, k),
// or with channels from RandomWithin(o.Channels, o.Seed, k).
// Its target is the data's counts plus the deviation of its own from the mean of
// all o.Count starts, so the targets average to the data's counts.
//
// The error is the root mean square of the misses, each in units of its count's
// noise, and o.Tolerance is 0.25 unless given. Whatever the tolerance, a search
// converges only if its counts at delta and tau, with gaps of exactly tau and
// without, are within 2% of the data's excess over random permutations, or a
// tenth of their standard deviation if that is more. A count of 0 must stay 0.
//
// In the result, Data, L and RandomL hold counts; see [Result.Gaps].
func AtScale(ctx context.Context, p pointproc.Pattern, delta, tau float64, o Options) (*Result, error) {
	b, err := newScaleBaseline(ctx, p, delta, tau, o)
	if err != nil {
		return nil, err
	}
	limit := cmp.Or(o.MaxProposals, DefaultMaxProposals(p.Len()))
	return b.replicate(ctx, o, "SOP permutations", func(k int) (Replicate, error) {
		return b.search(ctx, k, pointproc.Stream(o.Seed, k), o.Uniform, limit)
	})
}

// ShuffleAtScale is to [AtScale] what [Shuffle] is to [SOP]: it returns the random
// permutations from which that would start, with the same counts and diagnostics.
func ShuffleAtScale(ctx context.Context, p pointproc.Pattern, delta, tau float64, o Options) (*Result, error) {
	b, err := newScaleBaseline(ctx, p, delta, tau, o)
	if err != nil {
		return nil, err
	}
	o.Share = nil // what is left costs less than sending it
	return b.replicate(ctx, o, "diagnostics", func(k int) (Replicate, error) {
		return b.start(k, b.shuffled(pointproc.Stream(o.Seed, k))), nil
	})
}

// A scaleBaseline is the counts of the data and of the random permutations, and
// what follows from them.
type scaleBaseline struct {
	channels
	grid      *scales.Grid
	timelines []timeline // by channel
	times     []float64
	data      []float64
	random    [][]float64 // by random permutation

	count     int       // of replicates
	mean      []float64 // of their random permutations
	weight    []float64 // one over the square of each cell's noise
	slack     []float64 // the miss allowed in a cell, if it is one of centres
	centres   []int     // the cells of delta and tau
	layers    []Layer
	tolerance float64
}

func validateScale(p pointproc.Pattern, delta, tau float64, o Options) error {
	switch {
	case p.Len() == 0:
		return errors.New("there are no events to permute")
	case p.Len() > scales.MaxEvents:
		return fmt.Errorf("there are %d events; the limit is %d", p.Len(), scales.MaxEvents)
	case delta != 0 && !(delta >= leastScale && delta <= greatestScale):
		return fmt.Errorf("delta is %g; give a distance from %g to %g, or 0 for the same place", delta, leastScale, greatestScale)
	case !(tau >= leastScale && tau <= greatestScale):
		return fmt.Errorf("tau is %g; give a duration from %g to %g", tau, leastScale, greatestScale)
	}
	if err := cmp.Or(p.Validate(), validateChannels(o.Channels, p.Len())); err != nil {
		return err
	}
	return o.validateSearch(p.Len(), cells*newChannels(o.Channels, p.Len()).layerCount())
}

func newScaleBaseline(ctx context.Context, p pointproc.Pattern, delta, tau float64, o Options) (*scaleBaseline, error) {
	if err := validateScale(p, delta, tau, o); err != nil {
		return nil, err
	}
	radii, gaps := radiusSteps, gapSteps
	for k := range radii {
		radii[k] *= delta
	}
	for k := range gaps {
		gaps[k] *= tau
	}
	gaps[tauStep+1] = math.Nextafter(tau, math.Inf(1))
	c := newChannels(o.Channels, p.Len())
	b := &scaleBaseline{
		channels: c, grid: scales.NewChannelGrid(p, c.channel, radii[:], gaps[:]), times: p.T,
		random: make([][]float64, max(o.Count, leastRandom)), count: o.Count, tolerance: cmp.Or(o.Tolerance, scaleTolerance),
	}
	b.timelines = c.timelinesOf(b.grid.ByTime)
	var err error
	b.data, err = b.grid.NewState(nil).Count(ctx)
	if err != nil {
		return nil, err
	}
	err = o.share(ctx, "random permutations", len(b.random), func(k int) (err error) {
		b.random[k], err = b.grid.NewState(b.shuffled(pointproc.Stream(o.Seed, k))).Count(ctx)
		return err
	}, func(k int) any { return &b.random[k] })
	if err != nil {
		return nil, err
	}
	b.mean = meanCurve(b.random[:o.Count])
	b.measureNoise()
	return b, nil
}

// measureNoise sets weight, slack and layers. A count's noise is its scatter under random
// permutations, that of a Poisson number of excess pairs, and 5% of the excess.
// Without the last, only the data themselves would match a heavily clustered file.
func (b *scaleBaseline) measureNoise() {
	b.weight, b.slack, b.layers = make([]float64, len(b.data)), make([]float64, len(b.data)), b.newLayers()
	for c, mean := range meanCurve(b.random) {
		variance := 0.0
		for _, counts := range b.random {
			variance += float64((counts[c] - mean) * (counts[c] - mean))
		}
		variance /= float64(len(b.random) - 1)
		excess := math.Abs(b.data[c] - mean)
		b.weight[c] = 1 / (1 + variance + excess + float64(0.0025*excess*excess))
		b.slack[c] = min(max(0.02*excess, 0.1*math.Sqrt(variance)), b.data[c]) // so a hard core stays one
		if c%cells == centre {
			l := &b.layers[c/cells]
			l.Pairs, l.RandomMean, l.RandomSD = b.data[c], mean, math.Sqrt(variance)
			b.centres = append(b.centres, c, c+1)
		}
	}
}

// target returns the counts that replicate k aims for. They are whole, and the
// replicates take turns to round up, which leaves their mean as it is. Where the
// data have fewer pairs than chance, the deviation shrinks as a Poisson count's does.
func (b *scaleBaseline) target(k int) []float64 {
	target, turn := make([]float64, len(b.data)), (float64(k)+0.5)/float64(b.count)
	for c, data := range b.data {
		deviation := b.random[k][c] - b.mean[c]
		if data < b.mean[c] {
			deviation = float64(deviation * math.Sqrt(data/b.mean[c]))
		}
		target[c] = max(0, math.Floor(data+deviation+turn))
	}
	return target
}

// miss returns the error of some counts.
func (b *scaleBaseline) miss(counts, target []float64) float64 {
	return math.Sqrt(weightedSquares(counts, target, b.weight) / float64(len(counts)))
}

func weightedSquares(counts, target, weight []float64) (sum float64) {
	target, weight = target[:len(counts)], weight[:len(counts)]
	for c, count := range counts {
		d := count - target[c]
		sum += float64(weight[c] * d * d)
	}
	return sum
}

// centred reports whether the counts at delta and tau are near enough to the target.
func (b *scaleBaseline) centred(counts, target []float64) bool {
	return !slices.ContainsFunc(b.centres, func(c int) bool { return math.Abs(counts[c]-target[c]) > b.slack[c] })
}

// start returns replicate k before any search, given its random permutation.
func (b *scaleBaseline) start(k int, source []int32) Replicate {
	return Replicate{Source: source, L: slices.Clone(b.random[k]), RandomL: b.random[k], Status: NotSearched}
}

// replicate draws each replicate, and fills in Error, Converged and Kept.
func (b *scaleBaseline) replicate(ctx context.Context, o Options, label string, draw func(k int) (Replicate, error)) (*Result, error) {
	// 1% of the period, judged by its middle nine tenths so that a stray date cannot stretch it.
	sorted := b.grid.Times
	tail := (len(sorted) + 17) / 20
	near := float64(sorted[len(sorted)-1-tail]/90) - float64(sorted[tail]/90)
	replicates := make([]Replicate, o.Count)
	err := o.share(ctx, label, o.Count, func(k int) error {
		r, err := draw(k)
		if err != nil {
			return err
		}
		target := b.target(k)
		r.Error = b.miss(r.L, target)
		r.Converged = r.Error <= b.tolerance && b.centred(r.L, target)
		r.Kept = keptWithin(b.times, r.Source, near)
		replicates[k] = r
		return nil
	}, func(k int) any { return &replicates[k] })
	if err != nil {
		return nil, err
	}
	for l := range b.layers {
		for _, r := range replicates {
			b.layers[l].Mean += r.L[l*cells+centre]
		}
		b.layers[l].Mean /= float64(o.Count)
	}
	return &Result{Radii: b.grid.Radii, Gaps: b.grid.Gaps, Layers: b.layers, Data: b.data, Tolerance: b.tolerance, Scatter: scaleTolerance, Replicates: replicates}, nil
}
