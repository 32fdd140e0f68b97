package figure

import (
	"image/color"
	"math"
	"strconv"

	"knoxflow/pointproc"
)

// A RankedCell is a rectangle with a value, and its rank by that.
type RankedCell struct {
	X, Y  pointproc.Interval
	Value float64
	Rank  int
}

// RankedMap shades cells, which come from the highest value down, and numbers the first
// few. Of p it uses the region and the kind of coordinates.
func RankedMap(u Units, p pointproc.Pattern, label string, cells []RankedCell, numbered int) *Figure {
	shade := func(share float64) color.NRGBA { return tint(vermilion, math.Sqrt(min(max(share, 0), 1))) }
	values, corners := []float64{0}, pointproc.Pattern{Region: p.Region}
	for _, c := range cells {
		values = append(values, c.Value)
		corners.X, corners.Y = append(corners.X, c.X.Lo, c.X.Hi), append(corners.Y, c.Y.Lo, c.Y.Hi)
	}
	scale := Axis{Label: label}.over(0, values)
	_, x, y, _ := u.axes([]Sample{{Pattern: p}})
	place := func(v view, c RankedCell) box { return v.rect(span{c.X.Lo, c.X.Hi}, span{c.Y.Lo, c.Y.Hi}) }
	grid := func(v view) {
		for _, c := range cells {
			if scale.share(c.Value) > 1e-4 {
				v.fill(place(v, c).corners(), shade(scale.share(c.Value)))
			}
		}
	}
	ranks := func(v view) {
		first, bold := cells[:min(numbered, len(cells))], style{size: small.size, anchor: 0.5, bold: true}
		var taken []box
		for _, c := range first {
			border := rule
			if c.Rank == 1 {
				border.width = 1.6
			}
			outline(v, place(v, c), border)
			taken = append(taken, place(v, c))
		}
		for _, c := range first {
			b, text := place(v, c), strconv.Itoa(c.Rank)
			if at, found := labelPlace(b, bold.width(text), taken); found {
				v.text(point{at.x + at.w/2, at.y + at.h - 0.5}, text, bold)
				taken = append(taken, at)
			}
		}
	}
	return &Figure{panels: []panel{u.mapOf([]Sample{{Pattern: corners}}, x, y, grid, ranks)}, key: colourKey(scale, shade)}
}

// labelPlace returns room for a short label in a box, or beside it and clear of those taken.
func labelPlace(b box, width float64, taken []box) (at box, found bool) {
	const height, gap = 7, 1
	x, y := b.x+(b.w-width)/2, b.y+(b.h-height)/2
	if b.w > width+gap && b.h > height+gap {
		return box{x, y, width, height}, true
	}
next:
	for _, corner := range []point{{b.x + b.w + gap, y}, {b.x - gap - width, y}, {x, b.y - gap - height}, {x, b.y + b.h + gap}} {
		at = box{corner.x, corner.y, width, height}
		for _, other := range taken {
			if at.overlaps(other) {
				continue next
			}
		}
		return at, true
	}
	return box{}, false
}
