// Package secondreader reads Parquet with a library that shares no code with
// the one that writes it, so what it shows is what other programs will see. It
// is far slower than Arrow's reader, and stays off the data path.
package secondreader

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/xitongsys/parquet-go/parquet"
	"github.com/xitongsys/parquet-go/reader"
	"github.com/xitongsys/parquet-go/source"
)

// A File is an open Parquet file.
type File struct {
	Rows     int64
	Columns  []Column
	Metadata map[string]string

	path   string
	file   *os.File
	reader *reader.ParquetReader
}

// A Column describes one leaf column.
type Column struct {
	Name, Type string

	list    bool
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
	r, err := reader.NewParquetColumnReader(cursor{io.NewSectionReader(file, 0, info.Size())}, 1)
	if err != nil {
		return nil, err
	}
	f = &File{Rows: r.GetNumRows(), Metadata: map[string]string{}, path: path, file: file, reader: r}
	for _, pair := range r.Footer.KeyValueMetadata {
		f.Metadata[pair.Key] = pair.GetValue()
	}
	schema := r.SchemaHandler
	for _, leaf := range schema.ValueColumns {
		names := strings.Split(schema.InPathToExPath[leaf], "\x01")[1:]
		repeats, err := schema.MaxRepetitionLevel(strings.Split(leaf, "\x01"))
		if err != nil {
			return nil, err
		}
		c := Column{Name: strings.Join(names, "."), list: repeats > 0, element: schema.SchemaElements[schema.MapIndex[leaf]]}
		if c.Type = typeName(c.element); c.list {
			c.Name, c.Type = names[0], "list of "+c.Type
		}
		f.Columns = append(f.Columns, c)
	}
	return f, nil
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
		return nil, fmt.Errorf("column %q gave %d values where %d were due", c.Name, len(cells), n)
	}
	return cells, nil
}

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
