// Package secondreader reads Parquet with a library that shares no code with
// the one that writes it, so what it shows is what other programs will see. It
// is far slower than Arrow's reader, and stays off the data path.
package secondreader

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xitongsys/parquet-go/parquet"
	"github.com/xitongsys/parquet-go/reader"
	"github.com/xitongsys/parquet-go/schema"
	"github.com/xitongsys/parquet-go/source"
)

// A File is an open Parquet file.
type File struct {
	Rows     int64
	Columns  []Column
	Metadata map[string]string
	Writer   string // the program that wrote it

	path   string
	file   *os.File
	reader *reader.ParquetReader
}

// A Column describes one leaf column.
type Column struct {
	Name, Type string

	list    bool
	checked bool // by supported
	element *parquet.SchemaElement
}

// Open reads a file's footer.
func Open(path string) (f *File, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			_ = file.Close()
		}
	}()
	defer explain(path, &err)
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	// The library believes any footer length, so make sure of the format first.
	magic := make([]byte, 4)
	if _, err := file.ReadAt(magic, max(0, info.Size()-4)); err != nil || string(magic) != "PAR1" {
		return nil, errors.New("it does not end as one does, so it may have been cut short")
	}
	r := &reader.ParquetReader{NP: 1, PFile: cursor{io.NewSectionReader(file, 0, info.Size())}, ColumnBuffers: map[string]*reader.ColumnBufferType{}}
	if err := r.ReadFooter(); err != nil {
		return nil, err
	}
	written := nameByPosition(r)
	f = &File{Rows: r.GetNumRows(), Metadata: map[string]string{}, Writer: r.Footer.GetCreatedBy(), path: path, file: file, reader: r}
	for _, pair := range r.Footer.KeyValueMetadata {
		f.Metadata[pair.Key] = pair.GetValue()
	}
	handler := r.SchemaHandler
	for _, leaf := range handler.ValueColumns {
		names := strings.Split(leaf, "\x01")[1:]
		for i, name := range names {
			names[i] = written[name]
		}
		repeats, err := handler.MaxRepetitionLevel(strings.Split(leaf, "\x01"))
		if err != nil {
			return nil, err
		}
		c := Column{Name: strings.Join(names, "."), list: repeats > 0, element: handler.SchemaElements[handler.MapIndex[leaf]]}
		if c.Type = typeName(c.element); c.list {
			c.Name, c.Type = names[0], "list of "+c.Type
		}
		f.Columns = append(f.Columns, c)
	}
	return f, nil
}

// nameByPosition gives the reader its schema under names of our own, and returns
// the file's name for each. The library turns names into Go identifiers, and so
// would take the columns x and X for one.
func nameByPosition(r *reader.ParquetReader) (written map[string]string) {
	written = map[string]string{}
	for i, element := range r.Footer.Schema {
		name := "C" + strconv.Itoa(i)
		written[name], element.Name = element.Name, name
	}
	r.SchemaHandler = schema.NewSchemaHandlerFromSchemaList(r.Footer.Schema)
	for _, group := range r.Footer.RowGroups {
		for i, chunk := range group.Columns {
			chunk.MetaData.PathInSchema = strings.Split(r.SchemaHandler.ValueColumns[i], "\x01")[1:]
		}
	}
	return written
}

// explain names the file in an error, and turns the library's panics into one.
func explain(path string, err *error) {
	if r := recover(); r != nil {
		*err = fmt.Errorf("%v", r)
	}
	if *err != nil {
		*err = fmt.Errorf("%s is not a readable Parquet file: %w", path, *err)
	}
}

// Close closes the file.
func (f *File) Close() error { return f.file.Close() }

// Next returns the next n values of a column, which must have that many left.
// A value is nil, a bool, a number, a string, a time.Time, or a []any of those.
func (f *File) Next(column int, n int64) (cells []any, err error) {
	defer explain(f.path, &err)
	if n == 0 {
		return nil, nil
	}
	if err := f.supported(column); err != nil {
		return nil, err
	}
	c := f.Columns[column]
	values, repetitions, _, err := f.reader.ReadColumnByIndex(int64(column), n)
	if err != nil {
		return nil, err
	}
	for i, v := range values {
		switch v = logical(c.element, v); {
		case !c.list || v == nil && repetitions[i] == 0:
			cells = append(cells, v)
		case repetitions[i] == 0:
			cells = append(cells, []any{v})
		default:
			list, _ := cells[len(cells)-1].([]any)
			cells[len(cells)-1] = append(list, v)
		}
	}
	if int64(len(cells)) != n {
		return nil, shortOf(c)
	}
	return cells, nil
}

