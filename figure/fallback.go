package figure

import (
	"bytes"
	"strings"
	"unicode"

	"knoxflow/figure/internal/hostfont"
)

// UsesHostFonts reports whether the figure has a character that the built-in
// font lacks. Its PNG and PDF then depend on the host, and should not be cached.
func (f *Figure) UsesHostFonts() bool {
	wide, _ := f.Render(SVG) // it has the same text, and an error is Render's to report
	return bytes.ContainsFunc(wide, lacking)
}

func lacking(r rune) bool {
	if r <= unicode.MaxASCII {
		return false
	}
	g, err := regularFont().GlyphIndex(nil, r)
	return err != nil || g == 0
}

// A fallback draws the characters that the built-in font lacks as shapes from
// the host's fonts, or else as hollow squares.
type fallback struct{ printer }

// A printer is a surface but for text, which it sets only in the built-in font.
type printer interface {
	canvas
	plain(start point, s string, st style) // it ignores the anchor
	glyph(contours [][]point)
}

func (s fallback) text(at point, text string, st style) {
	from := func(along, down float64) point {
		if st.upright {
			return point{at.x + down, at.y - along}
		}
		return point{at.x + along, at.y + down}
	}
	glyphs, width := map[rune]hostfont.Glyph{}, 0.0
	text = strings.Map(func(r rune) rune {
		if lacking(r) {
			if g, found := hostfont.Find(r); found {
				glyphs[r], width = g, width+st.size*g.Advance-st.width(string(r))
				return r
			}
			return '□'
		}
		return r
	}, text)
	along, start := -st.anchor*(width+st.width(text)), 0
	for i, r := range text {
		if g, found := glyphs[r]; found {
			s.plain(from(along, 0), text[start:i], st)
			along += st.width(text[start:i])
			contours := make([][]point, len(g.Contours))
			for k, contour := range g.Contours {
				for _, p := range contour {
					contours[k] = append(contours[k], from(along+st.size*p[0], st.size*p[1]))
				}
			}
			s.glyph(contours)
			along, start = along+st.size*g.Advance, i+len(string(r))
		}
	}
	s.plain(from(along, 0), text[start:], st)
}
