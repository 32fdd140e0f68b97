package region

import "math"

// BoxArea returns the area of the region within a box. It is exactly 0, or the
// box's area, unless the border passes through the box.
func (r *Region) BoxArea(low, high Point) float64 {
	low, high = Point{max(low[0], r.low[0]), max(low[1], r.low[1])}, Point{min(high[0], r.high[0]), min(high[1], r.high[1])}
	size := minus(high, low)
	if !(size[0] > 0 && size[1] > 0) {
		return 0
	}
	if !r.borderEnters(low, high) {
		return size[0] * size[1] * r.indicator(low[0]+size[0]/2, low[1]+size[1]/2)
	}
	// By Green's theorem, the area is the integral round the border of the width of box to the left.
	area := 0.0
	r.leftward(low, high, nil, func(a, b Point) {
		area += float64((b[1] - a[1]) * (min(a[0]-low[0], size[0]) + min(b[0]-low[0], size[0])) / 2)
	})
	return max(0, min(area, size[0]*size[1]))
}

func (r *Region) indicator(x, y float64) float64 {
	if r.Contains(x, y) {
		return 1
	}
	return 0
}

// borderEnters reports whether the border passes through the inside of a box.
func (r *Region) borderEnters(low, high Point) bool {
	found := false
	r.border().Walk(func(t *tree) bool { return !found && t.Meets(low, high) }, func(a, b Point) {
		for k := range 2 {
			if max(a[k], b[k]) <= low[k] || min(a[k], b[k]) >= high[k] {
				return
			}
			a, b = within(a, b, k, low[k], high[k])
		}
		found = true
	})
	return found
}

// leftward passes to do the border's pieces that are level with a box and not left of it, each
// either within the box or right of it. It skips the nodes that whole, if not nil, takes in one go.
func (r *Region) leftward(low, high Point, whole func(*tree) bool, do func(a, b Point)) {
	beyond := Point{math.Inf(1), high[1]}
	r.border().Walk(func(t *tree) bool { return t.Meets(low, beyond) && (whole == nil || !whole(t)) }, func(a, b Point) {
		if a[1] == b[1] || max(a[1], b[1]) <= low[1] || min(a[1], b[1]) >= high[1] {
			return
		}
		a, b = within(a, b, 1, low[1], high[1])
		left, right := min(a[0], b[0]), max(a[0], b[0])
		if left < high[0] && right > low[0] {
			do(within(a, b, 0, low[0], high[0]))
		}
		if left >= high[0] || right > high[0] {
			do(within(a, b, 0, high[0], math.Inf(1)))
		}
	})
}

// within returns the piece of a segment on which coordinate k is from lo to hi. There must be one.
func within(a, b Point, k int, lo, hi float64) (Point, Point) {
	return cut(a, b, k, max(lo, min(hi, a[k]))), cut(b, a, k, max(lo, min(hi, b[k])))
}

// cut returns the point of a segment whose coordinate k is v. It is the same for b to a, so neighbours stay joined.
func cut(a, b Point, k int, v float64) Point {
	switch {
	case a[k] == v:
		return a
	case b[k] == v:
		return b
	case a[k] > b[k]:
		a, b = b, a
	}
	var p Point
	p[k], p[1-k] = v, lerp(a[1-k], b[1-k], (v-a[k])/(b[k]-a[k]))
	return p
}
