package scan

import (
	"cmp"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/place"
)

// places are the distinct places of the cases and the centres, in the order of
// the cells of a grid. Neither they nor their order depend on that of the input.
type places struct {
	geographic bool
	x, y       []float64
	at         []vector
	first      []int32 // the cases of place i are first[i] to first[i+1]-1
	event      []int32 // by case: its number in the pattern
	place      []int32 // by case
	given      []int32 // the place of each centre of the options
	tree       tree    // of all the places
	centres    []point // in the order of a tree

	width float64 // of a cell: no circle reaches farther in a straight line
	equal float64 // the difference within which distances are equal
}

func newPlaces(p pointproc.Pattern, o Options) places {
	all := place.Merge(pointproc.Pattern{X: slices.Concat(p.X, o.CentreX), Y: slices.Concat(p.Y, o.CentreY), Geographic: p.Geographic}, o.Tolerance)
	g := places{geographic: p.Geographic, given: make([]int32, len(o.CentreX))}
	at, scale := make([]vector, len(all.X)), 1.0
	if p.Geographic {
		scale = pointproc.EarthRadius / spatial.Embed(true, 0, 0)[0]
	}
	for i := range at {
		v := spatial.Embed(p.Geographic, all.X[i], all.Y[i])
		at[i] = vector{v[0] * scale, v[1] * scale, v[2] * scale}
		// Rounding of the coordinates must not part equal distances. The tolerance has no say
		// here: two distinct places are often within centimetres of one distance from a third.
		g.equal = max(g.equal, 1e-14*max(math.Abs(at[i].x), math.Abs(at[i].y), math.Abs(at[i].z)))
	}
	g.width = max((o.MaxRadius+2*g.equal)*(1+1e-9), 1e-150)
	var points []point
	for _, i := range g.order(all, at) {
		n := int32(len(g.x))
		if x, y := all.X[i], all.Y[i]; n == 0 || x != g.x[n-1] || y != g.y[n-1] {
			g.x, g.y, g.at, g.first = append(g.x, x), append(g.y, y), append(g.at, at[i]), append(g.first, int32(len(g.event)))
			points = append(points, point{at: at[i], place: n})
			n++
		}
		if int(i) < p.Len() {
			g.event, g.place = append(g.event, i), append(g.place, n-1)
			points[n-1].cases++
		} else {
			g.given[int(i)-p.Len()] = n - 1
			g.centres = append(g.centres, point{at: g.at[n-1], place: n - 1})
		}
	}
	g.first, g.tree, g.centres = append(g.first, int32(len(g.event))), newTree(points), newTree(slices.Compact(g.centres)).points
	if len(o.CentreX) == 0 {
		g.centres = points
	}
	return g
}

// order sorts the events by cell, then by x and y. It decides which case a shuffle draws.
func (g *places) order(all pointproc.Pattern, at []vector) []int32 {
	cells, order := make([][3]int64, len(at)), make([]int32, len(at))
	for i, v := range at {
		cells[i], order[i] = [3]int64{int64(math.Floor(v.x / g.width)), int64(math.Floor(v.y / g.width)), int64(math.Floor(v.z / g.width))}, int32(i)
	}
	slices.SortFunc(order, func(a, b int32) int {
		if cells[a] != cells[b] {
			return slices.Compare(cells[a][:], cells[b][:])
		}
		if c := cmp.Compare(all.X[a], all.X[b]); c != 0 {
			return c
		}
		return cmp.Or(cmp.Compare(all.Y[a], all.Y[b]), int(a-b))
	})
	return order
}

// padded returns a length that is longer by more than its rounding, and than a tie of distances.
func (g *places) padded(length float64) float64 {
	return float64((length+float64(4*g.equal))*(1+1e-9)) + 1e-150
}

// distance turns a squared straight line into a distance.
func (g *places) distance(squared float64) float64 {
	const diameter = 2 * pointproc.EarthRadius
	line := math.Sqrt(squared)
	switch {
	case !g.geographic:
		return line
	case line < 2000: // the series is exact to rounding
		return line + float64(line*squared*(1/(6*diameter*diameter)))
	}
	return diameter * math.Asin(min(line/diameter, 1))
}
