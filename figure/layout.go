package figure

import (
	"image/color"
	"math"
	"strings"
)

// A panel is one pair of axes and what is drawn between them.
type panel struct {
	title, note string
	x, y        axis
	height      float64 // of the plotting area; if 0, shape decides
	shape       float64 // its height over its width; 0 for the usual
	aspect      float64 // on a map, the length of a unit of x in units of y
	ruler       ruler   // and its scale bar
	bare        bool    // it has no axes
	draw        func(v view)
}

// An entry is one item of a legend. It shows whichever of its marks are set.
type entry struct {
	label      string
	patch, dot color.NRGBA
	core       color.NRGBA // a stripe along the patch
	line       pen
}

// A placed panel has its position and its ticks.
type placed struct {
	panel
	area           box
	letter         string
	titles         []string
	xTicks, yTicks []tick
	turned         bool    // the labels of x read upwards
	left, below    float64 // the room for the labels of y, and the ticks of x
}

// A page is a figure laid out at one width.
type page struct {
	width, height float64
	legend        []entry
	legendAt      []point
	panels        []placed
}

const (
	margin   = 6.0
	keyWidth = 20.0
)

func (f *Figure) layOut(width float64, columns int) *page {
	pg := &page{width: width, height: margin}
	pg.placeLegend(f.legend)
	pg.placeRows(f.panels, columns, f.lettered && len(f.panels) > 1)
	pg.placeRows(f.key, 1, false)
	pg.height = math.Ceil(pg.height)
	return pg
}

func (pg *page) placeRows(panels []panel, columns int, lettered bool) {
	cell := (pg.width - 2*margin) / float64(columns)
	// The panels of a column share the margin that the widest labels need.
	lefts := make([]float64, columns)
	for range 2 {
		for i, p := range panels {
			if !p.bare {
				q := p.place(cell, lefts[i%columns])
				lefts[i%columns] = max(lefts[i%columns], widest(q.yTicks)+9+leading*float64(len(q.yLabel())))
			}
		}
	}
	for first := 0; first < len(panels); first += columns {
		var above, bottom float64
		start := len(pg.panels)
		for i := first; i < min(first+columns, len(panels)); i++ {
			q := panels[i].place(cell, lefts[i-first])
			q.area.x += margin + float64(i-first)*cell
			if lettered && i < 26 {
				q.letter = string(rune('a' + i))
				above = max(above, leading)
			}
			above = max(above, leading*float64(len(q.titles)))
			bottom = max(bottom, q.area.h+q.below+leading*float64(len(q.xLabel())))
			pg.panels = append(pg.panels, q)
		}
		for i := start; i < len(pg.panels); i++ {
			pg.panels[i].area.y = pg.height + above + 4
		}
		pg.height += above + bottom + 10
	}
}

func (pg *page) placeLegend(entries []entry) {
	at := point{margin, margin + 8}
	for _, e := range entries {
		e.label = small.fit(e.label, pg.width-2*margin-keyWidth)
		w := keyWidth + small.width(e.label)
		if at.x > margin && at.x+w > pg.width-margin {
			at = point{margin, at.y + 12}
		}
		pg.legend, pg.legendAt = append(pg.legend, e), append(pg.legendAt, at)
		at.x += w + 12
		pg.height = at.y + 8
	}
}

