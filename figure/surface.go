package figure

import (
	"image"
	"image/color"
	"math"
	"slices"
)

type point struct{ x, y float64 }

type box struct{ x, y, w, h float64 }

func (b box) corners() []point {
	return []point{{b.x, b.y}, {b.x + b.w, b.y}, {b.x + b.w, b.y + b.h}, {b.x, b.y + b.h}}
}

func (b box) overlaps(c box) bool {
	return b.x < c.x+c.w && c.x < b.x+b.w && b.y < c.y+c.h && c.y < b.y+b.h
}

// raster returns the whole pixels that cover b.
func (b box) raster() image.Rectangle {
	return image.Rect(int(b.x*pixels), int(b.y*pixels), int(math.Ceil((b.x+b.w)*pixels)), int(math.Ceil((b.y+b.h)*pixels)))
}

// boxOf returns the place of some pixels on the page.
func boxOf(r image.Rectangle) box {
	return box{float64(r.Min.X) / pixels, float64(r.Min.Y) / pixels, float64(r.Dx()) / pixels, float64(r.Dy()) / pixels}
}

type pen struct {
	colour color.NRGBA
	width  float64
	dashes []float64
}

var (
	rule   = pen{colour: black, width: 0.6}
	dashed = []float64{4, 2.5}
)

// A surface is a white page in one file format. Coordinates must be finite.
type surface interface {
	canvas
	text(at point, s string, st style) // at is on the baseline, and s is clean
}

type canvas interface {
	fill(polygon []point, c color.NRGBA)
	stroke(line []point, p pen)
	discs(centres []point, radius float64, c color.NRGBA)
	picture(m *image.Paletted) // its bounds are its place, in pixels
	finish() ([]byte, error)
}

func outline(s surface, b box, p pen) {
	start := []point{{b.x, b.y + b.h/2}} // not a corner, which would be left open
	s.stroke(slices.Concat(start, b.corners(), start), p)
}
