package figure

import (
	"image"
	"image/color"
	"math"
	"slices"
)

// A view draws values in a plotting area. Nothing is clipped, so the axes must
// span every usable value.
type view struct {
	surface
	area box
	x, y axis
}

func (v view) at(x, y float64) point {
	return point{v.area.x + float64(v.area.w*v.x.share(x)), v.area.y + float64(v.area.h*(1-v.y.share(y)))}
}

func (v view) window() window { return window{v.x.span, v.y.span} }

// rect returns the box between two values of x and two of y.
func (v view) rect(x, y span) box {
	a, b := v.at(x.lo, y.hi), v.at(x.hi, y.lo)
	return box{a.x, a.y, b.x - a.x, b.y - a.y}
}

func (v view) message(text string) {
	v.text(point{v.area.x + v.area.w/2, v.area.y + v.area.h/2 + 3}, text, normal.anchored(0.5))
}

// runs calls do for each longest range of indexes at which every list is usable.
func runs(do func(from, to int), lists ...[]float64) {
	from := 0
	for i := 0; i <= len(lists[0]); i++ {
		if slices.ContainsFunc(lists, func(l []float64) bool { return i >= len(l) || !usable(l[i]) }) {
			if i > from {
				do(from, i)
			}
			from = i + 1
		}
	}
}

func (v view) points(xs, ys []float64) []point {
	ps := make([]point, len(xs))
	for i, x := range xs {
		ps[i] = v.at(x, ys[i])
	}
	return ps
}

// dots marks the points that are usable.
func (v view) dots(xs, ys []float64, radius float64, c color.NRGBA) {
	runs(func(i, j int) { v.discs(v.points(xs[i:j], ys[i:j]), radius, c) }, xs, ys)
}

// curve joins points, and leaves a gap where one is missing.
func (v view) curve(xs, ys []float64, p pen) {
	runs(func(i, j int) {
		if ps := v.points(xs[i:j], ys[i:j]); len(ps) == 1 {
			v.discs(ps, 1.5*p.width, p.colour)
		} else {
			v.stroke(ps, p)
		}
	}, xs, ys)
}

// ribbon fills the space between two curves over the same xs.
func (v view) ribbon(xs, low, high []float64, c color.NRGBA) { v.between(xs, low, xs, high, c) }

// between fills the space between any two curves.
func (v view) between(xs, ys, otherXs, otherYs []float64, c color.NRGBA) {
	runs(func(i, j int) {
		back := v.points(otherXs[i:j], otherYs[i:j])
		slices.Reverse(back)
		if ps := append(v.points(xs[i:j], ys[i:j]), back...); len(ps) == 2 {
			v.stroke(ps, pen{colour: c, width: 6})
		} else {
			v.fill(ps, c)
		}
	}, xs, ys, otherXs, otherYs)
}

// cover returns about how much of a pixel lies in a disc, given its offset
// from the centre.
func cover(dx, dy, radius float64) float64 {
	return min(max(radius+0.5-math.Sqrt(float64(dx*dx)+float64(dy*dy)), 0), 1)
}

// mostDiscs is the most events that a scatter draws as separate shapes.
const mostDiscs = 1500

// dotRadius shrinks dots as n of them crowd the area.
func (v view) dotRadius(n int) float64 {
	return min(max(0.25*math.Sqrt(v.area.w*v.area.h/float64(n+1)), 0.5), 1.8)
}

// scatter draws every event in view. Many become one picture, in which a lone event is
// plain to see and opacity grows with the logarithm of the number that overlap.
func (v view) scatter(xs, ys []float64, radius float64, c color.NRGBA) {
	n := min(len(xs), len(ys))
	if n <= mostDiscs {
		xs = slices.Clone(xs[:n])
		for i, x := range xs {
			if !v.window().holds(x, ys[i]) {
				xs[i] = math.NaN()
			}
		}
		v.dots(xs, ys, radius, faded(c, 0.75))
		return
	}
	reach := int(radius*pixels + 0.5)
	r := v.area.raster().Inset(-reach - 1)
	w := r.Dx()
	counts := make([]uint32, w*r.Dy())
	shown := 0
	for i, x := range xs[:n] {
		if y := ys[i]; v.window().holds(x, y) {
			p := v.at(x, y)
			shown++
			counts[(int(p.y*pixels)-r.Min.Y)*w+int(p.x*pixels)-r.Min.X]++
		}
	}

	const full = 16 // the ink of one event on a pixel that it covers
	type stamp struct {
		offset int
		ink    uint32
	}
	var disc []stamp
	for dy := -reach; dy <= reach; dy++ {
		for dx := -reach; dx <= reach; dx++ {
			if ink := uint32(full * cover(float64(dx), float64(dy), radius*pixels)); ink > 0 {
				disc = append(disc, stamp{dy*w + dx, ink})
			}
		}
	}
	inks := make([]uint32, len(counts))
	for i, count := range counts {
		if count > 0 {
			for _, s := range disc {
				inks[i+s.offset] += count * s.ink
			}
		}
	}

	// Three shades smooth the edge of a dot, and the rest show density.
	const edge, shades = 3, 8
	lone := 0.6
	if shown > crowd {
		lone = 0.3
	}
	m := image.NewPaletted(r, nil)
	for i := range edge {
		m.Palette = append(m.Palette, faded(c, lone*float64(i)/edge))
	}
	var limits [shades]uint32 // the most ink of each shade
	most := max(float64(slices.Max(inks))/full, 2)
	for i := range shades {
		m.Palette = append(m.Palette, faded(c, lone+(1-lone)*float64(i)/(shades-1)))
		limits[i] = uint32(full * math.Pow(most, float64(i+1)/shades))
	}
	for i, ink := range inks {
		if ink < full {
			m.Pix[i] = uint8((ink*edge + full/2) / full)
			continue
		}
		shade := 0
		for shade < shades-1 && ink > limits[shade] {
			shade++
		}
		m.Pix[i] = uint8(edge + shade)
	}
	v.picture(m)
}
