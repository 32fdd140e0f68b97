package figure

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
)

// A pngSurface draws on a vg canvas, whose y axis points up.
type pngSurface struct {
	canvas *vgimg.Canvas
	page   *image.RGBA
}

func newPNG(w, h float64) *pngSurface {
	c := vgimg.NewWith(vgimg.UseWH(vg.Length(w), vg.Length(h)), vgimg.UseDPI(dpi))
	return &pngSurface{c, c.Image().(*image.RGBA)}
}

func (s *pngSurface) at(p point) vg.Point {
	return vg.Point{X: vg.Length(p.x), Y: vg.Length(float64(s.page.Rect.Dy())/pixels - p.y)}
}

func (s *pngSurface) path(lines ...[]point) (path vg.Path) {
	for _, line := range lines {
		add := path.Move
		for _, p := range line {
			add(s.at(p))
			add = path.Line
		}
	}
	return path
}

func (s *pngSurface) glyph(contours [][]point) {
	s.canvas.SetColor(black)
	s.canvas.Fill(s.path(contours...))
}

func (s *pngSurface) fill(polygon []point, c color.NRGBA) {
	s.canvas.SetColor(c)
	s.canvas.Fill(s.path(polygon))
}

func (s *pngSurface) stroke(line []point, p pen) {
	var dashes []vg.Length
	for _, d := range p.dashes {
		dashes = append(dashes, vg.Length(d))
	}
	s.canvas.SetColor(p.colour)
	s.canvas.SetLineWidth(vg.Length(p.width))
	s.canvas.SetLineDash(dashes, 0)
	s.canvas.Stroke(s.path(line))
}

func (s *pngSurface) discs(centres []point, radius float64, c color.NRGBA) {
	s.canvas.SetColor(c)
	for _, p := range centres {
		s.canvas.Fill(vg.Path{{Type: vg.ArcComp, Pos: s.at(p), Radius: vg.Length(radius), Angle: 2 * math.Pi}})
	}
}

func (s *pngSurface) plain(at point, text string, st style) {
	s.canvas.Push()
	defer s.canvas.Pop()
	s.canvas.SetColor(black)
	// On whole pixels, glyphs are not blurred by resampling.
	s.canvas.Translate(s.at(point{math.Round(at.x*pixels) / pixels, math.Round(at.y*pixels) / pixels}))
	if st.upright {
		s.canvas.Rotate(math.Pi / 2)
	}
	s.canvas.FillString(font.Face{Font: font.Font{Size: vg.Length(st.size)}, Face: st.font()}, vg.Point{}, text)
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

func (s *pngSurface) finish() ([]byte, error) { return encodePage(s.page) }
