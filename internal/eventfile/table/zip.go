package table

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
)

var (
	tableExtensions = []string{".csv", ".tsv", ".tab", ".psv", ".txt", ".dat", ".json", ".jsonl", ".ndjson", ".geojson", ".geojsonl",
		".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".geoparquet", ".arrow", ".arrows", ".feather", ".ipc", ".gz", ".zip", ""}
	// These are tables only where there is no other, since they often describe or repeat one.
	xmlExtensions   = []string{".kml", ".kmz", ".quakeml", ".xml"}
	layerExtensions = []string{".shp", ".gpkg"}
	// These may hold polygons too.
	shapeExtensions = []string{".geojson", ".kml", ".kmz", ".parquet", ".geoparquet"}
	documentNames   = []string{"readme", "read_me", "read me", "license", "licence", "copying", "changelog", "citation", "datapackage"}
)

// openZip opens a workbook, or the one table in an archive.
func (op *opening) openZip(ctx context.Context, f *io.SectionReader) (Reader, error) {
	archive, err := zip.NewReader(f, f.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // no member is written by its name
		return nil, badArchive(err)
	}
	names := memberNames(archive)
	switch {
	case findName(names, "xl/workbook.bin") >= 0:
		return nil, errors.New("the file is a binary Excel workbook (.xlsb); save it as .xlsx or CSV")
	case findName(names, "[Content_Types].xml") >= 0:
		return op.openWorkbook(ctx, f, archive)
	case slices.Contains(names, "mimetype") && slices.Contains(names, "content.xml"):
		return nil, errors.New("the file is an OpenDocument spreadsheet (.ods); save it as .xlsx or CSV")
	}
	i, err := op.chooseMember(names)
	if err != nil {
		return nil, err
	}
	src, err := op.member(archive.File[i])
	if err != nil {
		return nil, err
	}
	op.sidecar = func(suffix string) (*source, error) {
		j := findName(names, sidecarName(names[i], suffix))
		if j < 0 {
			return nil, nil
		}
		if archive.File[j].UncompressedSize64 > maxHeldBytes {
			return nil, sidecarError(suffix, tooLarge(maxHeldBytes))
		}
		return op.member(archive.File[j])
	}
	r, err := op.unpack(ctx, *src)
	if err != nil {
		return nil, fmt.Errorf("%.100q in the archive: %w", names[i], err)
	}
	return r, nil
}

func (op *opening) member(m *zip.File) (*source, error) {
	switch {
	case m.Flags&1 != 0:
		return nil, errors.New("the archive has a password; unpack it")
	case op.Shapes && m.UncompressedSize64 > maxHeldBytes:
		return nil, tooLarge(maxHeldBytes)
	case m.UncompressedSize64 > maxStreamBytes:
		return nil, tooLarge(maxStreamBytes)
	}
	return &source{size: m.UncompressedSize64, open: func() (stream, error) {
		r, err := m.Open()
		if err != nil {
			return stream{}, fmt.Errorf("cannot be unpacked (%w); unpack it with another program", err)
		}
		return measured(&unpacker{r: r, left: maxStreamBytes}, int64(m.UncompressedSize64)), nil
	}}, nil
}

// candidates returns the tables to choose from. Layers are among them if Sheet
// names one, and take their place if shapes are wanted or the rest is notes.
func (op *opening) candidates(names []string) []string {
	tables, layers := tableNames(names), namedLike(names, layerExtensions)
	if op.Shapes {
		layers = namedLike(names, slices.Concat(layerExtensions, shapeExtensions))
	}
	isNamed := func(name string) bool {
		return strings.EqualFold(path.Base(name), op.Sheet) || strings.HasPrefix(op.Sheet, name+"/")
	}
	onlyNotes := len(namedLike(tables, []string{".txt"})) == len(tables) && namedLike(names, []string{".shp"}) != nil
	if slices.ContainsFunc(layers, isNamed) || layers != nil && op.Sheet == "" && (op.Shapes || onlyNotes) {
		return layers
	}
	return tables
}

// chooseMember finds the member that Sheet names, or else the only table. With
// "book.xlsx/2024", or an archive of one table, Sheet goes on to the member.
func (op *opening) chooseMember(names []string) (int, error) {
	tables := op.candidates(names)
	var bases []string
	for _, name := range tables {
		bases = append(bases, path.Base(name))
	}
	if op.Sheet != "" {
		if i := findName(names, op.Sheet); i >= 0 {
			op.Sheet = ""
			return i, nil
		}
		if i := findName(bases, op.Sheet); i >= 0 && findName(bases[i+1:], op.Sheet) < 0 {
			op.Sheet = ""
			return slices.Index(names, tables[i]), nil
		}
		for _, name := range tables {
			if rest, ok := strings.CutPrefix(op.Sheet, name+"/"); ok {
				op.Sheet = rest
				return slices.Index(names, name), nil
			}
		}
	}
	switch {
	case len(tables) != 1 && op.Sheet != "":
		return 0, optionErrorf("sheet", "the archive has no one table %q (it holds %s)", op.Sheet, quoteAll(names))
	case len(tables) > 1 && op.Shapes:
		return 0, optionErrorf("sheet", "the archive holds %d layers (%s); set sheet to one of them", len(tables), quoteAll(tables))
	case len(tables) > 1:
		return 0, optionErrorf("sheet", "the archive holds %d tables (%s); set sheet to one of them, or to a glob such as \"*\" or \"*.csv\" to read several as one", len(tables), quoteAll(tables))
	case len(tables) == 0 && namedLike(names, shapefileSidecars) != nil:
		return 0, fmt.Errorf("the archive holds parts of a shapefile (%s) but not its .shp file; zip all the files", quoteAll(names))
	case len(names) == 0:
		return 0, errors.New("the archive is empty")
	case len(tables) == 0:
		return 0, optionErrorf("sheet", "nothing in the archive is named like a table (it holds %s); set sheet to the one to read", quoteAll(names))
	}
	return slices.Index(names, tables[0]), nil
}

// tableNames returns those of the members that are named like tables.
func tableNames(names []string) []string {
	for _, extensions := range [][]string{tableExtensions, xmlExtensions[:3], layerExtensions, xmlExtensions[3:]} {
		if tables := namedLike(names, extensions); tables != nil {
			return tables
		}
	}
	return nil
}

func namedLike(names, extensions []string) (found []string) {
	for _, name := range names {
		if isTableName(name, extensions) {
			found = append(found, name)
		}
	}
	return found
}

func isTableName(name string, extensions []string) bool {
	base := strings.ToLower(path.Base(name))
	return !strings.HasSuffix(name, "/") && !strings.Contains(name, "__MACOSX/") &&
		!strings.HasPrefix(base, ".") && !strings.HasPrefix(base, "~$") &&
		slices.Contains(extensions, path.Ext(base)) &&
		!slices.ContainsFunc(documentNames, func(word string) bool {
			return strings.TrimSuffix(base, path.Ext(base)) == word || strings.HasPrefix(word, "read") && strings.Contains(base, word)
		})
}
