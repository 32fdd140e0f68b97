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

// sumGroups returns the sum of each linked group, in the order of their first events.
func (ns *neymanScott) sumGroups(ctx context.Context, at vector, streams []int) ([]groupSum, error) {
	type job struct{ from, to, events int } // a stretch of the groups
	const eventsInJob = 128
	var firsts []int32
	var jobs []job
	for first, root := range ns.root {
		if int(root) != first {
			continue
		}
		if len(jobs) == 0 || jobs[len(jobs)-1].events >= eventsInJob {
			jobs = append(jobs, job{from: len(firsts)})
		}
		firsts = append(firsts, root)
		last := &jobs[len(jobs)-1]
		last.to = len(firsts)
		for i := root; i >= 0; i = ns.next[i] {
			last.events++
		}
	}
	slices.SortStableFunc(jobs, func(a, b job) int { return cmp.Compare(b.events, a.events) })

	// Only the total work decides whether that is too much, so the order of the jobs does not.
	var left atomic.Int64
	left.Store(max(1e9, 1e5*int64(ns.n)) * int64(len(streams)))
	sums := make([]groupSum, len(firsts))
	err := ns.loop().Run(ctx, "likelihood", len(jobs), func(j int) (err error) {
		s := ns.summers.get()
		defer ns.summers.put(s)
		if s.kernel == nil || s.at != at {
			s.at, s.kernel = at, newKernel(ns.data, at)
		}
		allowed := float64(left.Load())
		s.filter.particles, s.filter.work = ns.particles, allowed
		for g := jobs[j].from; g < jobs[j].to && err == nil; g++ {
			sums[g], err = ns.sumGroup(ctx, s, firsts[g], streams)
		}
		if left.Add(int64(s.filter.work-allowed)) < 0 {
			return cmp.Or(err, errTooWide)
		}
		return err
	})
	return sums, err
}

func (ns *neymanScott) sumGroup(ctx context.Context, s *summer, first int32, streams []int) (sum groupSum, err error) {
	k, dense, seed := s.kernel, 0, ns.Seed+uint64(first)
	s.group = s.group[:0]
	for i := first; i >= 0; i = ns.next[i] {
		if float64(ns.neighbours[i]) > max(denseLeast, k.kappa+3*math.Sqrt(k.kappa)) {
			dense++
		}
		s.group = append(s.group, cluster{m: 1, background: ns.background[i], mean: [3]float64{ns.at[0][i] / k.sigma, ns.at[1][i] / k.sigma, ns.at[2][i] / k.sigmaT}})
	}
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
