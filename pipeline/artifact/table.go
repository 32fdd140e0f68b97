package artifact

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"

	"knoxflow/internal/parquetfile"
)

const (
	formatKey     = "knoxflow.format"
	tableFormat   = "1"
	rowGroupBytes = 32 << 20
)

// WriteTable writes a table, with its schema's metadata, as Parquet.
func WriteTable(w io.Writer, table arrow.Record) error {
	return WriteTableParts(w, slices.Values([]arrow.Record{table}))
}

// WriteTableParts is [WriteTable] for a table too large to hold at once. There
// must be a part, and all must have the same schema.
func WriteTableParts(w io.Writer, parts iter.Seq[arrow.Record]) (err error) {
	// The Parquet writer panics on some failed writes and overlooks others.
	sink := &stickyWriter{w: w}
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("writing Parquet: %v", r)
		}
		if sink.err != nil {
			err = sink.err
		}
	}()
	var writer *pqarrow.FileWriter
	for part := range parts {
		part = forWriting(part)
		if writer == nil {
			writer, err = pqarrow.NewFileWriter(part.Schema(), sink, tableProperties(part.Schema()), pqarrow.DefaultWriterProps())
			if err != nil {
				return err
			}
		}
		for from, step := int64(0), rowsPerGroup(part); from < part.NumRows(); from += step {
			if err := cmp.Or(writer.Write(part.NewSlice(from, min(from+step, part.NumRows()))), sink.err); err != nil {
				return err
			}
		}
	}
	if writer == nil {
		return errors.New("the table has no parts")
	}
	return writer.Close()
}

// forWriting gives a table its format's version, and zones that are stored rightly.
func forWriting(table arrow.Record) arrow.Record {
	columns := make([]arrow.Array, table.NumCols())
	for i := range columns {
		columns[i] = zoneForWriting(table.Column(i))
	}
	metadata := table.Schema().Metadata().ToMap()
	metadata[formatKey] = tableFormat
	return assemble(table.Schema(), columns, table.NumRows(), metadata)
}

func tableProperties(schema *arrow.Schema) *parquet.WriterProperties {
	options := []parquet.WriterProperty{
		parquet.WithCompression(compress.Codecs.Snappy), parquet.WithDictionaryDefault(false),
		parquet.WithCreatedBy("knoxflow"), parquet.WithStats(false),
		// A column whose dictionary overflows has two encodings, which Arrow lists in any order.
		parquet.WithDictionaryPageSizeLimit(1 << 30),
	}
	for _, field := range schema.Fields() {
		if field.Type.ID() == arrow.STRING {
			options = append(options, parquet.WithDictionaryFor(field.Name, true))
		}
	}
	return parquet.NewWriterProperties(options...)
}

// rowsPerGroup bounds the writer's memory, also where rows hold long lists.
func rowsPerGroup(table arrow.Record) int64 {
	values := int64(1)
	for _, column := range table.Columns() {
		values += int64(column.Len())
		if list, ok := column.(*array.List); ok && list.Len() > 0 {
			first, _ := list.ValueOffsets(0)
			_, last := list.ValueOffsets(list.Len() - 1)
			values += last - first
		}
	}
	return max(1, rowGroupBytes/8*table.NumRows()/values)
}

// ReadTable reads a whole Parquet file, whoever wrote it.
func ReadTable(ctx context.Context, r parquet.ReaderAtSeeker) (record arrow.Record, err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("not a readable Parquet file: %v", r)
		}
	}()
	pq, err := parquetfile.Open(r, nil)
	if err != nil {
		return nil, fmt.Errorf("not a readable Parquet file: %w", err)
	}
	metadata := map[string]string{}
	for _, pair := range pq.MetaData().KeyValueMetadata() {
		if !strings.HasPrefix(pair.Key, "ARROW:") {
			metadata[pair.Key] = pair.GetValue()
		}
	}
	if format, ok := metadata[formatKey]; ok && format != tableFormat {
		return nil, fmt.Errorf("the table has format %s, but this program reads format %s; upgrade runner", format, tableFormat)
	}
	reader, err := pqarrow.NewFileReader(pq, pqarrow.ArrowReadProperties{}, memory.DefaultAllocator)
	if err != nil {
		return nil, err
	}
	schema, err := reader.Schema()
	if err != nil {
		return nil, err
	}
	columns := make([]arrow.Array, schema.NumFields())
	for i := range columns {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		columns[i], err = readColumn(ctx, reader, i, schema.Field(i).Type)
		if err != nil {
			return nil, fmt.Errorf("column %q: %w", schema.Field(i).Name, err)
		}
		columns[i] = zoneAsStored(columns[i], pq.MetaData().Schema.Root().Field(i))
	}
	return assemble(schema, columns, pq.NumRows(), metadata), nil
}

// readColumn stays on the caller's goroutine, where a panic can be caught.
func readColumn(ctx context.Context, reader *pqarrow.FileReader, i int, typ arrow.DataType) (arrow.Array, error) {
	pq := reader.ParquetReader()
	if pq.NumRows() == 0 {
		return array.NewBuilder(memory.DefaultAllocator, typ).NewArray(), nil
	}
	leaves := map[int]bool{}
	for leaf := range pq.MetaData().Schema.NumColumns() {
		leaves[leaf] = true
	}
	groups := make([]int, pq.NumRowGroups())
	for g := range groups {
		groups[g] = g
	}
	column, err := reader.GetFieldReader(ctx, i, leaves, groups)
	if err != nil {
		return nil, err
	}
	chunks, err := column.NextBatch(pq.NumRows())
	if err != nil {
		return nil, err
	}
	if len(chunks.Chunks()) == 1 {
		return chunks.Chunk(0), nil
	}
	return array.Concatenate(chunks.Chunks(), memory.DefaultAllocator)
}

// assemble makes a table with the names of schema, the types of columns, and
// the metadata in a fixed order.
func assemble(schema *arrow.Schema, columns []arrow.Array, rows int64, metadata map[string]string) arrow.Record {
	fields := make([]arrow.Field, len(columns))
	for i, column := range columns {
		fields[i] = arrow.Field{Name: schema.Field(i).Name, Type: column.DataType(), Nullable: schema.Field(i).Nullable}
	}
	keys := slices.Sorted(maps.Keys(metadata))
	values := make([]string, len(keys))
	for i, key := range keys {
		values[i] = metadata[key]
	}
	sorted := arrow.NewMetadata(keys, values)
	return array.NewRecord(arrow.NewSchema(fields, &sorted), columns, rows)
}
