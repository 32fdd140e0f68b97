package fit

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/stat"

	"knoxflow/pointproc"
)

// A groupSum is the sum over the partitions of one group of a Neyman-Scott likelihood.
type groupSum struct {
	weight
	variance float64 // of its logarithm
	mended   float64 // what annealing added to that
	unmended int     // the dense events that annealing could not take
}

// A summer is what one worker needs to sum groups.
type summer struct {
	at      vector
	kernel  *kernel // at that; its border has caches, so it is not shared
	subsets subsets
	filter  filter
	group   []cluster
}

// A job is some groups in a row, or else one pass over a strand.
type job struct {
	from, to, events int
	strand           *strand
	pass             *pass
}

// sumGroups returns the sum of each linked group, in the order of their first events.
func (ns *neymanScott) sumGroups(ctx context.Context, k *kernel, at vector, streams []int) ([]groupSum, error) {
	firsts, jobs, strands := ns.divide()
	err := ns.loop().Run(ctx, "likelihood", len(strands), func(i int) error {
		c := strands[i]
		c.events, c.dense = ns.gather(c.events, k, firsts[c.group])
		c.axis = lineUp(c.events)
		c.plan(k, ns.seed+uint64(firsts[c.group]), streams)
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, c := range strands {
		for i, p := range c.passes {
			jobs = append(jobs, job{events: p.to - p.lead, strand: c, pass: &c.passes[i]})
		}
	}
	slices.SortStableFunc(jobs, func(a, b job) int { return cmp.Compare(b.events, a.events) })

	// Only the total work decides whether that is too much, so the order of the jobs does not.
	var left atomic.Int64
	left.Store(max(1e9, 1e5*int64(ns.n)) * int64(len(streams)*max(ns.particles/256, 1)))
	sums := make([]groupSum, len(firsts))
	err = ns.loop().Run(ctx, "likelihood", len(jobs), func(i int) (err error) {
		s, j := ns.summers.get(), jobs[i]
		defer ns.summers.put(s)
		if s.kernel == nil || s.at != at {
			s.at, s.kernel = at, newKernel(ns.data, at)
		}
		allowed := float64(left.Load())
		s.filter.particles, s.filter.work = ns.particles, allowed
		if j.strand != nil {
			err = j.strand.sweep(ctx, s, j.pass)
		}
		for g := j.from; g < j.to && err == nil; g++ {
			sums[g], err = ns.sumGroup(ctx, s, firsts[g], streams)
		}
		if left.Add(int64(s.filter.work-allowed)) < 0 {
			return cmp.Or(err, errTooWide)
		}
		return err
	})
	for _, c := range strands {
		sums[c.group] = c.sum()
	}
	return sums, err
}

// divide returns the first event of each group, an empty strand for each long one, and jobs for the others.
func (ns *neymanScott) divide() (firsts []int32, jobs []job, strands []*strand) {
	const eventsInJob = 128
	for first, root := range ns.root {
		if int(root) != first {
			continue
		}
		group, events := len(firsts), 0
		firsts = append(firsts, root)
		for i := root; i >= 0; i = ns.next[i] {
			events++
		}
		if events >= longGroup {
			strands = append(strands, &strand{group: group, events: make([]cluster, 0, events)})
			continue
		}
		if last := len(jobs) - 1; last < 0 || jobs[last].events >= eventsInJob || jobs[last].to < group {
			jobs = append(jobs, job{from: group})
		}
		last := &jobs[len(jobs)-1]
		last.to, last.events = group+1, last.events+events
	}
	return firsts, jobs, strands
}

// gather appends a group's events, and counts the dense ones.
func (ns *neymanScott) gather(events []cluster, k *kernel, first int32) (_ []cluster, dense int) {
	for i := first; i >= 0; i = ns.next[i] {
		if float64(ns.neighbours[i]) > leastDense(k.kappa) {
			dense++
		}
		events = append(events, cluster{m: 1, background: ns.background[i], mean: [3]float64{ns.at[0][i] / k.sigma, ns.at[1][i] / k.sigma, ns.at[2][i] / k.sigmaT}})
	}
	return events, dense
}

func (ns *neymanScott) sumGroup(ctx context.Context, s *summer, first int32, streams []int) (sum groupSum, err error) {
	k, seed := s.kernel, ns.seed+uint64(first)
	group, dense := ns.gather(s.group[:0], k, first)
	s.group = group
	if len(s.group) <= ns.maxExact {
		return groupSum{weight: s.subsets.sum(k, s.group)}, nil
	}
	sum.weight, sum.variance, err = s.filter.average(ctx, k, s.group, seed, streams)
	if err != nil || !ns.annealing || dense == 0 {
		return sum, err
	}
	c := newClump(k, s.group)
	if c == nil {
		sum.unmended = dense
		return sum, nil
	}
	return ns.anneal(ctx, c, seed, streams, sum)
}

// anneal returns the greater of a clump's annealed sum and the filter's. Neither is likely
// to be much too high, and either can be far too low.
func (ns *neymanScott) anneal(ctx context.Context, c *clump, seed uint64, streams []int, filtered groupSum) (groupSum, error) {
	mean, runs := weight{log: math.Inf(-1)}, float64(len(streams))
	var logs []float64
	for _, stream := range streams {
		sum, err := c.sum(ctx, len(c.events)*max(ns.particles/4, 32), pointproc.Stream(seed, -1-stream))
		if err != nil {
			return filtered, err
		}
		mean, logs = mean.plus(sum), append(logs, sum.log)
	}
	mean.log -= math.Log(runs)
	if !(mean.log > filtered.log) {
		return filtered, nil
	}
	variance := float64(len(c.events)) / 50 // about what repeated runs show
	if runs > 1 {
		variance = stat.Variance(logs, nil) / runs
	}
	return groupSum{weight: mean, variance: variance, mended: mean.log - filtered.log}, nil
}
