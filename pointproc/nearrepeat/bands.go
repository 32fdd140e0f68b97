package nearrepeat

import (
	"context"
	"math"
	"slices"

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

// label returns 1 more than the band of a distance, or 0 if it is in none.
func (o *Options) label(d float64) int {
	label := 1 + band(o.Distances, d)
	if o.SamePlace && d <= o.PlaceTolerance {
		return 1
	} else if o.SamePlace && label > 0 {
		return label + 1
	}
	return label
}

// labelEdges returns the distances at which the label may change, in rising order.
func (o *Options) labelEdges() []float64 {
	if !o.SamePlace {
		return o.Distances
	}
	return slices.Sorted(slices.Values(append([]float64{o.PlaceTolerance}, o.Distances...)))
}

// A banding finds the label of most pairs from their squared straight line alone.
type banding struct {
	*ladder       // the two ends of a shell round each edge
	labels  []int // below, between and above those; -1 where the distance must be measured
}

func (o *Options) newBanding(geographic bool) banding {
	if o.Metric != Euclidean {
		return banding{newLadder(nil), []int{-1}}
	}
	ends, labels := []float64{0}, []int{o.label(0)}
	for _, edge := range o.labelEdges() {
		inner, outer := spatial.Bracket(geographic, edge)
		if last := len(ends) - 1; inner > ends[last] {
			ends, labels = append(ends, inner), append(labels, -1)
		} else {
			labels[last] = -1
		}
		ends, labels = append(ends, math.Nextafter(outer, math.Inf(1))), append(labels, o.label(math.Nextafter(edge, math.Inf(1))))
	}
	labels[len(labels)-1] = -1 // few pairs lie there, and their squares may have overflowed
	return banding{newLadder(ends[1:]), labels}
}

// sortPairs lists the pairs of each distance band, as positions in found.A and found.B.
func sortPairs(ctx context.Context, a, b pointproc.Pattern, found *spatial.Pairs, o Options) ([][]pair, error) {
	banding, places := o.newBanding(a.Geographic), make([][3]float64, len(found.B))
	for j, event := range found.B {
		places[j] = spatial.Embed(b.Geographic, b.X[event], b.Y[event])
	}
	// Label 0 is for the pairs in no band.
	labels, sizes := make([]uint8, 0, found.Len()), make([]int, 1+o.distanceBands())
	for i, event := range found.A {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		at := spatial.Embed(a.Geographic, a.X[event], a.Y[event])
		for _, j := range found.Row(i) {
			x, y, z := places[j][0]-at[0], places[j][1]-at[1], places[j][2]-at[2]
			label := banding.labels[banding.reached(x*x+y*y+z*z)]
			if label < 0 {
				label = o.label(o.Metric.distance(a.Geographic, a.X[event], a.Y[event], b.X[found.B[j]], b.Y[found.B[j]]))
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
