package figure

import (
	"image/color"
	"math"
	"slices"
	"strconv"

	"knoxflow/internal/words"
)

// A HeatMap is a titled table of values, by row and then by column.
type HeatMap struct {
	Title  string
	Values [][]float64
}

// HeatMaps draws tables on one colour scale, with the categories of y as their
// rows, from the top, and those of x as their columns. If value has a Level, the
// cells at or below it are marked, and the least values are the darkest.
func HeatMaps(x, y, value Axis, maps []HeatMap) *Figure {
	var all [][]float64
	for _, m := range maps {
		all = append(all, m.Values...)
	}
	f := &Figure{lettered: true}
	if value.Level != 0 {
		all = append(all, []float64{value.Level})
		f.legend = []entry{{label: "* and outline: at or below " + words.Number(value.Level)}}
	}
	scale := value.over(0, all...)
	shade := func(share float64) color.NRGBA {
		if value.Level != 0 {
			share = 1 - share
		}
		return tint(blue, 0.02+0.68*min(max(share, 0), 1))
	}
	for _, m := range maps {
		f.addHeatMap(m, x, y, func(_, _ int, v float64) (color.NRGBA, string, bool) {
			return shade(scale.share(v)), words.Quantity(v, ""), value.Level != 0 && v <= value.Level
		})
	}
	width := widest(rowAxis("", y.Categories).ticks(1e6, false)) + 30 + 30*float64(len(x.Categories))
	f.columns, f.key = min(columnsFor(len(maps)), int(wideWidth/width)), colourKey(scale, shade)
	return f
}

// NearRepeat draws cells[distance][time] as a heat map with the first distance
// at the top. Colour follows the logarithm of the ratio, from blue through
// white at 1 to vermilion.
func NearRepeat(distances, times []string, distanceLabel, timeLabel string, cells [][]Cell) *Figure {
	doublings := 1 // from the centre of the scale to either end
	table := HeatMap{Values: make([][]float64, len(cells))}
	for i, row := range cells {
		for _, c := range row {
			table.Values[i] = append(table.Values[i], c.Ratio)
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
	marks := []string{"1"}
	for d := range doublings {
		marks = slices.Concat([]string{"1/" + strconv.Itoa(2<<d)}, marks, []string{strconv.Itoa(2 << d)})
	}
	last := len(marks) - 1
	marks[0], marks[last] = "≤"+marks[0], "≥"+marks[last]
	scale := axis{span{-0.25, float64(last) + 0.25}, "Knox ratio (observed / expected)", named, marks}
	f := &Figure{legend: []entry{{label: "* and outline: significant, adjusted for the whole table"}}}
	f.key = colourKey(scale, func(share float64) color.NRGBA { return shade((share - 0.5) * scale.length()) })
	x, y := Axis{Label: timeLabel, Categories: times}, Axis{Label: distanceLabel, Categories: distances}
	f.addHeatMap(table, x, y, func(i, j int, ratio float64) (color.NRGBA, string, bool) {
		text := words.Quantity(ratio, "")
		if ratio < 9.995 {
			text = words.Fixed(ratio, 2)
		}
		return shade(math.Log2(max(ratio, 0))), text, cells[i][j].Significant
	})
	return f
}

// addHeatMap adds a panel for m. How a value looks is asked of all but NaN.
func (f *Figure) addHeatMap(m HeatMap, x, y Axis, look func(i, j int, v float64) (c color.NRGBA, text string, marked bool)) {
	undefined := entry{label: "Undefined", patch: tint(grey, 0.3)}
	if slices.ContainsFunc(slices.Concat(m.Values...), math.IsNaN) && !slices.ContainsFunc(f.legend, func(e entry) bool { return e.label == undefined.label }) {
		f.legend = append(f.legend, undefined)
	}
	cols, down := max(len(x.Categories), 1), rowAxis(y.Label, y.Categories)
	across := axis{span{-0.5, float64(cols) - 0.5}, x.Label, named, x.Categories}
	f.panels = append(f.panels, panel{title: m.Title, x: across, y: down, height: down.rowsHeight(min(22, max(400/down.length(), 10))), draw: func(v view) {
		var outlined []box
		for i, row := range m.Values[:min(len(m.Values), int(down.length()))] {
			for j, value := range row[:min(len(row), cols)] {
				b := v.rect(span{float64(j) - 0.5, float64(j) + 0.5}, span{down.hi - float64(i+1), down.hi - float64(i)})
				colour, text, marked := undefined.patch, "–", false
				if !math.IsNaN(value) {
					colour, text, marked = look(i, j, value)
				}
				if marked {
					text, outlined = text+"*", append(outlined, b)
				}
				v.fill(b.corners(), colour)
				st := style{size: 1, anchor: 0.5, bold: marked}
				st.size = min(small.size, b.h-1, (b.w-2)/max(st.width(text), st.width("0.00*")))
				if st.size >= 5 { // or it could not be read
					v.text(point{b.x + b.w/2, b.y + b.h/2 + 0.35*st.size}, text, st)
				}
			}
		}
		for _, b := range outlined {
			outline(v, b, pen{colour: black, width: 1.1})
		}
	}})
}

// colourKey returns a bar with the colour of each share of the way along x.
func colourKey(x axis, shade func(share float64) color.NRGBA) []panel {
	return []panel{{x: x, y: axis{span: span{0, 1}, scale: named}, height: 8, draw: func(v view) {
		const steps = 64
		for i := range steps { // each runs to the end, which leaves no seams
			b, from := v.area, float64(v.area.w*float64(i)/steps)
			v.fill(box{b.x + from, b.y, b.w - from, b.h}.corners(), shade((float64(i)+0.5)/steps))
		}
	}}}
}