// Stored is Next for the values as Parquet stores them, with their repetition
// and definition levels. A value is nil, a bool, an int32, an int64, a float32,
// a float64, or a string of bytes. The library holds one compressed column chunk
// in memory until [File.Release].
func (f *File) Stored(column int, n int64) (values []any, repetitions, definitions []int32, err error) {
	defer explain(f.path, &err)
	if err := f.supported(column); err != nil {
		return nil, nil, nil, err
	}
	values, repetitions, definitions, err = f.reader.ReadColumnByIndex(int64(column), n)
	if err != nil {
		return nil, nil, nil, err
	}
	rows := int64(0)
	for _, level := range repetitions {
		if level == 0 {
			rows++
		}
	}
	if rows != n {
		return nil, nil, nil, shortOf(f.Columns[column])
	}
	return values, repetitions, definitions, nil
}

// shortOf is the error for too few values. The library hides the cause.
func shortOf(c Column) error {
	return fmt.Errorf("column %q has pages that this reader cannot decode, such as the uncompressed ones that pyarrow puts in a compressed column", c.Name)
}

// supported refuses, before the library meets them, the parts of Parquet that it
// lacks or misreads. Run-length booleans would make it exhaust the memory.
func (f *File) supported(column int) error {
	c := &f.Columns[column]
	if c.checked {
		return nil
	}
	for _, group := range f.reader.Footer.RowGroups {
		chunk, lacking := group.Columns[column].MetaData, ""
		switch {
		case !slices.Contains(codecs, chunk.Codec):
			lacking = "the compression " + strings.Replace(chunk.Codec.String(), "<UNSET>", "LZ4_RAW or a newer one", 1)
		case slices.Contains(chunk.Encodings, parquet.Encoding_BYTE_STREAM_SPLIT):
			lacking = "the encoding BYTE_STREAM_SPLIT"
		case chunk.Type == parquet.Type_BOOLEAN && chunk.NumValues > 0 && !slices.Contains(chunk.Encodings, parquet.Encoding_PLAIN):
			lacking = "run-length booleans"
		default:
			continue
		}
		return fmt.Errorf("column %q uses %s, which this reader does not support", c.Name, lacking)
	}
	c.checked = true
	return nil
}

var codecs = []parquet.CompressionCodec{
	parquet.CompressionCodec_UNCOMPRESSED, parquet.CompressionCodec_SNAPPY, parquet.CompressionCodec_GZIP, parquet.CompressionCodec_ZSTD,
}

// Release frees the memory of the columns read so far, and rewinds them.
func (f *File) Release() { clear(f.reader.ColumnBuffers) }

func timestamp(e *parquet.SchemaElement) *parquet.TimestampType {
	if e.LogicalType == nil {
		return nil
	}
	return e.LogicalType.TIMESTAMP
}

func typeName(e *parquet.SchemaElement) string {
	switch t := timestamp(e); {
	case t != nil && t.IsAdjustedToUTC:
		return "timestamp (UTC)"
	case t != nil:
		return "timestamp"
	case e.IsSetConvertedType() && e.GetConvertedType() == parquet.ConvertedType_UTF8:
		return "text"
	case e.GetType() == parquet.Type_DOUBLE:
		return "float64"
	}
	return strings.ToLower(e.GetType().String())
}

func logical(e *parquet.SchemaElement, v any) any {
	n, isInt := v.(int64)
	switch t := timestamp(e); {
	case t == nil || !isInt:
		return v
	case t.Unit.IsSetMILLIS():
		return time.UnixMilli(n).UTC()
	case t.Unit.IsSetMICROS():
		return time.UnixMicro(n).UTC()
	}
	return time.Unix(0, n).UTC()
}

// A cursor is the library's idea of a file, which it opens once for each column.
type cursor struct{ *io.SectionReader }

func (c cursor) Open(string) (source.ParquetFile, error) {
	return cursor{io.NewSectionReader(c.SectionReader, 0, c.Size())}, nil
}
func (cursor) Create(string) (source.ParquetFile, error) { return nil, errors.ErrUnsupported }
func (cursor) Write([]byte) (int, error)                 { return 0, errors.ErrUnsupported }
func (cursor) Close() error                              { return nil }
