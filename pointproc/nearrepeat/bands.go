package nearrepeat

import (
	"context"
	"math"
	"math/bits"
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
	above, key := 0, math.Float64bits(v)
	for _, edge := range edges {
		above += int((key - math.Float64bits(math.Abs(edge))) >> 63)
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

// sortPairs divides the pairs among the distance bands.
func sortPairs(ctx context.Context, a, b pointproc.Pattern, found *spatial.Pairs, o Options) ([]spatial.Packed, error) {
	banding, rows, columns := o.newBanding(a.Geographic), embed(a, found.A), embed(b, found.B)
	add := func(bands []spatial.Packed, sets *[256]uint32, run spatial.Run) {
		used, unsure := banding.divide(sets, &rows[run.Row], columns[run.From:], run.Set)
		for column := range (spatial.Run{From: run.From, Set: unsure}).Columns {
			i, j := found.A[run.Row], found.B[column]
			label := o.label(o.Metric.distance(a.Geographic, a.X[i], a.Y[i], b.X[j], b.Y[j]))
			sets[label] |= 1 << (column - run.From)
			used |= 1 << (label % 64)
		}
		for ; used != 0; used &= used - 1 {
			for label := bits.TrailingZeros64(used); label <= len(bands); label += 64 {
				if label > 0 && sets[label] != 0 {
					bands[label-1].Add(spatial.Run{Row: run.Row, From: run.From, Set: sets[label]})
				}
				sets[label] = 0
			}
		}
	}
	bands, err := found.Divide(ctx, o.distanceBands(), func(bands []spatial.Packed) func(spatial.Run) {
		var sets [256]uint32 // by label, where 0 is for the pairs in no band
		return func(run spatial.Run) { add(bands, &sets, run) }
	})
	for _, band := range bands {
		band.Sort()
	}
	return bands, err
}

// divide moves each bit k of a set, which stands for others[k], to the set of its label. It
// returns the labels that it used, modulo 64, and the bits whose distance must be measured.
func (b banding) divide(sets *[256]uint32, at *[3]float64, others [][3]float64, set uint32) (used uint64, unsure uint32) {
	for ; set != 0; set &= set - 1 {
		other := &others[bits.TrailingZeros32(set)]
		x, y, z := other[0]-at[0], other[1]-at[1], other[2]-at[2]
		if label := b.labels[b.reached(x*x+y*y+z*z)]; label < 0 {
			unsure |= set & -set
		} else {
			sets[uint8(label)] |= set & -set
			used |= 1 << (label & 63)
		}
	}
	return used, unsure
}

func embed(p pointproc.Pattern, order []int32) [][3]float64 {
	places := make([][3]float64, len(order))
	for i, event := range order {
		places[i] = spatial.Embed(p.Geographic, p.X[event], p.Y[event])
	}
	return places
}

func gather(values []float64, order []int32) []float64 {
	out := make([]float64, len(order))
	for i, event := range order {
		out[i] = values[event]
	}
	return out
}
