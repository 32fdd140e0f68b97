package envelope

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// enclose tests curves[0] against the rest. Each has an L function at some
// points, and perhaps counts after it. It sets all of a Result but Radii and Cells.
func enclose(ctx context.Context, curves [][]float64, points int, level float64) (*Result, error) {
	measure, err := measures(ctx, curves, points)
	if err != nil {
		return nil, err
	}
	if len(curves[0]) > points {
		measure = joint(deviationMeasures(curves, points), measure)
	}
	r := &Result{Data: curves[0], Count: len(curves) - 1, P: 1}
	for at, data := range r.Data {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		low, high, sum := math.Inf(1), math.Inf(-1), 0.0
		// The data leave upwards at the level that drops every curve as high as theirs.
		var upwards, downwards float64
		for k, curve := range curves {
			v := curve[at]
			sum += v - data
			if measure[k] > level {
				low, high = min(low, v), max(high, v)
			}
			if v >= data {
				upwards = max(upwards, measure[k])
			}
			if v <= data {
				downwards = max(downwards, measure[k])
			}
		}
		r.P = min(r.P, upwards, downwards)
		r.Mean, r.Low, r.High = append(r.Mean, data+sum/float64(r.Count)), append(r.Low, low), append(r.High, high)
		if data > high {
			r.Above++
		} else if data < low {
			r.Below++
		}
	}
	r.Rejected = r.P <= level
	return r, nil
}

// measures returns, for each curve, the share that are at least as extreme
// in their first points.
func measures(ctx context.Context, curves [][]float64, points int) ([]float64, error) {
	n := len(curves)
	order, ranks := make([]int, n), make([][]int32, n) // ranks are doubled, to keep them whole
	for k := range order {
		order[k], ranks[k] = k, make([]int32, points)
	}
	for at := range points {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		eachRank(order, func(a, b int) int { return cmp.Compare(curves[a][at], curves[b][at]) }, func(k, first, last int) {
			ranks[k][at] = int32(min(first+last, 2*(n+1)-first-last))
		})
	}
	for _, own := range ranks {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		slices.Sort(own)
	}
	return shares(n, func(a, b int) int { return slices.Compare(ranks[a], ranks[b]) }), nil
}

// deviationMeasures is measures for the counts that follow the first points. A
// curve is as extreme as its greatest standardised deviation. Ranks would not
// tell one count that is far out from the many that are just outermost.
func deviationMeasures(curves [][]float64, points int) []float64 {
	greatest := make([]float64, len(curves))
	for at := points; at < len(curves[0]); at++ {
		mean, deviation := moments(curves, at)
		deviation = max(deviation, 1) // or a stray pair in an empty cell would count for much
		for k, curve := range curves {
			greatest[k] = max(greatest[k], math.Abs(curve[at]-mean)/deviation)
		}
	}
	return shares(len(curves), func(a, b int) int { return cmp.Compare(greatest[b], greatest[a]) })
}

// joint orders curves by the lesser of their two measures, and then by the first.
func joint(first, second []float64) []float64 {
	return shares(len(first), func(a, b int) int {
		return cmp.Or(cmp.Compare(min(first[a], second[a]), min(first[b], second[b])), cmp.Compare(first[a], first[b]))
	})
}

// shares returns, for each of n items, the share that sort no later than it.
func shares(n int, compare func(a, b int) int) []float64 {
	order, share := make([]int, n), make([]float64, n)
	for k := range order {
		order[k] = k
	}
	eachRank(order, compare, func(k, _, last int) { share[k] = float64(last) / float64(n) })
	return share
}

// eachRank sorts items, and visits each with the first and last rank, counted
// from 1, of those equal to it.
func eachRank(items []int, compare func(a, b int) int, visit func(item, first, last int)) {
	slices.SortFunc(items, compare)
	for from, to := 0, 0; from < len(items); from = to {
		for to < len(items) && compare(items[from], items[to]) == 0 {
			to++
		}
		for _, item := range items[from:to] {
			visit(item, from+1, to)
		}
	}
}
