package figure

import (
	"image"
	"image/color"
	"math"
	"slices"
	"strconv"
)

// Frames draws a strip of pictures, which wraps. Zero is white, and the largest
// value among the features, or among the targets, has the full colour.
func Frames(frames []Frame) *Figure {
	if len(frames) == 0 {
		return &Figure{panels: []panel{{bare: true, shape: 0.15, draw: func(v view) { v.message("No frames") }}}}
	}
	rows := (len(frames) + 7) / 8
	f := &Figure{columns: max((len(frames)+rows-1)/rows, 4), narrowColumns: 3}
	most := map[bool]uint8{}
	for _, fr := range frames {
		top := max(most[fr.Target], 1)
		for _, v := range fr.Values {
			top = max(top, v)
		}
		most[fr.Target] = top
	}
	palettes := map[bool]color.Palette{}
	for i, name := range []string{"Feature", "Target"} {
		target := i == 1
		top := int(most[target])
		if top == 0 {
			continue
		}
		palettes[target] = color.Palette{color.NRGBA{}}
		for v := 1; v <= top; v++ {
			palettes[target] = append(palettes[target], tint(cycle[i], 1-0.7*float64(top-v)/float64(max(top-1, 1))))
		}
		for _, v := range slices.Compact([]int{1, top}) {
			f.legend = append(f.legend, entry{label: name + " = " + strconv.Itoa(v), patch: palettes[target][v].(color.NRGBA)})
		}
	}
	f.legend = append(f.legend, entry{label: "White is 0; x runs right and y up"})
	for _, fr := range frames {
		shape := min(max(float64(fr.Rows)/float64(max(fr.Cols, 1)), 0.25), 3)
		f.panels = append(f.panels, panel{title: fr.Label, bare: true, shape: shape, draw: func(v view) {
			v.picture(fr.picture(v.area.raster(), palettes[fr.Target]))
		}})
	}
	return f
}

// picture scales the frame to r. A pixel over several cells shows the largest.
func (f Frame) picture(r image.Rectangle, palette color.Palette) *image.Paletted {
	m := image.NewPaletted(r, palette)
	if f.Rows <= 0 || f.Cols <= 0 {
		return m
	}
	w, h := r.Dx(), r.Dy()
	for i, v := range f.Values[:min(len(f.Values), f.Rows*f.Cols)] {
		if v == 0 {
			continue
		}
		row, col := f.Rows-1-i/f.Cols, i%f.Cols
		x0, y0 := col*w/f.Cols, row*h/f.Rows
		for y := y0; y < max((row+1)*h/f.Rows, y0+1); y++ {
			for x := x0; x < max((col+1)*w/f.Cols, x0+1); x++ {
				m.Pix[y*w+x] = max(m.Pix[y*w+x], v)
			}
		}
	}
	return m
}

// NearRepeat draws cells[distance][time] as a heat map with the first distance
// at the top. Colour follows the logarithm of the ratio, from blue through
// white at 1 to vermilion. Cells too small to read go without their numbers.
func NearRepeat(distances, times []string, distanceLabel, timeLabel string, cells [][]Cell) *Figure {
	rows, cols := max(len(distances), 1), max(len(times), 1)
	doublings := 1 // from the centre of the scale to either end
	for _, row := range cells {
		for _, c := range row {
			if c.Ratio > 0 {
				doublings = max(doublings, int(min(math.Ceil(math.Abs(math.Log2(c.Ratio))), 3)))
			}
		}
	}
	shade := func(log float64) color.NRGBA {
		if log < 0 {
			return tint(blue, 0.8*min(-log/float64(doublings), 1))
		}
		return tint(vermilion, 0.9*min(log/float64(doublings), 1))
	}
	upwards := slices.Clone(distances)
	slices.Reverse(upwards)
	table := panel{
		x:      axis{span{-0.5, float64(cols) - 0.5}, timeLabel, named, times},
		y:      axis{span{-0.5, float64(rows) - 0.5}, distanceLabel, named, upwards},
		height: min(max(22*float64(rows), 80), 400),
		draw: func(v view) {
			var marked []box
			for i, row := range cells[:min(len(cells), rows)] {
				for j, c := range row[:min(len(row), cols)] {
					x, y := float64(j), float64(rows-1-i)
					b := v.rect(span{x - 0.5, x + 0.5}, span{y - 0.5, y + 0.5})
					colour := tint(grey, 0.3)
					if c.Ratio >= 0 {
						colour = shade(math.Log2(c.Ratio))
					}
					v.fill(b.corners(), colour)
					c.print(v, b)
					if c.Significant {
						marked = append(marked, b)
					}
				}
			}
			for _, b := range marked {
				outline(v, b, pen{colour: black, width: 1.1})
			}
		},
	}
	var marks []string
	for d := -doublings; d <= doublings; d++ {
		if d < 0 {
			marks = append(marks, "1/"+strconv.Itoa(1<<-d))
		} else {
			marks = append(marks, strconv.Itoa(1<<d))
		}
	}
	last := len(marks) - 1
	marks[0], marks[last] = "≤"+marks[0], "≥"+marks[last]
	key := panel{
		x: axis{span{-0.25, float64(last) + 0.25}, "Knox ratio (observed / expected)", named, marks},
		y: axis{span: span{0, 1}, scale: named}, height: 8,
		draw: func(v view) {
			const steps = 64
			for i := range steps { // each runs to the end, which leaves no seams
				x := v.x.lo + v.x.length()*float64(i)/steps
				v.fill(v.rect(span{x, v.x.hi}, v.y.span).corners(), shade(x+v.x.length()/(2*steps)-float64(doublings)))
			}
		},
	}
	f := &Figure{panels: []panel{table, key}, legend: []entry{{label: "* and outline: significant, adjusted for the whole table"}}}
	if slices.ContainsFunc(slices.Concat(cells...), func(c Cell) bool { return math.IsNaN(c.Ratio) }) {
		f.legend = append(f.legend, entry{label: "Undefined", patch: tint(grey, 0.3)})
	}
	return f
}

// print writes the ratio in its box, if it fits at a size that can be read.
func (c Cell) print(s surface, b box) {
	var text string
	switch {
	case math.IsNaN(c.Ratio):
		text = "–"
	case math.IsInf(c.Ratio, 1):
		text = "∞"
	case c.Ratio >= 99.95:
		text = strconv.FormatFloat(c.Ratio, 'f', 0, 64)
	case c.Ratio >= 9.995:
		text = strconv.FormatFloat(c.Ratio, 'f', 1, 64)
	default:
		text = strconv.FormatFloat(c.Ratio, 'f', 2, 64)
	}
	if c.Significant {
		text += "*"
	}
	st := style{size: 1, anchor: 0.5, bold: c.Significant}
	st.size = min(small.size, b.h-1, (b.w-2)/max(st.width(text), st.width("0.00*")))
	if st.size >= 5 {
		s.text(point{b.x + b.w/2, b.y + b.h/2 + 0.35*st.size}, text, st)
	}
}
