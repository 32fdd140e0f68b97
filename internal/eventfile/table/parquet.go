package table

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"
	"github.com/apache/arrow/go/v15/parquet/schema"
)

type parquetReader struct {
	arrowColumns
	file        *pqarrow.FileReader
	readers     map[int]*pqarrow.ColumnReader // by top-level column
	read, total int64                         // rows
}

func openParquet(f *io.SectionReader) (_ Reader, err error) {
	defer recoverDamage(&err, damaged)
	props := parquet.NewReaderProperties(boundedAllocator{})
	props.BufferedStreamEnabled = true // a page at a time, not a row group
	raw, err := file.NewParquetReader(f, file.WithReadProps(props))
	if err != nil {
		return nil, damaged(err)
	}
	r := &parquetReader{readers: map[int]*pqarrow.ColumnReader{}, total: raw.NumRows()}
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
		field := r.file.Manifest.Fields[l.path[0]]
		for _, child := range l.path[1:] {
			field = field.Children[child]
		}
		t, ok := raw.MetaData().Schema.Column(field.ColIndex).LogicalType().(*schema.TimestampLogicalType)
		r.fields[i].Zoned = ok && t.IsAdjustedToUTC()
	}
	return r, nil
}

func (r *parquetReader) Close() error { return nil }

func (r *parquetReader) Done() float64 { return float64(r.read) / float64(max(r.total, 1)) }

func (r *parquetReader) Select(columns []int) (err error) {
	defer recoverDamage(&err, damaged)
	if err := r.arrowColumns.Select(columns); err != nil {
		return err
	}
	for _, l := range r.selected {
		top := l.path[0]
		if r.readers[top] != nil {
			continue
		}
		leaves := map[int]bool{}
		addLeaves(leaves, r.file.Manifest.Fields[top])
		groups := make([]int, r.file.ParquetReader().NumRowGroups())
		for i := range groups {
			groups[i] = i
		}
		if r.readers[top], err = r.file.GetFieldReader(context.Background(), top, leaves, groups); err != nil {
			return damaged(err)
		}
	}
	return nil
}

func addLeaves(leaves map[int]bool, field pqarrow.SchemaField) {
	if len(field.Children) == 0 {
		leaves[field.ColIndex] = true
	}
	for _, child := range field.Children {
		addLeaves(leaves, child)
	}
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
	for slot, l := range r.selected {
		if top := l.path[0]; slices.IndexFunc(r.selected, func(l leaf) bool { return l.path[0] == top }) == slot {
			if err := r.decode(top, n); err != nil {
				return nil, err
			}
		}
	}
	r.read += n
	return &r.batch, nil
}

// decode reads n rows of a top-level column.
func (r *parquetReader) decode(top int, n int64) error {
	chunks, err := r.readers[top].NextBatch(n)
	if err != nil {
		return damaged(err)
	}
	defer chunks.Release()
	if int64(chunks.Len()) != n {
		return damaged(fmt.Errorf("column %q ends before row %d", r.file.Manifest.Fields[top].Field.Name, r.read+n))
	}
	row := r.read + 1
	for _, chunk := range chunks.Chunks() {
		if err := r.add(top, chunk, row); err != nil {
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

// recoverDamage turns a panic, which is how libraries report some damage, into an
// error. It must be deferred.
func recoverDamage(err *error, explain func(any) error) {
	if cause := recover(); cause != nil {
		*err = explain(cause)
	}
}
