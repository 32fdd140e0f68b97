package envelope

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// enclose tests curves[0] against the rest. It sets all of a Result but Radii.
func enclose(ctx context.Context, curves [][]float64, level float64) (*Result, error) {
	measure, err := measures(ctx, curves)
	if err != nil {
		return nil, err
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

// measures returns, for each curve, the share that are at least as extreme.
func measures(ctx context.Context, curves [][]float64) ([]float64, error) {
	n := len(curves)
	order, ranks := make([]int, n), make([][]int32, n) // ranks are doubled, to keep them whole
	for k := range order {
		order[k], ranks[k] = k, make([]int32, len(curves[0]))
	}
	for at := range curves[0] {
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
	measure := make([]float64, n)
	eachRank(order, func(a, b int) int { return slices.Compare(ranks[a], ranks[b]) }, func(k, _, last int) {
		measure[k] = float64(last) / float64(n)
	})
	return measure, nil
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
