package figure

import (
	"image/color"
	"maps"
	"math"
	"slices"

	"knoxflow/internal/words"
	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

// Region maps polygons, with their names where those fit.
func Region(u Units, r *region.Region, geographic bool) *Figure {
	shades := slices.Repeat([]uint8{1}, len(r.Polygons()))
	return &Figure{panels: []panel{u.shadedMap(r, geographic, shades, color.Palette{color.NRGBA{}, tint(sky, 0.25)}, nil)}}
}

// Choropleth is [Region] with polygon i coloured by values[i], which is NaN if it has none.
func Choropleth(u Units, r *region.Region, geographic bool, label string, values []float64) *Figure {
	const steps = 64
	shade := func(share float64) color.NRGBA { return tint(vermilion, 0.04+float64(0.8*share)) }
	missing := tint(grey, 0.4)
	palette := color.Palette{color.NRGBA{}, missing}
	for i := range steps {
		palette = append(palette, shade((float64(i)+0.5)/steps))
	}
	scale := Axis{Label: label}.over(0, values)
	n := len(r.Polygons())
	shades, notes := slices.Repeat([]uint8{1}, n), make([]string, n)
	for i, value := range values[:min(n, len(values))] {
		if usable(value) {
			shades[i], notes[i] = uint8(2+min(scale.share(value)*steps, steps-1)), words.Quantity(value, "")
		}
	}
	f := &Figure{panels: []panel{u.shadedMap(r, geographic, shades, palette, notes)}, key: colourKey(scale, shade)}
	if slices.Contains(shades, 1) {
		f.legend = []entry{{label: "No value", patch: missing}}
	}
	return f
}

// shadedMap fills and names polygons. Unless notes is nil, each has one for below its name.
func (u Units) shadedMap(r *region.Region, geographic bool, shades []uint8, palette color.Palette, notes []string) panel {
	samples, x, y, _ := u.axes([]Sample{{Pattern: pointproc.Pattern{Region: r, Geographic: geographic}}})
	p := u.mapOf(samples, x, y, nil, nil)
	p.draw = func(v view) {
		patches := v.patches(r, 0)
		v.shade(patches, shades, palette)
		v.borders(patches)
		var taken []box
		for i, polygon := range r.Polygons() {
			lines := []string{small.fit(polygon.Name, nameRoom)}
			if notes != nil && notes[i] != "" {
				lines = append(lines, notes[i])
			}
			taken = v.name(patches[i], lines, taken)
		}
	}
	return p
}

// name writes in a patch as many lines as fit clear of the boxes taken, to which it adds theirs.
func (v view) name(p patch, lines []string, taken []box) []box {
	const height = 9
	styles := []style{{size: small.size, anchor: 0.5, bold: true}, small.anchored(0.5)}
	rows := p.crossings(1)
	for ; len(lines) > 0; lines = lines[:len(lines)-1] {
		b := box{h: height * float64(len(lines))}
		for i, line := range lines {
			b.w = max(b.w, styles[i].width(line))
		}
		centre, fits := roomiest(rows, b.w, b.h)
		b.x, b.y = centre.x-b.w/2, centre.y-b.h/2
		if fits && !slices.ContainsFunc(taken, b.overlaps) {
			for i, line := range lines {
				v.text(point{centre.x, b.y + 7.3 + float64(height*float64(i))}, line, styles[i])
			}
			return append(taken, b)
		}
	}
	return taken
}

// roomiest returns the point of a patch, given by its crossings a point apart, about which
// a box could grow the most, and whether it fits there. Its corners may stick out a little.
func roomiest(rows map[int][]float64, w, h float64) (centre point, fits bool) {
	clearance := func(x float64, row int) float64 {
		i, _ := slices.BinarySearch(rows[row], x)
		if i%2 == 0 {
			return 0
		}
		return min(x-rows[row][i-1], rows[row][i]-x)
	}
	most := 0.0
	for _, row := range slices.Sorted(maps.Keys(rows)) {
		for pair := range slices.Chunk(rows[row], 2) {
			x, growth := (pair[0]+pair[1])/2, math.Inf(1)
			for d := 0; float64(d) < growth*h/2 && growth > most; d++ {
				growth = min(growth, math.Hypot(min(clearance(x, row-d), clearance(x, row+d))/((w+1)/2), float64(d)/(h/2)))
			}
			if growth > most {
				centre, most = point{x, float64(row) + 0.5}, growth
			}
		}
	}
	return centre, most >= 1
}
