package figure

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"strconv"
	"time"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
)

// A pdfSurface writes one page with its fonts embedded. It uses fpdf directly,
// since vgpdf stamps the time on a file and sets only Western European text.
type pdfSurface struct {
	doc    *fpdf.Fpdf
	widths map[int]bool // of the pictures so far
}

func newPDF(w, h float64) *pdfSurface {
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: w, Ht: h}})
	doc.SetCatalogSort(true)
	doc.SetCreationDate(time.Unix(0, 0).UTC())
	doc.SetModificationDate(time.Unix(0, 0).UTC())
	// fpdf writes into the fonts that it is given.
	doc.AddUTF8FontFromBytes("LiberationSans", "", bytes.Clone(liberationsansregular.TTF))
	doc.AddUTF8FontFromBytes("LiberationSans", "B", bytes.Clone(liberationsansbold.TTF))
	doc.AddPage()
	doc.SetLineJoinStyle("round")
	s := &pdfSurface{doc, map[int]bool{}}
	s.fill(box{0, 0, w, h}.corners(), white)
	return s
}

func (s *pdfSurface) use(c color.NRGBA) {
	s.doc.SetAlpha(float64(c.A)/255, "Normal")
	s.doc.SetFillColor(int(c.R), int(c.G), int(c.B))
	s.doc.SetDrawColor(int(c.R), int(c.G), int(c.B))
	s.doc.SetTextColor(int(c.R), int(c.G), int(c.B))
}

func (s *pdfSurface) path(operator string, lines ...[]point) {
	for _, line := range lines {
		add := s.doc.MoveTo
		for _, p := range line {
			add(p.x, p.y)
			add = s.doc.LineTo
		}
	}
	s.doc.DrawPath(operator)
}

func (s *pdfSurface) glyph(contours [][]point) {
	s.use(black)
	s.path("F", contours...)
}

func (s *pdfSurface) fill(polygon []point, c color.NRGBA) {
	s.use(c)
	s.path("F", polygon)
}

func (s *pdfSurface) stroke(line []point, p pen) {
	s.use(p.colour)
	s.doc.SetLineWidth(p.width)
	s.doc.SetDashPattern(p.dashes, 0)
	s.path("D", line)
}

func (s *pdfSurface) discs(centres []point, radius float64, c color.NRGBA) {
	s.use(c)
	for _, p := range centres {
		s.doc.Circle(p.x, p.y, radius, "F")
	}
}

func (s *pdfSurface) plain(at point, text string, st style) {
	weight := ""
	if st.bold {
		weight = "B"
	}
	s.use(black)
	s.doc.SetFont("LiberationSans", weight, st.size)
	if st.upright {
		s.doc.TransformBegin()
		defer s.doc.TransformEnd()
		s.doc.TransformRotate(90, at.x, at.y)
	}
	s.doc.Text(at.x, at.y, text)
}

func (s *pdfSurface) picture(m *image.Paletted) {
	// fpdf orders images by width alone, and equal ones at random, so each is
	// given a width of its own with a transparent margin.
	r := m.Rect
	for s.widths[r.Dx()] {
		r.Max.X++
	}
	s.widths[r.Dx()] = true
	full := image.NewNRGBA(r)
	draw.Draw(full, m.Rect, m, m.Rect.Min, draw.Src)
	var file bytes.Buffer
	if err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&file, full); err != nil {
		s.doc.SetError(err)
		return
	}
	name, options, b := strconv.Itoa(r.Dx()), fpdf.ImageOptions{ImageType: "png"}, boxOf(r)
	s.use(black)
	s.doc.RegisterImageOptionsReader(name, options, &file)
	s.doc.ImageOptions(name, b.x, b.y, b.w, b.h, false, options, 0, "")
}

func (s *pdfSurface) finish() ([]byte, error) {
	var file bytes.Buffer
	err := s.doc.Output(&file)
	return file.Bytes(), err
}
