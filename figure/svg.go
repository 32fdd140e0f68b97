package figure

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"html"
	"image"
	"image/color"
	"image/png"
	"math"
	"strconv"
)

// An svgSurface writes a stand-alone SVG whose text stays text.
type svgSurface struct {
	bytes.Buffer
	err error
}

func newSVG(w, h float64) *svgSurface {
	s := new(svgSurface)
	fmt.Fprintf(s, `<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="%[1]gpt" height="%[2]gpt" viewBox="0 0 %[1]g %[2]g"`+
		` font-family="Arial, Helvetica, 'Liberation Sans', sans-serif" stroke-linejoin="round">`+"\n"+`<rect width="%[1]g" height="%[2]g" fill="#fff"/>`+"\n", w, h)
	return s
}

func short(v float64) string { return strconv.FormatFloat(math.Round(v*100)/100, 'f', -1, 64) }

func paint(attribute string, c color.NRGBA) string {
	s := fmt.Sprintf(`%s="#%02x%02x%02x"`, attribute, c.R, c.G, c.B)
	if c.A < 255 {
		s += fmt.Sprintf(` %s-opacity="%s"`, attribute, short(float64(c.A)/255))
	}
	return s
}

func (s *svgSurface) points(ps []point) {
	s.WriteString(` points="`)
	for _, p := range ps {
		s.WriteString(short(p.x) + "," + short(p.y) + " ")
	}
	s.WriteString("\"/>\n")
}

func (s *svgSurface) fill(polygon []point, c color.NRGBA) {
	s.WriteString("<polygon " + paint("fill", c))
	s.points(polygon)
}

func (s *svgSurface) stroke(line []point, p pen) {
	fmt.Fprintf(s, `<polyline fill="none" %s stroke-width="%g"`, paint("stroke", p.colour), p.width)
	if p.dashes != nil {
		fmt.Fprintf(s, ` stroke-dasharray="%g %g"`, p.dashes[0], p.dashes[1])
	}
	s.points(line)
}

func (s *svgSurface) discs(centres []point, radius float64, c color.NRGBA) {
	s.WriteString("<g " + paint("fill", c) + ">")
	r := short(radius)
	for _, p := range centres {
		s.WriteString(`<circle cx="` + short(p.x) + `" cy="` + short(p.y) + `" r="` + r + `"/>`)
	}
	s.WriteString("</g>\n")
}

func (s *svgSurface) text(at point, text string, st style) {
	fmt.Fprintf(s, `<text x="%s" y="%s" font-size="%s"`, short(at.x), short(at.y), short(st.size))
	switch st.anchor {
	case 0.5:
		s.WriteString(` text-anchor="middle"`)
	case 1:
		s.WriteString(` text-anchor="end"`)
	}
	if st.bold {
		s.WriteString(` font-weight="bold"`)
	}
	if st.upright {
		fmt.Fprintf(s, ` transform="rotate(-90 %s %s)"`, short(at.x), short(at.y))
	}
	s.WriteString(">" + html.EscapeString(text) + "</text>\n")
}

func (s *svgSurface) picture(m *image.Paletted) {
	var file bytes.Buffer
	s.err = errors.Join(s.err, png.Encode(&file, m))
	b := boxOf(m.Rect)
	fmt.Fprintf(s, `<image x="%s" y="%s" width="%s" height="%s" preserveAspectRatio="none" xlink:href="data:image/png;base64,%s"/>`+"\n",
		short(b.x), short(b.y), short(b.w), short(b.h), base64.StdEncoding.EncodeToString(file.Bytes()))
}

func (s *svgSurface) finish() ([]byte, error) {
	s.WriteString("</svg>\n")
	return s.Bytes(), s.err
}
