package figure

import (
	"image"
	"image/color"
	"image/draw"
	"math"

	"git.sr.ht/~sbinet/gg"
	"golang.org/x/image/font/opentype"
)

// A pngSurface draws on a canvas in pixels, whose y axis points up.
type pngSurface struct {
	canvas *gg.Context
	page   *image.RGBA
	height float64 // in pixels, before rounding
	err    error
}

// inPixels converts a length in points.
func inPixels(length float64) float64 { return length / 72 * dpi }

func newPNG(w, h float64) *pngSurface {
	page := image.NewRGBA(image.Rect(0, 0, int(inPixels(w)+0.5), int(inPixels(h)+0.5)))
	draw.Draw(page, page.Rect, image.White, image.Point{}, draw.Src)
	canvas := gg.NewContextForRGBA(page)
	canvas.SetLineCapButt()
	canvas.InvertY()
	return &pngSurface{canvas: canvas, page: page, height: inPixels(h)}
}

func (s *pngSurface) at(p point) (x, y float64) {
	return inPixels(p.x), inPixels(float64(s.page.Rect.Dy())/pixels - p.y)
}

func (s *pngSurface) trace(lines ...[]point) {
	for _, line := range lines {
		add := s.canvas.MoveTo
		for _, p := range line {
			add(s.at(p))
			add = s.canvas.LineTo
		}
	}
}

func (s *pngSurface) glyph(contours [][]point) {
	s.canvas.SetColor(black)
	s.trace(contours...)
	s.canvas.Fill()
}

func (s *pngSurface) fill(polygon []point, c color.NRGBA) {
	s.canvas.SetColor(c)
	s.trace(polygon)
	s.canvas.Fill()
}

func (s *pngSurface) stroke(line []point, p pen) {
	if p.width <= 0 {
		return
	}
	var dashes []float64
	for _, d := range p.dashes {
		dashes = append(dashes, inPixels(d))
	}
	s.canvas.SetColor(p.colour)
	s.canvas.SetLineWidth(inPixels(p.width))
	s.canvas.SetDash(dashes...)
	s.trace(line)
	s.canvas.Stroke()
}

func (s *pngSurface) discs(centres []point, radius float64, c color.NRGBA) {
	s.canvas.SetColor(c)
	for _, p := range centres {
		x, y := s.at(p)
		s.canvas.DrawArc(x, y, inPixels(radius), 0, 2*math.Pi)
		s.canvas.Fill()
	}
}

func (s *pngSurface) plain(at point, text string, st style) {
	face, err := opentype.NewFace(st.font(), &opentype.FaceOptions{Size: st.size, DPI: dpi})
	if err != nil {
		s.err = err
		return
	}
	s.canvas.Push()
	defer s.canvas.Pop()
	s.canvas.SetColor(black)
	s.canvas.SetFontFace(face)
	// On whole pixels, glyphs are not blurred by resampling.
	s.canvas.Translate(s.at(point{math.Round(at.x*pixels) / pixels, math.Round(at.y*pixels) / pixels}))
	if st.upright {
		s.canvas.Rotate(math.Pi / 2)
	}
	s.canvas.InvertY()
	s.canvas.DrawString(text, 0, s.height)
}

// picture blends by hand, since image/draw is many times slower with a palette.
func (s *pngSurface) picture(m *image.Paletted) {
	r := m.Rect.Intersect(s.page.Rect)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x, i := range m.Pix[m.PixOffset(r.Min.X, y):][:r.Dx()] {
			if i != 0 {
				p, c := s.page.Pix[s.page.PixOffset(r.Min.X+x, y):], m.Palette[i].(color.NRGBA)
				for k, ink := range [...]uint8{c.R, c.G, c.B} {
					p[k] = uint8((uint32(ink)*uint32(c.A) + uint32(p[k])*uint32(255-c.A)) / 255)
				}
			}
		}
	}
}

func (s *pngSurface) finish() ([]byte, error) {
	if s.err != nil {
		return nil, s.err
	}
	return encodePage(s.page)
}
