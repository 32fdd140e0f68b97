package region

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

const (
	// maxCoordinate keeps products finite.
	maxCoordinate = 1e100
	// doubtfulShare of a polygon's area may have a depth other than 0 and 1.
	doubtfulShare = 1e-6
	// maxCrossings ends the work on a scribble, which has as many as the square of its vertices.
	maxCrossings = 20_000
)

// validate returns a polygon's area, and adds its joints.
func validate(parts []Part, joints map[[2]Point][]Point) (float64, error) {
	if len(parts) == 0 || slices.ContainsFunc(parts, func(p Part) bool { return len(p) == 0 }) {
		return 0, errors.New("it, or one of its parts, has no ring; remove it")
	}
	for i, part := range parts {
		for j, ring := range part {
			for k, p := range ring {
				if !(math.Abs(p[0]) <= maxCoordinate && math.Abs(p[1]) <= maxCoordinate) {
					return 0, fmt.Errorf("point %d of %s is %s; coordinates must be finite, and at most %g", k+1, ringName(i, j), place(p), maxCoordinate)
				}
			}
			if len(ring) < 3 {
				at := ""
				if len(ring) > 0 {
					at = ", at " + place(ring[0]) + ","
				}
				return 0, fmt.Errorf("%s%s has too few points: %d, where a ring needs 3", ringName(i, j), at, len(ring))
			}
		}
	}
	whole := inspect(parts...)
	noise := roundingArea(parts...)
	allowed := doubtfulShare*whole.area + noise
	for i, part := range parts {
		own := whole
		if len(parts) > 1 {
			if len(part) == 1 && whole.doubtful <= allowed {
				continue
			}
			own = inspect(part)
		}
		if own.doubtful > allowed {
			return 0, own.explainPart(part, i, allowed)
		}
	}
	switch {
	case whole.doubtful > allowed:
		at, e, f := whole.fault()
		return 0, fmt.Errorf("%s crosses or overlaps %s near %s; %s", ringName(int(e.part), int(e.ring)), otherName(e, f), place(at), repair)
	case whole.area <= noise:
		return 0, fmt.Errorf("%s, at %s, encloses no area; remove the polygon", ringName(0, 0), place(parts[0][0][0]))
	}
	for e, points := range whole.touches {
		key := [2]Point{e.a, e.b}
		if e.reversed {
			key = [2]Point{e.b, e.a}
		}
		// Polygons that share the edge each keep their joints.
		points = append(points, joints[key]...)
		slices.SortFunc(points, func(p, q Point) int { return compare(p, q) * compare(key[1], key[0]) })
		joints[key] = slices.Compact(points)
	}
	return whole.area, nil
}

const repair = "repair the geometry in a GIS"

func ringName(part, ring int) string { return fmt.Sprintf("ring %d of part %d", ring+1, part+1) }
func place(p Point) string           { return fmt.Sprintf("(%.10g, %.10g)", p[0], p[1]) }

func otherName(e, f *edge) string {
	if e.part == f.part {
		return "another part"
	}
	return ringName(int(f.part), int(f.ring))
}

// roundingArea is the area that moving every vertex by a few units in the last place can sweep.
func roundingArea(parts ...Part) float64 {
	sum := 0.0
	for _, ring := range slices.Concat(parts...) {
		for k, a := range ring {
			b := ring[(k+1)%len(ring)]
			sum += float64(math.Abs(b[0]-a[0])*(math.Abs(a[1])+math.Abs(b[1]))) + float64(math.Abs(b[1]-a[1])*(math.Abs(a[0])+math.Abs(b[0])))
		}
	}
	return sum * 0x1p-52
}

// An inspection is what a sweep of some parts found.
type inspection struct {
	area, doubtful float64
	worst          trapezoid // the largest that is doubtful
	crossings      []crossing
	touches        map[*edge][]Point
}

func inspect(parts ...Part) inspection {
	found := inspection{touches: map[*edge][]Point{}}
	s := sweep{
		face: func(t trapezoid, depth int) {
			area := t.area()
			if depth > 0 {
				found.area += area
			}
			if depth != 1 {
				found.doubtful += area
				if found.worst.floor == nil || area > found.worst.area() {
					found.worst = t
				}
			}
		},
		touch: func(e *edge, at Point) { found.touches[e] = append(found.touches[e], at) },
		cross: func(e, f *edge, at Point) bool {
			found.crossings = append(found.crossings, crossing{at: rational{rounded: at}, lower: e, upper: f})
			if len(found.crossings) > maxCrossings {
				found.doubtful, found.worst = math.Inf(1), trapezoid{e, f, at[0], at[0]}
			}
			return len(found.crossings) <= maxCrossings
		},
	}
	s.run(edgesOf(parts...))
	return found
}

// fault returns the crossing nearest to the worst trapezoid. With none, it returns a corner and the edges of that.
func (n inspection) fault() (at Point, e, f *edge) {
	corner := Point{n.worst.x0, n.worst.floor.a[1]}
	if n.worst.x0 > n.worst.floor.a[0] {
		corner[1] = n.worst.floor.height(n.worst.x0)
	}
	at, e, f = corner, n.worst.floor, n.worst.roof
	nearest := math.Inf(1)
	for _, c := range n.crossings {
		d := minus(c.at.rounded, corner)
		if dot(d, d) < nearest {
			nearest, at, e, f = dot(d, d), c.at.rounded, c.lower, c.upper
		}
	}
	return at, e, f
}

// explainPart words the fault that the inspection of part i found.
func (n inspection) explainPart(part Part, i int, allowed float64) error {
	for j, ring := range part {
		alone := n
		if len(part) > 1 {
			alone = inspect(Part{ring})
		}
		if alone.doubtful > allowed {
			at, _, _ := alone.fault()
			return fmt.Errorf("%s crosses itself near %s; %s", ringName(i, j), place(at), repair)
		}
	}
	at, e, f := n.fault()
	if len(n.crossings) > 0 && e.ring != f.ring {
		return fmt.Errorf("%s crosses ring %d near %s; %s", ringName(i, int(max(e.ring, f.ring))), min(e.ring, f.ring)+1, place(at), repair)
	}
	return fmt.Errorf("%s, near %s, is a hole that lies outside its shell or inside another hole; %s",
		ringName(i, int(max(n.worst.floor.ring, n.worst.roof.ring))), place(at), repair)
}
