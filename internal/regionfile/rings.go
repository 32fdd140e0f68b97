package regionfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"knoxflow/pointproc/region"
)

func bounds(ring region.Ring) (low, high region.Point) {
	low, high = region.Point{math.Inf(1), math.Inf(1)}, region.Point{math.Inf(-1), math.Inf(-1)}
	for _, p := range ring {
		low, high = region.Point{min(low[0], p[0]), min(low[1], p[1])}, region.Point{max(high[0], p[0]), max(high[1], p[1])}
	}
	return low, high
}

// closeRings drops the last point of each ring, which repeats the first, and warns where it does not.
func (r *reading) closeRings() error {
	var unclosed []*feature
	for _, f := range r.features {
		for _, rings := range append([]region.Part{f.loose}, f.parts...) {
			for i, ring := range rings {
				switch last := len(ring) - 1; {
				case last < 2:
					return fmt.Errorf("%s: a ring has fewer than 3 points; repair the geometry in a GIS", f)
				case ring[0] == ring[last]:
					rings[i] = ring[:last]
				default:
					unclosed = append(unclosed, f)
				}
			}
		}
	}
	if unclosed != nil {
		r.warnf("rings that do not end where they start were closed with a straight edge (%d, the first in %s); check that no points are missing", len(unclosed), unclosed[0])
	}
	return nil
}

// A nested ring is one of a polygon whose holes are yet to be told from its shells.
type nested struct {
	ring      region.Ring
	low, high region.Point
	inside    *region.Region // made when first needed
	part      int            // of which it is the shell, or -1 for a hole
}

func (n *nested) holds(other *nested) (bool, error) {
	if other.low[1] < n.low[1] || other.high[1] > n.high[1] || other.high[0] > n.high[0] {
		return false, nil
	}
	if n.inside == nil {
		var err error
		n.inside, err = region.New([]region.Polygon{{Parts: []region.Part{{n.ring}}}})
		if err != nil {
			return false, cause(err)
		}
	}
	// Rounding may leave outside a vertex at which a hole touches its shell.
	outside := 0
	for _, p := range other.ring {
		if !n.inside.Contains(p[0], p[1]) {
			outside++
		}
	}
	return outside == 0 || 2*outside < len(other.ring) && n.overlaps(other), nil
}

// overlaps tells a ring inside n from a neighbour that has most of its vertices on the border.
func (n *nested) overlaps(other *nested) bool {
	_, err := region.New([]region.Polygon{{Parts: []region.Part{{n.ring}, {other.ring}}}})
	return err != nil
}

// nest sorts rings into parts: a ring directly inside a shell is a hole. Shapefiles
// also mark holes by their direction, but many writers get that wrong.
func nest(rings []region.Ring) (parts []region.Part, err error) {
	all := make([]*nested, len(rings))
	for i, ring := range rings {
		all[i] = &nested{ring: ring}
		all[i].low, all[i].high = bounds(ring)
	}
	// A ring comes after those around it.
	slices.SortStableFunc(all, func(a, b *nested) int {
		return cmp.Or(cmp.Compare(a.low[0], b.low[0]), cmp.Compare(b.high[0], a.high[0]), cmp.Compare(a.low[1], b.low[1]), cmp.Compare(b.high[1], a.high[1]), cmp.Compare(size(b.ring), size(a.ring)))
	})
	var open []*nested // those that reach as far east as the next one's west
	for _, n := range all {
		open = slices.DeleteFunc(open, func(o *nested) bool { return o.high[0] <= n.low[0] })
		parent := -1
		for _, o := range slices.Backward(open) {
			held, err := o.holds(n)
			if err != nil {
				return nil, err
			}
			if held {
				parent = o.part
				break
			}
		}
		if parent >= 0 {
			n.part, parts[parent] = -1, append(parts[parent], n.ring)
		} else {
			n.part, parts = len(parts), append(parts, region.Part{n.ring})
		}
		open = append(open, n)
	}
	return parts, nil
}

// size is twice the area of a ring.
func size(ring region.Ring) float64 {
	sum := 0.0
	for i, a := range ring {
		b := ring[(i+1)%len(ring)]
		sum += float64((b[0] - a[0]) * (a[1] + b[1] - 2*ring[0][1]))
	}
	return math.Abs(sum)
}

// cause strips the polygon's number from an error of region.New.
func cause(err error) error { return cmp.Or(errors.Unwrap(err), err) }
