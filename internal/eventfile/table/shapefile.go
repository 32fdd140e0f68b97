package table

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"knoxflow/internal/eventfile/table/sqlite"
)

// Shapefiles are read here, and not by a library, because the parts may be in an
// archive, and every length must be checked against the bytes present.

const (
	shapefileMagic  = "\x00\x00\x27\x0a"
	shapefileHeader = 100 // bytes, of the .shp and the .shx
	maxShapeBytes   = sqlite.MaxRowBytes
)

var le, be = binary.LittleEndian, binary.BigEndian

func sidecarError(suffix string, err error) error { return fmt.Errorf("its %s file: %w", suffix, err) }

func badShapefile(format string, args ...any) error {
	return fmt.Errorf("the shapefile is damaged or cut short (%s); copy or export all its files again", fmt.Sprintf(format, args...))
}

// shapeField describes a column of shapes in the system that WKT or a code defines.
// Without either, lack says why.
func shapeField(name, definition, lack string) Field {
	f := Field{Name: name, Kind: Text, Geometry: true, CRS: Unstated + " (" + lack + ")"}
	definition = strings.Trim(definition, byteOrderMark+" \t\r\n\x00")
	if definition != "" {
		quoted, _ := json.Marshal(western(definition)) // a string cannot fail
		f.CRS, f.Unit = readCRS(quoted, 0)
	}
	return f
}

// notePolygon explains a cell that holds just the tag of a polygon.
func (n *notes) notePolygon(cell string) {
	if cell == "POLYGON" || cell == "MULTIPOLYGON" {
		n.note("the file holds polygons, which are not the places of events; to read them as a study area, use a region stage")
	}
}

func (op *opening) openShapefile(shp *io.SectionReader) (Reader, error) {
	sidecars := map[string]*source{}
	for _, suffix := range shapefileSidecars {
		src, err := op.sidecar(suffix)
		if err != nil {
			return nil, err
		}
		sidecars[suffix] = src
	}
	if sidecars[".dbf"] == nil {
		return nil, errors.New("the shapefile lacks its .dbf file, which holds the columns; put it beside the .shp under the same name, or give a zip of all the files")
	}
	texts := map[string]string{}
	for _, suffix := range []string{".prj", ".cpg"} {
		if sidecars[suffix] == nil {
			continue
		}
		text, err := sidecars[suffix].head(64 << 10)
		if err != nil {
			return nil, sidecarError(suffix, err)
		}
		texts[suffix] = text
	}
	g := &gridReader{options: op.Options, keyed: true}
	attributes, err := readDBase(*sidecars[".dbf"], op.Encoding, texts[".cpg"], &g.notes)
	if err != nil {
		return nil, err
	}
	for _, c := range attributes.columns {
		if c.name == "geometry" {
			c.name = "properties.geometry"
		}
		g.fields = append(g.fields, Field{Name: c.name})
	}
	g.fields = append(g.fields, shapeField("geometry", texts[".prj"], "the shapefile has no .prj"))
	g.open = func() (rowSource, error) {
		r := &shapefileRows{dBase: attributes, shp: shp, whole: op.Shapes, notes: &g.notes}
		return r, r.start(sidecars[".shx"])
	}
	return g, g.start()
}

// shapefileRows is the rowSource of a shapefile. It finds the shapes by the index,
// since editing leaves gaps between them; without one they must follow each other.
type shapefileRows struct {
	*dBase
	*notes
	shp                    *io.SectionReader
	whole                  bool
	records, index, shapes *bufio.Reader // index may be nil
	at, read               int64         // the offset of shapes, and the bytes taken from it
	number                 int64
	record, shape          []byte
	cells                  []string
}

func (r *shapefileRows) start(shx *source) error {
	s, err := r.src.open()
	if err != nil {
		return err
	}
	r.records, r.record = bufio.NewReaderSize(s, 64<<10), make([]byte, r.recordSize)
	r.shapes = bufio.NewReader(nil)
	r.seek(shapefileHeader)
	if _, err := r.records.Discard(r.headerSize); err != nil || shx == nil {
		return err
	}
	s, err = shx.open()
	if err != nil {
		return err
	}
	r.index = bufio.NewReader(s)
	var header [shapefileHeader]byte
	if _, err := io.ReadFull(r.index, header[:]); err != nil {
		return badShapefile("the .shx has no header")
	}
	switch n := (2*int64(be.Uint32(header[24:])) - shapefileHeader) / 8; {
	case n > 0 && r.shp.Size() == shapefileHeader+8*n: // no shape is that short
		return errors.New("the file is a shapefile's index; give the .shp file")
	case n != r.count:
		return badShapefile("the .shx lists %d shapes, and the .dbf %d rows", n, r.count)
	}
	return nil
}

func (r *shapefileRows) seek(at int64) {
	if at != r.at {
		r.shapes.Reset(io.NewSectionReader(r.shp, at, r.shp.Size()))
		r.at = at
	}
}

func (r *shapefileRows) done() float64 { return float64(r.number) / float64(max(r.count, 1)) }