// place sizes a panel for a cell of some width, and chooses its ticks.
func (p panel) place(cell, left float64) placed {
	q := placed{panel: p, left: left, area: box{x: left, w: max(cell-left-10, 20), h: p.height}}
	if p.bare {
		q.area.w = cell - 6
		q.area.h = q.area.w * p.shape
		q.titles = small.wrap(p.title, q.area.w)
		return q
	}
	if p.height == 0 {
		q.area.h = min(max(0.6*cell, 115), 200)
	}
	if p.shape > 0 {
		q.area.h = min(p.shape*(cell-55), 340)
	}
	if p.aspect > 0 { // widen one axis, so that both have one scale
		foot := 0.0
		if p.ruler.unit != "" {
			foot = barRoom
		}
		perPoint := max(p.x.length()*p.aspect/q.area.w, p.y.length()/(q.area.h-foot))
		dx, dy := (perPoint*q.area.w/p.aspect-p.x.length())/2, (perPoint*(q.area.h-foot)-p.y.length())/2
		q.x.span, q.y.span = span{p.x.lo - dx, p.x.hi + dx}, span{p.y.lo - dy - float64(perPoint*foot), p.y.hi + dy}
	}
	q.note = small.fit(p.note, q.area.w)
	q.titles = normal.wrap(p.title, q.area.w)
	if n := len(q.titles); q.note != "" && (n == 0 || normal.width(q.titles[n-1])+small.width(q.note)+8 > q.area.w) {
		q.titles = append(q.titles, "") // the note takes a line of its own
	}
	q.xTicks, q.yTicks, q.below = q.x.ticks(q.area.w, true), q.y.ticks(q.area.h, false), 15
	if w := widest(q.xTicks); p.x.scale == named && w+3 > q.area.w/p.x.length() {
		q.turned, q.below = true, w+8
	}
	return q
}

func (q placed) xLabel() []string { return normal.wrap(q.x.label, q.area.w+12) }
func (q placed) yLabel() []string { return normal.wrap(q.y.label, q.area.h+8) }

func (pg *page) draw(s surface) {
	for i, e := range pg.legend {
		at := pg.legendAt[i]
		if e.patch.A > 0 {
			s.fill(box{at.x, at.y - 7, 16, 8}.corners(), e.patch)
		}
		if e.core.A > 0 {
			s.fill(box{at.x, at.y - 5, 16, 4}.corners(), e.core)
		}
		if e.line.width > 0 {
			s.stroke([]point{{at.x, at.y - 3}, {at.x + 16, at.y - 3}}, e.line)
		}
		if e.dot.A > 0 {
			s.discs([]point{{at.x + 8, at.y - 3}}, 2.4, e.dot)
		}
		if e.patch.A > 0 || e.dot.A > 0 || e.line.width > 0 {
			at.x += keyWidth
		}
		s.text(at, e.label, small)
	}
	for _, q := range pg.panels {
		q.draw(view{s, q.area, q.x, q.y})
		q.drawFrame(s, pg.width)
	}
}

func (q placed) drawFrame(s surface, pageWidth float64) {
	a, v := q.area, view{s, q.area, q.x, q.y}
	heading, border := normal, rule
	if q.bare {
		heading, border.colour = small, grey
	}
	outline(s, a, border)
	q.ruler.draw(v)
	top := a.y - 5 - leading*float64(max(len(q.titles)-1, 0))
	for i, line := range q.titles {
		s.text(point{a.x, top + leading*float64(i)}, line, heading)
	}
	if q.letter != "" {
		s.text(point{a.x - q.left + 1, top}, q.letter, style{size: 10, bold: true})
	}
	if q.note != "" {
		s.text(point{a.x + a.w, a.y - 5}, q.note, small.anchored(1))
	}
	for _, t := range q.xTicks {
		x, y := v.at(t.value, 0).x, a.y+a.h
		s.stroke([]point{{x, y}, {x, y + 3}}, rule)
		if q.turned {
			s.text(point{x + 2.8, y + 5}, t.label, style{size: small.size, anchor: 1, upright: true})
		} else if x+small.width(t.label)/2 < pageWidth {
			s.text(point{x, y + 12}, t.label, small.anchored(0.5))
		}
	}
	for _, t := range q.yTicks {
		y := v.at(0, t.value).y
		s.stroke([]point{{a.x - 3, y}, {a.x, y}}, rule)
		lines := strings.Split(t.label, "\n")
		for i, line := range lines {
			s.text(point{a.x - 5, y + 2.8 + 4.5*float64(2*i+1-len(lines))}, line, small.anchored(1))
		}
	}
	for i, line := range q.xLabel() {
		s.text(point{a.x + a.w/2, a.y + a.h + q.below + 9 + leading*float64(i)}, line, normal.anchored(0.5))
	}
	for i, line := range q.yLabel() {
		s.text(point{a.x - q.left + 8 + leading*float64(i), a.y + a.h/2}, line, style{size: normal.size, anchor: 0.5, upright: true})
	}
}
