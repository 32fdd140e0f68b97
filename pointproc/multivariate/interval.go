package multivariate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat"

	"knoxflow/pointproc"
	"knoxflow/pointproc/temporal"
)

// A Statistic gives the same number of values for any vector of processes.
type Statistic func(processes [][]float64) []float64

// TimeOfEvent is the time of the k-th event, from 1, of all the processes
// together. It is +Inf if the period ends before that event.
func TimeOfEvent(k int) Statistic {
	return func(processes [][]float64) []float64 {
		var early []float64
		for _, times := range processes {
			early = append(early, times[:min(max(k, 0), len(times))]...)
		}
		if slices.Sort(early); k < 1 || len(early) < k {
			return []float64{math.Inf(1)}
		}
		return early[k-1 : k]
	}
}

// Counts is each process's number of events from a to b, both included.
func Counts(a, b float64) Statistic {
	return func(processes [][]float64) []float64 {
		counts := make([]float64, len(processes))
		for j, times := range processes {
			counts[j] = float64(max(0, sort.Search(len(times), func(i int) bool { return times[i] > b })-sort.SearchFloat64s(times, a)))
		}
		return counts
	}
}

// An Interval sums up the simulated values of one statistic.
type Interval struct {
	Mean, SD, Median float64
	Low, High        float64 // the quantiles at (1 - level) / 2 and (1 + level) / 2
}

// IntervalOf sums up some values. Those of +Inf lie beyond all others, and leave
// the mean, and any quantile that reaches them, infinite.
func IntervalOf(values []float64, level float64) (Interval, error) {
	if !(level > 0 && level < 1) {
		return Interval{}, fmt.Errorf("level is %g; give one between 0 and 1, such as 0.95", level)
	}
	if len(values) == 0 || slices.ContainsFunc(values, math.IsNaN) {
		return Interval{}, errors.New("an interval needs a number from every simulation")
	}
	sorted := slices.Sorted(slices.Values(values))
	mean, sd := stat.MeanStdDev(sorted, nil)
	return Interval{mean, sd, temporal.Quantile(sorted, 0.5), temporal.Quantile(sorted, (1-level)/2), temporal.Quantile(sorted, (1+level)/2)}, nil
}

// Options say how to simulate an interval.
type Options struct {
	Count int     // of simulations
	Level float64 // such as 0.95
	Seed  uint64  // simulation k draws from pointproc.Stream(Seed, k)
	Loop  pointproc.Loop
}

// Intervals draws from a model, and returns an interval for each of the statistic's values.
func Intervals(ctx context.Context, m Model, statistic Statistic, o Options) ([]Interval, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if o.Count < 1 {
		return nil, fmt.Errorf("count is %d; give at least 1", o.Count)
	}
	rows := make([][]float64, o.Count)
	err := o.Loop.Run(ctx, "simulations", o.Count, func(k int) error {
		rows[k] = slices.Clone(statistic(m.Draw(pointproc.Stream(o.Seed, k))))
		return nil
	})
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != len(rows[0]) }) {
		return nil, errors.New("the statistic must give the same number of values for every simulation")
	}
	intervals, values := make([]Interval, len(rows[0])), make([]float64, o.Count)
	for i := range intervals {
		for k, row := range rows {
			values[k] = row[i]
		}
		if intervals[i], err = IntervalOf(values, o.Level); err != nil {
			return nil, err
		}
	}
	return intervals, nil
}
