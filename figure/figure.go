package figure

import (
	"fmt"
	"image/color"
	"strings"
	"unicode"
)

// Version rises whenever a drawing changes, so that cached figures are redrawn.
const Version = 3

// A Format is a kind of file, named by its extension.
type Format string

// The formats. All are 7 inches wide but Narrow, an SVG of 3.6 inches with its
// panels stacked. A PNG has 200 pixels an inch.
const (
	SVG    Format = "svg"
	PNG    Format = "png"
	PDF    Format = "pdf"
	Narrow Format = "narrow.svg"
)

// Lengths are in points, from the top left corner.
const (
	wideWidth   = 7 * 72.0
	narrowWidth = 3.6 * 72
	dpi         = 200
	pixels      = dpi / 72.0 // in a point
)

// The colours of Okabe and Ito, and neutral ones.
var (
	blue      = color.NRGBA{0, 114, 178, 255}
	vermilion = color.NRGBA{213, 94, 0, 255}
	green     = color.NRGBA{0, 158, 115, 255}
	orange    = color.NRGBA{230, 159, 0, 255}
	purple    = color.NRGBA{204, 121, 167, 255}
	sky       = color.NRGBA{86, 180, 233, 255}
	black     = color.NRGBA{0, 0, 0, 255}
	grey      = color.NRGBA{120, 120, 120, 255}
	white     = color.NRGBA{255, 255, 255, 255}

	cycle = []color.NRGBA{blue, vermilion, green, purple, orange, sky, black}
)

// methodColour is the colour of a null hypothesis in every figure.
func methodColour(method string) color.NRGBA {
	switch method {
	case "sop":
		return blue
	case "random":
		return orange
	case "shift":
		return green
	case "blocks", "auto":
		return purple
	}
	return grey
}

// labelColour is the colour of the first method that a label names, or grey.
func labelColour(label string) color.NRGBA {
	for word := range strings.FieldsFuncSeq(strings.ToLower(label), func(r rune) bool { return !unicode.IsLetter(r) }) {
		if c := methodColour(word); c != grey {
			return c
		}
	}
	return grey
}

func faded(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(255*opacity + 0.5)
	return c
}

// tint is the opaque colour a share of the way from white to c.
func tint(c color.NRGBA, share float64) color.NRGBA {
	mix := func(v uint8) uint8 { return uint8(255.5 - float64(share*float64(255-v))) }
	return color.NRGBA{mix(c.R), mix(c.G), mix(c.B), 255}
}

// A Figure is a grid of panels under a legend. It keeps the slices that it was
// made from and never changes them, so it may be rendered concurrently.
type Figure struct {
	panels        []panel
	legend        []entry
	key           []panel // a colour scale, at full width below the panels
	columns       int     // at full width; 0 means 1
	narrowColumns int
	lettered      bool
}

// Render returns the figure as a file. Equal figures give equal bytes.
func (f *Figure) Render(format Format) ([]byte, error) {
	width, columns := wideWidth, f.columns
	if format == Narrow {
		width, columns = narrowWidth, f.narrowColumns
	}
	page := f.layOut(width, max(columns, 1))
	var s surface
	switch format {
	case SVG, Narrow:
		s = newSVG(width, page.height)
	case PNG:
		s = fallback{newPNG(width, page.height)}
	case PDF:
		s = fallback{newPDF(width, page.height)}
	default:
		return nil, fmt.Errorf("there is no figure format %q; use %s, %s, %s or %s", format, SVG, PNG, PDF, Narrow)
	}
	page.draw(s)
	return s.finish()
}
