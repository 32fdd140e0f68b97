package scan

import (
	"math"
	"math/rand/v2"
	"slices"

	"knoxflow/pointproc"
)

// A vector is a position: in the plane, or in metres about the globe.
type vector struct{ x, y, z float64 }

// squared returns the square of the straight line to another position.
func (a vector) squared(b vector) float64 {
	x, y, z := b.x-a.x, b.y-a.y, b.z-a.z
	return float64(x*x) + float64(y*y) + float64(z*z)
}

// A point is a place and its number of cases.
type point struct {
	at           vector
	place, cases int32
}

type box struct{ lo, hi vector }

func boxOf(points []point) box {
	b := box{points[0].at, points[0].at}
	for i := range points {
		at := points[i].at
		b.lo.x, b.hi.x = widened(b.lo.x, b.hi.x, at.x)
		b.lo.y, b.hi.y = widened(b.lo.y, b.hi.y, at.y)
		b.lo.z, b.hi.z = widened(b.lo.z, b.hi.z, at.z)
	}
	return b
}

func widened(lo, hi, v float64) (_, _ float64) {
	if v < lo {
		lo = v
	}
	if v > hi {
		hi = v
	}
	return lo, hi
}

// A ball holds some points.
type ball struct {
	middle vector
	radius float64
}

func ballOf(points []point) ball {
	if len(points) == 1 {
		return ball{middle: points[0].at}
	}
	b := boxOf(points)
	middle, most := vector{(b.lo.x + b.hi.x) / 2, (b.lo.y + b.hi.y) / 2, (b.lo.z + b.hi.z) / 2}, 0.0
	for i := range points {
		_, most = widened(0, most, middle.squared(points[i].at))
	}
	return ball{middle, math.Sqrt(most)}
}

// appendWithin appends the points that are in the ball.
func (b ball) appendWithin(found, points []point) []point {
	n, reach := len(found), math.Float64bits(b.radius*b.radius)+1
	found = slices.Grow(found, len(points))[:n+len(points)]
	for i := range points {
		found[n] = points[i]
		n += int(math.Float64bits(b.middle.squared(points[i].at))-reach) >> 63 & 1 // a branch would be mispredicted
	}
	return found[:n]
}

// A tree is a k-d tree: the two halves of its points lie apart, and so do the halves of those.
type tree struct {
	points []point
	boxes  []box // of all the points at 1, and of the halves of i at 2i and 2i+1, down to leaves
}

const leafPoints = 32

// newTree reorders the points.
func newTree(points []point) tree {
	t := tree{points, make([]box, 4*(len(points)/leafPoints+1))}
	if len(points) > 0 {
		t.arrange(1, points, pointproc.Stream(0, 0))
	}
	return t
}

func (t tree) arrange(node int, points []point, pivots *rand.Rand) {
	b := boxOf(points)
	if node < len(t.boxes) {
		t.boxes[node] = b
	}
	if len(points) <= 2 {
		return
	}
	x, y, z := b.hi.x-b.lo.x, b.hi.y-b.lo.y, b.hi.z-b.lo.z
	axis := vector{z: 1}
	if x >= max(y, z) {
		axis = vector{x: 1}
	} else if y >= z {
		axis = vector{y: 1}
	}
	half := len(points) / 2
	partition(points, half, axis, pivots)
	t.arrange(2*node, points[:half], pivots)
	t.arrange(2*node+1, points[half:], pivots)
}

// partition moves the k points that are lowest along an axis to the front (Hoare's selection).
func partition(points []point, k int, axis vector, pivots *rand.Rand) {
	along := func(i int) float64 {
		at := &points[i].at
		return float64(at.x*axis.x) + float64(at.y*axis.y) + float64(at.z*axis.z)
	}
	for lo, hi := 0, len(points)-1; lo <= k && k <= hi && lo < hi; {
		pivot, i, j := along(lo+pivots.IntN(hi-lo+1)), lo, hi
		for i <= j {
			for along(i) < pivot {
				i++
			}
			for along(j) > pivot {
				j--
			}
			if i <= j {
				points[i], points[j] = points[j], points[i]
				i, j = i+1, j-1
			}
		}
		if k <= j {
			hi = j
		} else {
			lo = i
		}
	}
}

// appendWithin appends the points that are in a ball.
func (t tree) appendWithin(found []point, b ball) []point { return t.search(found, b, 1, t.points) }

func (t tree) search(found []point, b ball, node int, points []point) []point {
	lo, hi, at := t.boxes[node].lo, t.boxes[node].hi, b.middle
	nearest := vector{min(max(at.x, lo.x), hi.x), min(max(at.y, lo.y), hi.y), min(max(at.z, lo.z), hi.z)}
	switch half := len(points) / 2; {
	case at.squared(nearest) > b.radius*b.radius:
		return found
	case len(points) <= leafPoints:
		return b.appendWithin(found, points)
	default:
		return t.search(t.search(found, b, 2*node, points[:half]), b, 2*node+1, points[half:])
	}
}
