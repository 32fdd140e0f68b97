package figure

import (
	"fmt"
	"strings"
	"sync"
	"unicode"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
)

// A style is a way to set text.
type style struct {
	size    float64
	anchor  float64 // the share of the text that comes before its position
	bold    bool
	upright bool // it reads from the bottom up
}

var (
	small  = style{size: 8}
	normal = style{size: 9}
)

const leading = 11.0

func (st style) anchored(share float64) style {
	st.anchor = share
	return st
}

// Liberation Sans has the metrics of Arial and Helvetica, so a layout holds
// whichever of them shows an SVG.
var regularFont, boldFont = lazyFont(liberationsansregular.TTF), lazyFont(liberationsansbold.TTF)

func lazyFont(ttf []byte) func() *sfnt.Font {
	return sync.OnceValue(func() *sfnt.Font {
		f, err := sfnt.Parse(ttf)
		if err != nil {
			panic(err) // the font is compiled in
		}
		return f
	})
}

func (st style) font() *sfnt.Font {
	if st.bold {
		return boldFont()
	}
	return regularFont()
}

var buffers = sync.Pool{New: func() any { return new(sfnt.Buffer) }}

// width measures s, allowing a full em for a character that the font lacks.
func (st style) width(s string) float64 {
	buf := buffers.Get().(*sfnt.Buffer)
	defer buffers.Put(buf)
	const em = fixed.Int26_6(2048)
	var total fixed.Int26_6
	for _, r := range s {
		advance := em
		if g, err := st.font().GlyphIndex(buf, r); err == nil && g != 0 {
			if a, err := st.font().GlyphAdvance(buf, g, em, 0); err == nil {
				advance = a
			}
		}
		total += advance
	}
	return st.size * float64(total) / float64(em)
}

// clean makes any string one line of characters that XML allows, and cuts it
// at a length that no figure has room for.
func clean(s string) string {
	return strings.Join(strings.FieldsFunc(string([]rune(fmt.Sprintf("%.400s", s))), func(r rune) bool {
		return unicode.IsSpace(r) && r != '\u00a0' || unicode.In(r, unicode.Cc, unicode.Bidi_Control) || r == 0xFFFE || r == 0xFFFF
	}), " ")
}

// prefix returns the length in bytes of the longest start of s that fits.
func (st style) prefix(s string, room float64) int {
	for i, r := range s {
		room -= st.width(string(r))
		if room < -1e-6 {
			return i
		}
	}
	return len(s)
}

// fit cleans s and, if it is wider than room, ends it early with an ellipsis.
func (st style) fit(s string, room float64) string {
	s = clean(s)
	if st.prefix(s, room) == len(s) {
		return s
	}
	return s[:st.prefix(s, room-st.size)] + "…"
}

// wrap cleans s and breaks it, at spaces if it can, into at most two lines.
func (st style) wrap(s string, room float64) []string {
	s = clean(s)
	if s == "" {
		return nil
	}
	n := st.prefix(s, room)
	if n == len(s) {
		return []string{s}
	}
	if space := strings.LastIndexByte(s[:n+1], ' '); space > 0 {
		n = space
	}
	return []string{s[:n], st.fit(s[n:], room)}
}
