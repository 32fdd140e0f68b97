package mantel

import (
	"context"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/permute"
)

const (
	// batchTimes is the most permuted times that are held at once.
	batchTimes = 1 << 23

	// chunk is the most vectors of replicates that share a block's distances in one unit of work.
	chunk = 128
)

// A correlator finds r for the data, which are replicate 0, and for their permutations.
type correlator struct {
	Options
	space, time *matrix
	times       []float64

	// With a kernel, times and Time.Constant are multiplied by scale, a power of two.
	kernel *kernel
	scale  float64
}

func newCorrelator(ctx context.Context, p pointproc.Pattern, o Options, k kernel) (*correlator, error) {
	c := &correlator{Options: o, space: spaceMatrix(p, o.Space), time: timeMatrix(p.T, o.Time), times: p.T, scale: 1}
	if err := c.space.measure(ctx, o.Loop, "space"); err != nil {
		return nil, err
	}
	if err := c.time.measure(ctx, o.Loop, "time"); err != nil {
		return nil, err
	}
	sorted, nearest := slices.Sorted(slices.Values(p.T)), math.Inf(1)
	for i := 1; i < len(sorted); i++ {
		nearest = min(nearest, sorted[i]-sorted[i-1]+o.Time.Constant)
	}
	farthest := sorted[len(sorted)-1] - sorted[0] + o.Time.Constant
	// A kernel multiplies four denominators, which must not underflow. It leaves the mean
	// to be subtracted later, which would lose digits if that dwarfed the deviation.
	if o.Time.Power == -1 && nearest > 1e-60*farthest && c.time.mean < 100*c.time.norm/math.Sqrt(pairs(p.Len())) {
		c.kernel, c.scale = &k, math.Ldexp(1, -math.Ilogb(farthest))
	}
	return c, nil
}

// all returns r of each replicate.
func (c *correlator) all(ctx context.Context) ([]float64, error) {
	n := len(c.times)
	r := make([]float64, 1+c.Count)
	batch := make([]vector, n*min((len(r)+lanes-1)/lanes, batchTimes/lanes/n))
	for first := 0; first < len(r); first += len(batch) / n * lanes {
		part := r[first:min(first+len(batch)/n*lanes, len(r))]
		if err := c.correlate(ctx, part, first, batch); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// correlate fills r, from replicate first on. Vector v of the replicates has its times in batch[v*n:].
func (c *correlator) correlate(ctx context.Context, r []float64, first int, batch []vector) error {
	n, vectors := len(c.times), (len(r)+lanes-1)/lanes
	err := c.Loop.Run(ctx, "groups of permutations", vectors, func(v int) error {
		for l := range lanes {
			c.permute(batch[v*n:][:n], l, first+min(v*lanes+l, len(r)-1))
		}
		return nil
	})
	if err != nil {
		return err
	}
	blocks, chunks := c.space.blocks(), (vectors+chunk-1)/chunk
	sums := make([]vector, blocks*vectors)
	err = c.Loop.Run(ctx, "blocks of pairs", blocks*chunks, func(k int) error {
		b, from := k%blocks, k/blocks*chunk
		weights, totals := c.weights(b)
		for v := from; v < min(from+chunk, vectors) && ctx.Err() == nil; v++ {
			for k, row := range weights {
				c.addRow(&sums[b*vectors+v], min(lanes, len(r)-v*lanes), batch[v*n:][:n], row, totals[k])
			}
		}
		return ctx.Err()
	})
	for k := range r {
		for b := range blocks {
			r[k] += sums[b*vectors+k/lanes][k%lanes]
		}
		r[k] = max(-1, min(r[k]/c.time.norm, 1))
	}
	return err
}

func (c *correlator) permute(times []vector, lane, replicate int) {
	if replicate == 0 {
		for i, t := range c.times {
			times[i][lane] = t * c.scale
		}
		return
	}
	for i, source := range permute.Random(len(times), c.Seed, replicate-1) {
		times[i][lane] = c.times[source] * c.scale
	}
}

// weights returns the standardised rows of a block of the distances in space, and their sums.
func (c *correlator) weights(block int) (rows [][]float64, totals []float64) {
	from, to := c.space.block(block)
	mean, factor := c.space.mean, 1/c.space.norm
	for i := from; i < to; i++ {
		row, total := make([]float64, i), 0.0
		c.space.fill(i, row)
		for j, v := range row {
			row[j] = float64((v - mean) * factor)
			total += row[j]
		}
		rows, totals = append(rows, row), append(totals, total)
	}
	return rows, totals
}

// addRow adds weights[j] * (f(gap from event j to the row's) - mean) to the lanes in use.
func (c *correlator) addRow(sums *vector, used int, times []vector, weights []float64, total float64) {
	var row vector
	own, f, mean := &times[len(weights)], c.Time, c.time.mean
	if c.kernel == nil {
		for j, w := range weights {
			for l := range used {
				row[l] += float64(w * (f.of(math.Abs(own[l]-times[j][l])) - mean))
			}
		}
		for l, v := range row {
			sums[l] += v
		}
		return
	}
	constant := float64(f.Constant * c.scale)
	c.kernel.add(&row, own, times, weights, constant)
	for l, v := range row {
		for j := len(weights) &^ 3; j < len(weights); j++ {
			v += weights[j] / (math.Abs(own[l]-times[j][l]) + constant)
		}
		sums[l] += float64(v*c.scale) - float64(mean*total)
	}
}

// Seconds forecasts the time that [Test] needs on one core of this host, within a factor
// of about three. It returns the error with which Test would refuse the options.
func Seconds(p pointproc.Pattern, o Options) (float64, error) {
	o = o.withDefaults()
	distance, term := o.Space.nanoseconds()+4, fastestKernel().nanoseconds
	if p.Geographic {
		distance += 40
	}
	if o.Time.Power != -1 {
		term = o.Time.nanoseconds()
	}
	count := float64(o.Count + 1)
	passes := 1 + math.Ceil(count/min(chunk*lanes, batchTimes/float64(p.Len())))
	return (pairs(p.Len())*(passes*distance+count*term) + count*(300+15*float64(p.Len()))) / 1e9, o.validate(p.Len())
}

func (f Transform) nanoseconds() float64 {
	if math.Abs(f.Power) == 1 {
		return 2
	}
	return 20
}
