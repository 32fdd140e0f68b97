package figure

import (
	"image"
	"image/color"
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
