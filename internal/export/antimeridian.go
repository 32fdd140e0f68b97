package export

import (
	"cmp"
	"math"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"
)

// cutAtAntimeridian returns the pieces of a polygon within longitudes of -180 to 180.
// It must follow the right-hand rule and span at most a turn, and may be changed.
func cutAtAntimeridian(polygon orb.Polygon) orb.MultiPolygon {
	shift(polygon, -360*math.Floor((polygon.Bound().Min[0]+180)/360))
	if polygon.Bound().Max[0] <= 180 {
		return orb.MultiPolygon{polygon}
	}
	west, east := half(polygon, 1), half(polygon, -1)
	for _, piece := range east {
		shift(piece, -360)
	}
	return append(west, east...)
}

func shift(polygon orb.Polygon, by float64) {
	for _, ring := range polygon {
		for k := range ring {
			ring[k][0] += by
		}
	}
}

// half returns what lies west of 180 degrees if side is 1, or east if it is -1.
func half(polygon orb.Polygon, side float64) (pieces orb.MultiPolygon) {
	var arcs, holes []orb.Ring
	for i, ring := range polygon {
		found := arcsOf(ring, side)
		if i > 0 && len(found) == 1 && found[0].Closed() {
			holes = append(holes, found[0])
		} else {
			arcs = append(arcs, found...)
		}
	}
	// Along the meridian, ends and starts alternate, so the nth end leads to the nth start.
	slices.SortStableFunc(arcs, func(a, b orb.Ring) int { return cmp.Compare(a[len(a)-1][1], b[len(b)-1][1]) })
	next := make([]int, len(arcs))
	for i := range next {
		next[i] = i
	}
	slices.SortStableFunc(next, func(i, j int) int { return cmp.Compare(arcs[i][0][1], arcs[j][0][1]) })
	for first := range arcs {
		var ring orb.Ring
		for i := first; arcs[i] != nil; i = next[i] {
			ring, arcs[i] = append(ring, arcs[i]...), nil
		}
		if ring != nil {
			pieces = append(pieces, orb.Polygon{slices.Compact(append(ring, ring[0]))})
		}
	}
	for _, hole := range holes {
		for i, piece := range pieces {
			if planar.RingContains(piece[0], orb.Point{(hole[0][0] + hole[1][0]) / 2, (hole[0][1] + hole[1][1]) / 2}) {
				pieces[i] = append(piece, hole)
				break
			}
		}
	}
	return pieces
}

// arcsOf returns the stretches of a ring on one side, each from the meridian back to
// it, or the whole ring if it keeps to that side.
func arcsOf(ring orb.Ring, side float64) (arcs []orb.Ring) {
	beyond := func(p orb.Point) bool { return side*(p[0]-180) >= 0 }
	crossing := func(in, out orb.Point) orb.Point {
		if out[0] == 180 {
			return out
		}
		return orb.Point{180, in[1] + float64((180-in[0])/(out[0]-in[0])*(out[1]-in[1]))}
	}
	start, n := slices.IndexFunc(ring, beyond), len(ring)-1
	if start < 0 {
		return []orb.Ring{slices.Clone(ring)}
	}
	var arc orb.Ring
	for k := range n {
		a, b := ring[(start+k)%n], ring[(start+k+1)%n]
		switch {
		case beyond(a) && !beyond(b):
			arc = orb.Ring{crossing(b, a), b}
		case !beyond(b):
			arc = append(arc, b)
		case !beyond(a):
			arcs = append(arcs, append(arc, crossing(a, b)))
		}
	}
	return arcs
}