func (r *shapefileRows) next() ([]string, int64, error) {
	for r.number < r.count {
		r.number++
		if _, err := io.ReadFull(r.records, r.record); err != nil {
			return nil, r.number, badShapefile("row %d of the .dbf: %v", r.number, err)
		}
		if err := r.readShape(); err != nil {
			return nil, r.number, err
		}
		if r.record[0] == '*' {
			r.note("rows that the .dbf marks as deleted were skipped")
			continue
		}
		shape, err := shapeText(r.shape, r.whole)
		r.notePolygon(shape)
		r.cells = append(r.appendCells(r.cells[:0], r.record), shape)
		return r.cells, r.number, err
	}
	if r.index == nil && r.at+12 <= r.shp.Size() {
		return nil, r.number, badShapefile("the .shp goes on after the %d rows of the .dbf, and there is no .shx", r.count)
	}
	// Reading to the end makes an archive check its sum.
	if _, err := io.Copy(io.Discard, r.records); err != nil {
		return nil, r.number, sidecarError(".dbf", err)
	}
	return nil, r.number, io.EOF
}

func (r *shapefileRows) readShape() error {
	var header [8]byte // two numbers: an offset or a record's number, then a length
	if r.index != nil {
		if _, err := io.ReadFull(r.index, header[:]); err != nil {
			return badShapefile("the .shx ends before shape %d", r.number)
		}
		r.seek(2 * int64(be.Uint32(header[:])))
	}
	_, err := io.ReadFull(r.shapes, header[:])
	size := 2 * int64(be.Uint32(header[4:]))
	r.at, r.read = r.at+8+size, r.read+8+size
	switch {
	case err != nil || size < 4 || max(r.at, r.read) > r.shp.Size():
		return badShapefile("shape %d is not within the .shp", r.number)
	case r.index == nil && int64(be.Uint32(header[:])) != r.number:
		return badShapefile("shape %d is out of place, and there is no .shx to find it by", r.number)
	case size > maxShapeBytes:
		return fmt.Errorf("shape %d is larger than the limit of %d MiB; simplify it", r.number, maxShapeBytes>>20)
	}
	r.shape = append(r.shape[:0], make([]byte, size)...)
	_, err = io.ReadFull(r.shapes, r.shape)
	return err
}

func doubleAt(b []byte, at int) float64 { return math.Float64frombits(le.Uint64(b[at:])) }

var errShape = rowFault{errors.New("the shape is damaged; export the shapefile again")}

// shapeText returns the cell for a shape. The types with a height or a measure
// are 10 and 20 more than the plain ones, and start as those do.
func shapeText(b []byte, whole bool) (string, error) {
	const point, line, polygon, multipoint, multipatch = 1, 3, 5, 8, 31
	code := le.Uint32(b)
	switch kind := code % 10; {
	case code == 0:
		return "POINT EMPTY", nil
	case code == multipatch:
		return "GEOMETRYCOLLECTION", nil
	case code > multipatch:
	case kind == point && len(b) >= 20:
		return shapePoint(b[4:]), nil
	case len(b) < 40: // a type, a bounding box and a count
	case le.Uint32(b[36:]) == 0:
		return "", nil
	case kind == multipoint && le.Uint32(b[36:]) > 1:
		return "MULTIPOINT", nil
	case kind == multipoint && len(b) >= 56:
		return shapePoint(b[40:]), nil
	case kind == line:
		return "LINESTRING", nil
	case kind == polygon && !whole:
		return "POLYGON", nil
	case kind == polygon && len(b) >= 44:
		return ringsText(b[44:], int64(le.Uint32(b[36:])), int64(le.Uint32(b[40:])))
	}
	return "", errShape
}

func shapePoint(b []byte) string {
	const noData = -1e38 // and below
	x, y := doubleAt(b, 0), doubleAt(b, 8)
	if x < noData || y < noData {
		return ""
	}
	return pointText(x, y)
}

// ringsText writes a polygon as ArcGIS JSON, which also leaves open which rings are holes.
func ringsText(b []byte, rings, points int64) (string, error) {
	if 4*rings+16*points > int64(len(b)) || le.Uint32(b) != 0 {
		return "", errShape
	}
	text, xy := []byte(`{"rings":[`), b[4*rings:]
	for ring := range rings {
		first, end := int64(le.Uint32(b[4*ring:])), points
		if ring+1 < rings {
			end = int64(le.Uint32(b[4*ring+4:]))
		}
		if first >= end || end > points {
			return "", errShape
		}
		text = append(text, '[')
		for i := int(first); i < int(end); i++ {
			text = strconv.AppendFloat(append(text, '['), doubleAt(xy, 16*i), 'g', -1, 64)
			text = append(strconv.AppendFloat(append(text, ','), doubleAt(xy, 16*i+8), 'g', -1, 64), "],"...)
		}
		text = append(text[:len(text)-1], "],"...)
	}
	return string(text[:len(text)-1]) + "]}", nil
}
