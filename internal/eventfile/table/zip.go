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
	xmlExtensions = []string{".kml", ".kmz", ".quakeml", ".xml"}
	documentNames = []string{"readme", "read_me", "read me", "license", "licence", "copying", "changelog", "citation", "datapackage"}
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
	m := archive.File[i]
	if m.Flags&1 != 0 {
		return nil, errors.New("the archive has a password; unpack it")
	}
	if m.UncompressedSize64 > maxStreamBytes {
		return nil, tooLarge(maxStreamBytes)
	}
	r, err := op.unpack(ctx, source{open: func() (stream, error) {
		r, err := m.Open()
		if err != nil {
			return stream{}, fmt.Errorf("cannot be unpacked (%w); unpack it with another program", err)
		}
		return measured(&unpacker{r: r, left: maxStreamBytes}, int64(m.UncompressedSize64)), nil
	}})
	if err != nil {
		return nil, fmt.Errorf("%.100q in the archive: %w", names[i], err)
	}
	return r, nil
}

// chooseMember finds the member that Sheet names, or else the only table. With
// "book.xlsx/2024", or an archive of one table, Sheet goes on to the member.
func (op *opening) chooseMember(names []string) (int, error) {
	tables := tableNames(names)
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
	case len(tables) > 1:
		return 0, optionErrorf("sheet", "the archive holds %d tables (%s); set sheet to one of them, or to a glob such as \"*\" or \"*.csv\" to read several as one", len(tables), quoteAll(tables))
	case op.Sheet == "" && (len(tables) == 0 || strings.HasSuffix(tables[0], ".txt") || strings.HasSuffix(tables[0], ".xml")) &&
		slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(path.Ext(name), ".shp") }):
		return 0, errors.New("the archive holds " + shapefileMessage)
	case len(names) == 0:
		return 0, errors.New("the archive is empty")
	case len(tables) == 0:
		return 0, optionErrorf("sheet", "nothing in the archive is named like a table (it holds %s); set sheet to the one to read", quoteAll(names))
	}
	return slices.Index(names, tables[0]), nil
}

// tableNames returns those of the members that are named like tables.
func tableNames(names []string) (tables []string) {
	for _, extensions := range [][]string{tableExtensions, xmlExtensions[:3], xmlExtensions[3:]} {
		for _, name := range names {
			if isTableName(name, extensions) {
				tables = append(tables, name)
			}
		}
		if len(tables) > 0 {
			break
		}
	}
	return tables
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
