package table

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
)

// headBytes is how much of a text is looked at to tell its format and dialect.
const headBytes = 256 << 10

// Open opens the file at path and reads its header. JSON has no header: its
// columns are the keys in its first 8 MiB, and in as much more as it takes to
// find those that are wanted.
func Open(ctx context.Context, path string, o Options, wanted ...string) (Reader, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	// Stat comes first because opening a named pipe blocks.
	info, err := os.Stat(path)
	if err != nil {
		return nil, withoutPath(err)
	}
	if !info.Mode().IsRegular() {
		return nil, errors.New("not a regular file")
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, withoutPath(err)
	}
	op := &opening{Options: o, wanted: wanted, cleanups: []func() error{f.Close}}
	op.sidecar = op.besideFile(path)
	r, err := op.open(ctx, plainSource(f, info.Size()))
	switch {
	case err != nil:
	case len(r.Fields()) > maxColumns:
		err = fmt.Errorf("%d columns, and the limit is %d", len(r.Fields()), maxColumns)
	case op.Sheet != "":
		err = optionErrorf("sheet", "sheet is %q, but the file holds just one table; remove sheet", o.Sheet)
	}
	if err != nil {
		_ = op.close() // nothing was written
		return nil, withoutPath(err)
	}
	return openFile{r, op}, nil
}

func (o Options) check() error {
	if o.Decimal != "" && o.Decimal != "." && o.Decimal != "," {
		return optionErrorf("decimal", `decimal is %q; it must be "." or ","`, o.Decimal)
	}
	if o.HeaderRow < 0 {
		return optionErrorf("header_row", "header_row is %d; rows are counted from 1", o.HeaderRow)
	}
	if _, err := o.separator(); err != nil {
		return err
	}
	_, err := o.encoding(nil)
	return err
}

// An opening is the state of one call of Open. Whatever uses Sheet clears it.
type opening struct {
	Options
	wanted   []string
	depth    int // of archives
	cleanups []func() error

	// sidecar finds a file beside the one being opened, by [sidecarName], or returns nil.
	sidecar func(suffix string) (*source, error)
}

func (op *opening) close() (err error) {
	for _, cleanup := range slices.Backward(op.cleanups) {
		err = errors.Join(err, cleanup())
	}
	op.cleanups = nil
	return err
}

type openFile struct {
	Reader
	opening *opening
}

func (f openFile) Close() error { return errors.Join(f.Reader.Close(), f.opening.close()) }

// refusals are the formats that are known by their first bytes and not read.
var refusals = []struct{ magic, message string }{
	{"\xd0\xcf\x11\xe0", "an old Excel workbook (.xls), or one with a password; save it as .xlsx or CSV, without a password"},
	{"version https://git-lfs", "a Git LFS pointer, not the data; run git lfs pull, or download the raw file"},
	{"%PDF-", "a PDF document; look for a CSV download of the same data"},
	{"FEA1", "Feather version 1; write it again as version 2, or as Parquet"},
	{"\xfd7zXZ\x00", "packed with xz; unpack it, or use gzip or zip"},
	{"\x28\xb5\x2f\xfd", "packed with zstd; unpack it, or use gzip or zip"},
	{"7z\xbc\xaf", "a 7z archive; unpack it, or use gzip or zip"},
	{"Rar!\x1a", "a RAR archive; unpack it, or use gzip or zip"},
	{"BZh91AY", "packed with bzip2; unpack it, or use gzip or zip"},
}

// open picks the format by the first bytes.
func (op *opening) open(ctx context.Context, src source) (Reader, error) {
	head, err := src.head(512)
	if err != nil {
		return nil, err
	}
	for _, r := range refusals {
		if strings.HasPrefix(head, r.magic) {
			return nil, errors.New("the file is " + r.message)
		}
	}
	var whole func(*io.SectionReader) (Reader, error)
	switch {
	case strings.HasPrefix(head, "\x1f\x8b"):
		op.sidecar = noSidecar
		return op.unpack(ctx, gzipSource(src))
	case strings.HasPrefix(head, shapefileMagic):
		whole = op.openShapefile
	case strings.HasPrefix(head, sqliteMagic):
		whole = op.openGeoPackage
	case strings.HasPrefix(head, "\xff\xff\xff\xff"):
		return openArrowStream(src)
	case strings.HasPrefix(head, "PK\x03\x04"), strings.HasPrefix(head, "PK\x05\x06"):
		whole = func(f *io.SectionReader) (Reader, error) { return op.openZip(ctx, f) }
	case strings.HasPrefix(head, "PAR1") && strings.ContainsAny(head, "\x00\x15"): // not a CSV column PAR1
		whole = openParquet
	case strings.HasPrefix(head, "ARROW1\x00"):
		whole = openArrowFile
	case len(head) > 263 && head[257:262] == "ustar" && head[99] == 0:
		return nil, errors.New("the file is a tar archive; unpack it, or use gzip or zip")
	default:
		return op.openText(ctx, src, []byte(head))
	}
	f, err := op.hold(ctx, src)
	if err != nil {
		return nil, err
	}
	return whole(f)
}

func (op *opening) openText(ctx context.Context, src source, raw []byte) (Reader, error) {
	e, err := op.encoding(raw)
	if err != nil {
		return nil, err
	}
	src = decodedSource(src, e)
	head, err := src.head(headBytes)
	if err != nil {
		return nil, err
	}
	text := strings.TrimSpace(head)
	start := bytes.ToLower([]byte(text[:min(len(text), 512)]))
	xmlFormat := xmlFormats[xmlRoot(text)]
	switch {
	case isBinary(start):
		return nil, errors.New("the file is not CSV, JSON, xlsx, Parquet or Arrow, a .shp or a GeoPackage; save it as one of those or, if it is text, set encoding")
	case xmlFormat != nil:
		return op.openXML(ctx, src, xmlFormat, e != nil || op.Encoding != "")
	case bytes.HasPrefix(start, []byte("<")) && (bytes.Contains(start, []byte("html")) || bytes.Contains(start, []byte("<table"))):
		return nil, errors.New("the file is a web page, not data; the download may have failed or needed a login, so open it in a browser and use the link to the raw file")
	case bytes.HasPrefix(start, []byte("<")) && bytes.Contains(start, []byte(">")):
		return nil, errors.New("the file is XML but neither QuakeML nor KML, and may be a server's error message; download the data as CSV or GeoJSON")
	case isJSON(text):
		return op.openJSON(ctx, src, text)
	}
	return op.openCSV(src, head)
}

// isBinary reports whether control characters are more than a stray few.
func isBinary(start []byte) bool {
	n := 0
	for _, c := range start {
		if c < '\t' {
			n++
		}
	}
	return n > 1 && n*50 > len(start)
}

func withoutPath(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	return err
}
