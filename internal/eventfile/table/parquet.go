package table

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"
	"github.com/apache/arrow/go/v15/parquet/schema"
)

type parquetReader struct {
	io.Closer
	file        *pqarrow.FileReader
	fields      []Field
	columns     []*pqarrow.ColumnReader
	read, total int64 // rows
	batch       Batch
}

func openParquet(f *os.File) (_ Reader, err error) {
	defer recoverDamage(&err)
	props := parquet.NewReaderProperties(memory.DefaultAllocator)
	props.BufferedStreamEnabled = true // a page at a time, not a row group
	raw, err := file.NewParquetReader(f, file.WithReadProps(props))
	if err != nil {
		return nil, damaged(err)
	}
	r := &parquetReader{Closer: f, total: raw.NumRows()}
	r.file, err = pqarrow.NewFileReader(raw, pqarrow.ArrowReadProperties{BatchSize: batchRows}, memory.DefaultAllocator)
	if err != nil {
		return nil, damaged(err)
	}
	for _, field := range r.file.Manifest.Fields {
		f := arrowField(field.Field.Name, field.Field.Type)
		if f.Kind == Instant {
			// Arrow's reader calls every timestamp UTC, so ask the file.
			t, ok := raw.MetaData().Schema.Column(field.ColIndex).LogicalType().(*schema.TimestampLogicalType)
			f.Zoned = ok && t.IsAdjustedToUTC()
		}
		r.fields = append(r.fields, f)
	}
	return r, nil
}

func (r *parquetReader) Fields() []Field { return r.fields }

func (r *parquetReader) Done() float64 { return float64(r.read) / float64(max(r.total, 1)) }

func (r *parquetReader) Select(columns []int) (err error) {
	defer recoverDamage(&err)
	for _, c := range columns {
		if r.fields[c].Kind == Unsupported {
			return fmt.Errorf("column %q has type %s; only text, numbers, booleans, dates and times can be read",
				r.fields[c].Name, r.file.Manifest.Fields[c].Field.Type)
		}
		column, err := r.file.GetColumn(context.Background(), c)
		if err != nil {
			return damaged(err)
		}
		r.columns = append(r.columns, column)
		r.batch.Columns = append(r.batch.Columns, Column{Field: r.fields[c]})
	}
	return nil
}

func (r *parquetReader) Next(ctx context.Context) (_ *Batch, err error) {
	defer recoverDamage(&err)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	n := min(batchRows, r.total-r.read)
	if n <= 0 {
		return nil, io.EOF
	}
	b := &r.batch
	for i, column := range r.columns {
		chunks, err := column.NextBatch(n)
		if err != nil {
			return nil, damaged(err)
		}
		if err := r.decode(&b.Columns[i], chunks, n); err != nil {
			return nil, err
		}
	}
	b.Rows = b.Rows[:0]
	for range n {
		r.read++
		b.Rows = append(b.Rows, r.read)
	}
	return b, nil
}

// decode fills c with the n rows in chunks, which it releases.
func (r *parquetReader) decode(c *Column, chunks *arrow.Chunked, n int64) error {
	defer chunks.Release()
	if int64(chunks.Len()) != n {
		return damaged(fmt.Errorf("column %q ends before row %d", c.Name, r.read+n))
	}
	c.reset()
	row := r.read + 1
	for _, chunk := range chunks.Chunks() {
		if err := c.appendArrow(chunk, row); err != nil {
			return err
		}
		row += int64(chunk.Len())
	}
	return nil
}

func damaged(cause any) error {
	if strings.HasPrefix(fmt.Sprint(cause), "compression for") { // Arrow has no error value for this
		return fmt.Errorf("cannot be read as Parquet (%v); write it with snappy, zstd, gzip or brotli", cause)
	}
	return fmt.Errorf("cannot be read as Parquet (%v); is it damaged or cut short?", cause)
}

// recoverDamage turns a panic, which is how Arrow reports some damage, into an
// error. It must be deferred.
func recoverDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = damaged(cause)
	}
}
