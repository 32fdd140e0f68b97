package nearrepeat

import (
	"context"
	"math"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
)

// distance is never less than the straight line, but for rounding, so a search
// by straight lines finds every pair.
func (m Metric) distance(geographic bool, x1, y1, x2, y2 float64) float64 {
	if m == Euclidean {
		return spatial.Distance(geographic, x1, y1, x2, y2)
	}
	dx, dy := math.Abs(x1-x2), math.Abs(y1-y2)
	if !geographic {
		return dx + dy
	}
	const radian = math.Pi / 180
	if dx > 180 {
		dx = math.Abs(dx - 360)
	}
	middle := (y1 + y2) / 2
	if math.Abs(middle) == 90 {
		dx = 0
	}
	return pointproc.EarthRadius * radian * (dy + float64(math.Cos(middle*radian)*dx))
}

// band returns the i for which edges[i] <= v < edges[i+1], or -1. Neither v nor
// an edge is negative, so their bits are ordered as they are, and the loop has
// no branch to mispredict.
func band(edges []float64, v float64) int {
	above, bits := 0, math.Float64bits(v)
	for _, edge := range edges {
		above += int((bits - math.Float64bits(math.Abs(edge))) >> 63)
	}
	if above == 0 {
		return -1
	}
	return len(edges) - above - 1
}

// sortPairs lists the pairs of each distance band, as positions in found.A and found.B.
func sortPairs(ctx context.Context, a, b pointproc.Pattern, found *spatial.Pairs, o Options) ([][]pair, error) {
	x, y := gather(b.X, found.B), gather(b.Y, found.B)
	// Label 0 is for the pairs in no band.
	labels, sizes := make([]uint8, 0, found.Len()), make([]int, 1+o.distanceBands())
	for i, event := range found.A {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for _, j := range found.Row(i) {
			d := o.Metric.distance(a.Geographic, a.X[event], a.Y[event], x[j], y[j])
			label := 1 + band(o.Distances, d)
			if o.SamePlace && d <= o.PlaceTolerance {
				label = 1
			} else if o.SamePlace && label > 0 {
				label++
			}
			labels = append(labels, uint8(label))
			sizes[label]++
		}
	}
	bands := make([][]pair, o.distanceBands())
	for k := range bands {
		bands[k] = make([]pair, 0, sizes[k+1])
	}
	for i := range found.A {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		row := found.Row(i)
		for k, j := range row {
			if label := labels[k]; label > 0 {
				bands[label-1] = append(bands[label-1], pair{uint32(i), uint32(j)})
			}
		}
		labels = labels[len(row):]
	}
	return bands, nil
}

func gather(values []float64, order []int32) []float64 {
	out := make([]float64, len(order))
	for i, event := range order {
		out[i] = values[event]
	}
	return out
}
