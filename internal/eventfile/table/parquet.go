package table

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"
	"github.com/apache/arrow/go/v15/parquet/schema"

	"knoxflow/internal/parquetfile"
)

type parquetReader struct {
	arrowColumns
	file        *pqarrow.FileReader
	readers     [][]*pqarrow.ColumnReader // by selected column
	read, total int64                     // rows
}

func openParquet(f *io.SectionReader) (_ Reader, err error) {
	defer recoverDamage(&err, damaged)
	props := parquet.NewReaderProperties(boundedAllocator{})
	props.BufferedStreamEnabled = true // a page at a time, not a row group
	raw, err := parquetfile.Open(f, props)
	if err != nil {
		return nil, damaged(err)
	}
	r := &parquetReader{total: raw.NumRows()}
	r.file, err = pqarrow.NewFileReader(raw, pqarrow.ArrowReadProperties{BatchSize: batchRows}, boundedAllocator{})
	if err != nil {
		return nil, damaged(err)
	}
	var fields []arrow.Field
	for _, field := range r.file.Manifest.Fields {
		fields = append(fields, *field.Field)
	}
	geo := ""
	if text := raw.MetaData().KeyValueMetadata().FindValue("geo"); text != nil {
		geo = *text
	}
	if err := r.describe(fields, geo); err != nil {
		return nil, err
	}
	for i, l := range r.leaves {
		if r.fields[i].Kind != Instant {
			continue
		}
		// Arrow's reader calls every timestamp UTC, so ask the file.
		t, ok := raw.MetaData().Schema.Column(r.fieldAt(l.path).ColIndex).LogicalType().(*schema.TimestampLogicalType)
		r.fields[i].Zoned = ok && t.IsAdjustedToUTC()
	}
	return r, nil
}

func (r *parquetReader) Close() error { return nil }

func (r *parquetReader) Done() float64 { return float64(r.read) / float64(max(r.total, 1)) }

func (r *parquetReader) fieldAt(path []int) pqarrow.SchemaField {
	field := r.file.Manifest.Fields[path[0]]
	for _, child := range path[1:] {
		field = field.Children[child]
	}
	return field
}

func (r *parquetReader) Select(columns []int) (err error) {
	defer recoverDamage(&err, damaged)
	if err := r.arrowColumns.Select(columns); err != nil {
		return err
	}
	r.readers = make([][]*pqarrow.ColumnReader, len(columns))
	for slot, l := range r.selected {
		parts := []pqarrow.SchemaField{r.fieldAt(l.path)}
		if l.shape != "" {
			continue
		}
		if l.dataType.ID() == arrow.STRUCT { // a point
			parts = parts[0].Children[:2]
		}
		for _, part := range parts {
			reader, err := r.reader(part)
			if err != nil {
				return err
			}
			r.readers[slot] = append(r.readers[slot], reader)
		}
	}
	return nil
}

// reader reads a field as if it were at the top level. Arrow's reader of structs
// would decode every child, in goroutines whose panics cannot be recovered.
func (r *parquetReader) reader(field pqarrow.SchemaField) (*pqarrow.ColumnReader, error) {
	column := field.ColIndex
	if len(field.Children) > 0 { // a point as a list
		column = field.Children[0].ColIndex
	}
	meta := r.file.ParquetReader().MetaData()
	groups := make([]int, len(meta.RowGroups))
	for i := range groups {
		groups[i] = i
	}
	r.file.Manifest.Fields = append(r.file.Manifest.Fields, field)
	reader, err := r.file.GetFieldReader(context.Background(), len(r.file.Manifest.Fields)-1, map[int]bool{column: true}, groups)
	if err != nil {
		return nil, damaged(err)
	}
	return reader, nil
}

func (r *parquetReader) Next(ctx context.Context) (_ *Batch, err error) {
	defer recoverDamage(&err, damaged)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	n := min(batchRows, r.total-r.read)
	if n <= 0 {
		return nil, io.EOF
	}
	r.begin(r.read, n)
	for slot, readers := range r.readers {
		if err := r.fill(&r.batch.Columns[slot], readers, r.selected[slot].shape, n); err != nil {
			return nil, err
		}
	}
	r.read += n
	return &r.batch, nil
}

// fill reads n rows from one reader, from the two of a point, or from none for
// another shape.
func (r *parquetReader) fill(c *Column, readers []*pqarrow.ColumnReader, shape string, n int64) error {
	switch len(readers) {
	case 0:
		c.Texts = slices.Repeat([]string{shape}, int(n))
		return nil
	case 1:
		return r.decode(c, readers[0], n)
	}
	x := Column{Field: Field{Name: c.Name, Kind: Number}}
	y := x
	if err := cmp.Or(r.decode(&x, readers[0], n), r.decode(&y, readers[1], n)); err != nil {
		return err
	}
	for i := range n {
		text := ""
		if !x.Null[i] && !y.Null[i] {
			text = pointText(x.Numbers[i], y.Numbers[i])
		}
		c.Texts = append(c.Texts, text)
	}
	return nil
}

func (r *parquetReader) decode(c *Column, reader *pqarrow.ColumnReader, n int64) error {
	chunks, err := reader.NextBatch(n)
	if err != nil {
		return damaged(err)
	}
	defer chunks.Release()
	if int64(chunks.Len()) != n {
		return damaged(fmt.Errorf("column %q ends before row %d", c.Name, r.read+n))
	}
	row := r.read + 1
	for _, chunk := range chunks.Chunks() {
		if err := c.appendArrow(chunk, nil, "", row); err != nil {
			return err
		}
		row += int64(chunk.Len())
	}
	return nil
}

// damaged explains a failure by its text, since Arrow has no error values for these.
func damaged(cause any) error {
	advice := "is it damaged or cut short?"
	switch text := fmt.Sprint(cause); {
	case strings.Contains(text, "compression for"):
		advice = "write it with snappy, zstd, gzip or brotli"
	case strings.Contains(text, "invalid logical type"):
		advice = "a column has a recent type such as GEOMETRY or VARIANT; write it as GeoParquet 1 (in DuckDB, geoparquet_version 'V1') or without that column"
	case strings.Contains(text, "could not convert field"):
		advice = "a column has a recent Arrow type; cast it, or write the file with store_schema=False"
	}
	return fmt.Errorf("cannot be read as Parquet (%v); %s", cause, advice)
}

// recoverDamage turns a panic, which is how libraries report some damage, into an
// error. It must be deferred.
func recoverDamage(err *error, explain func(any) error) {
	if cause := recover(); cause != nil {
		*err = explain(cause)
	}
}
