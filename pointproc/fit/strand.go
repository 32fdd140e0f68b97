package fit

import (
	"context"
	"math"
	"sort"

	"gonum.org/v1/gonum/stat"

	"knoxflow/pointproc"
)

// longGroup is the number of events from which a group is summed in passes that workers can
// share. It is more than a clump can have.
const longGroup = 2048

// A strand is a long group, lined up for a [filter].
type strand struct {
	group  int // its place among the groups
	events []cluster
	axis   int
	dense  int
	passes []pass
}

// A pass sweeps a strand's events from lead up to to, for their sum over that of those before from.
type pass struct {
	lead, from, to int
	seed           uint64
	stream         int

	sum      weight
	variance float64
}

// plan gives a strand a pass for each of several streams. A search has one stream, and there the
// strand is cut into stretches whose sums multiply. Each is given only the events within
// reach before it, which errs far less than the Monte Carlo does, but is not unbiased.
func (c *strand) plan(k *kernel, seed uint64, streams []int) {
	n, reach := len(c.events), math.Sqrt(2*k.reach)
	length := c.events[n-1].mean[c.axis] - c.events[0].mean[c.axis]
	stretches := 1
	for len(streams) == 1 && stretches < 8 && n/(2*stretches) >= longGroup && length/float64(2*stretches) >= 6*reach {
		stretches *= 2
	}
	for _, stream := range streams {
		for s := range stretches {
			from := s * n / stretches
			lead := sort.Search(from, func(i int) bool { return c.events[from].mean[c.axis]-c.events[i].mean[c.axis] <= reach })
			c.passes = append(c.passes, pass{lead: lead, from: from, to: (s + 1) * n / stretches, seed: seed + uint64(from)<<32, stream: stream})
		}
	}
}

func (c *strand) sweep(ctx context.Context, s *summer, p *pass) (err error) {
	s.filter.negligible = hardlyAny
	p.sum, p.variance, err = s.filter.run(ctx, s.kernel, c.events[p.lead:p.to], p.from-p.lead, c.axis, pointproc.Stream(p.seed, p.stream))
	return err
}

// sum combines the passes.
func (c *strand) sum() groupSum {
	total := groupSum{weight: weight{log: math.Inf(-1)}, unmended: c.dense}
	var run weight
	var logs []float64
	for _, p := range c.passes {
		run, total.variance = run.times(p.sum), total.variance+p.variance
		if p.to == len(c.events) {
			total.weight, logs, run = total.plus(run), append(logs, run.log), weight{}
		}
	}
	total.variance = max(total.variance, leastVariance*float64(len(c.events)))
	if runs := float64(len(logs)); runs > 1 {
		total.log, total.variance = total.log-math.Log(runs), stat.Variance(logs, nil)/runs
	}
	return total
}
