package region

import (
	"cmp"
	"fmt"
	"slices"
)

// Clip returns the polygons cut to a box, with their names and in their order.
// Those left with no area are dropped, and it is an error if all are.
func (r *Region) Clip(low, high Point) (*Region, error) {
	var kept []Polygon
	for _, polygon := range r.polygons {
		var parts []Part
		for _, part := range polygon.Parts {
			parts = append(parts, clipPart(part, low, high)...)
		}
		if len(parts) > 0 {
			kept = append(kept, Polygon{polygon.Name, parts})
		}
	}
	if len(kept) == 0 {
		return nil, fmt.Errorf("the region, from %s to %s, has no area in the box from %s to %s", place(r.low), place(r.high), place(low), place(high))
	}
	return New(kept)
}

func clipPart(part Part, low, high Point) []Part {
	from, to := bounds(part)
	switch {
	case !(max(low[0], from[0]) < min(high[0], to[0]) && max(low[1], from[1]) < min(high[1], to[1])):
		return nil
	case low[0] <= from[0] && low[1] <= from[1] && to[0] <= high[0] && to[1] <= high[1]:
		return []Part{part}
	}
	// Sutherland and Hodgman's method leaves bridges along the box, which the sweep cancels.
	clipped := make(Part, len(part))
	for i, ring := range part {
		for k := range 2 {
			ring = halve(halve(ring, k, low[k], 1), k, high[k], -1)
		}
		clipped[i] = ring
	}
	return assemble(cycles(unite(edgesOf(clipped)).outline))
}

// halve keeps the side of a ring on which coordinate k, less v, has the given sign.
func halve(ring Ring, k int, v, sign float64) Ring {
	var kept Ring
	for i, a := range ring {
		b := ring[(i+1)%len(ring)]
		aIn, bIn := sign*(a[k]-v) >= 0, sign*(b[k]-v) >= 0
		if aIn {
			kept = append(kept, a)
		}
		if aIn != bIn {
			kept = append(kept, cut(a, b, k, v))
		}
	}
	return kept
}

// cycles joins an outline's edges into rings, none of which visits a point twice.
func cycles(outline [][2]Point) []Ring {
	next := map[Point][]Point{}
	for _, e := range outline {
		next[e[0]] = append(next[e[0]], e[1])
	}
	var rings []Ring
	var path Ring
	position := map[Point]int{} // in path, from 1
	for _, e := range outline {
		for p := e[0]; len(next[p]) > 0; {
			path = append(path, p)
			position[p] = len(path)
			p, next[p] = next[p][0], next[p][1:]
			start := position[p] - 1
			if start >= 0 {
				rings = append(rings, slices.Clone(path[start:]))
				for _, q := range path[start:] {
					delete(position, q)
				}
				path = path[:start]
			}
		}
	}
	return rings
}

// assemble gives each clockwise ring to the smallest anticlockwise one that holds it.
func assemble(rings []Ring) []Part {
	var parts []Part
	var holes []Ring
	for _, ring := range rings {
		area, noise := ring.area(), 2*roundingArea(Part{ring})
		switch {
		case area > noise:
			parts = append(parts, Part{ring})
		case area < -noise:
			holes = append(holes, ring)
		}
	}
	if len(holes) == 0 {
		return parts
	}
	slices.SortStableFunc(parts, func(a, b Part) int { return cmp.Compare(a[0].area(), b[0].area()) })
	shells := make([]bands, len(parts))
	for i, part := range parts {
		shells[i] = newBands(edgesOf(part))
	}
	for _, hole := range holes {
		for i, shell := range shells {
			if !slices.ContainsFunc(hole, func(p Point) bool { return !shell.holds(p) }) {
				parts[i] = append(parts[i], hole)
				break
			}
		}
	}
	return parts
}
