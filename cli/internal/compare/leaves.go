package compare

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"time"

	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/schema"
)

// An entry is one stored value of a leaf column, with the levels that place it
// in its row. The value is nil, a bool, a number, or a string of bytes.
type entry struct {
	value                  any
	repetition, definition int32
}

// same compares numbers by their bits, so NaN is NaN and -0 is not 0.
func (e entry) same(other entry) bool {
	bits := func(v any) any {
		switch v := v.(type) {
		case float64:
			return math.Float64bits(v)
		case float32:
			return math.Float32bits(v)
		}
		return v
	}
	return e.repetition == other.repetition && e.definition == other.definition && bits(e.value) == bits(other.value)
}

// A table is a Parquet file under Arrow's reader.
type table struct {
	*file.Reader
	leaves []*leaf
}

// A leaf reads one leaf column from first row to last, a page at a time.
type leaf struct {
	name   string
	column *schema.Column
	reader *file.Reader
	index  int

	group          int // the next to open
	chunk          file.ColumnChunkReader
	batch, pending []entry
	row            []entry
}

// caught turns a panic, which is how Arrow reports some damage, into an error.
func caught(err *error) {
	if r := recover(); r != nil {
		*err = fmt.Errorf("%v", r)
	}
}

func openTable(path string) (t *table, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			_ = f.Close()
		}
	}()
	defer caught(&err)
	properties := parquet.NewReaderProperties(nil)
	properties.BufferedStreamEnabled = true
	r, err := file.NewParquetReader(f, file.WithReadProps(properties))
	if err != nil {
		return nil, err
	}
	t = &table{Reader: r}
	for i := range r.MetaData().Schema.NumColumns() {
		c := r.MetaData().Schema.Column(i)
		name := strings.TrimSuffix(strings.TrimSuffix(c.Path(), ".list.element"), ".list.item")
		t.leaves = append(t.leaves, &leaf{name: name, column: c, reader: r, index: i})
	}
	return t, nil
}

// next returns the entries of the next row. They last until the next call.
func (l *leaf) next() (row []entry, err error) {
	for l.row = l.row[:0]; ; {
		if len(l.pending) == 0 {
			if err := l.fill(); errors.Is(err, io.EOF) && len(l.row) > 0 {
				return l.row, nil
			} else if err != nil {
				return nil, fmt.Errorf("column %q: %w", l.name, err)
			}
		}
		if len(l.row) > 0 && l.pending[0].repetition == 0 {
			return l.row, nil
		}
		l.row, l.pending = append(l.row, l.pending[0]), l.pending[1:]
	}
}

// fill makes at least one entry pending, or fails.
func (l *leaf) fill() (err error) {
	defer caught(&err)
	for l.chunk == nil || !l.chunk.HasNext() {
		if l.chunk != nil && l.chunk.Err() != nil {
			return l.chunk.Err()
		}
		if l.chunk = nil; l.group == l.reader.NumRowGroups() {
			return io.EOF
		}
		if l.chunk, err = l.reader.RowGroup(l.group).Column(l.index); err != nil {
			return err
		}
		l.group++
	}
	// Bytes are read one value at a time: they lie in a buffer that the next page overwrites.
	const many = 1024
	switch c := l.chunk.(type) {
	case *file.BooleanColumnChunkReader:
		return decode(l, c.ReadBatch, many, asIs)
	case *file.Int32ColumnChunkReader:
		return decode(l, c.ReadBatch, many, asIs)
	case *file.Int64ColumnChunkReader:
		return decode(l, c.ReadBatch, many, asIs)
	case *file.Float32ColumnChunkReader:
		return decode(l, c.ReadBatch, many, asIs)
	case *file.Float64ColumnChunkReader:
		return decode(l, c.ReadBatch, many, asIs)
	case *file.Int96ColumnChunkReader:
		return decode(l, c.ReadBatch, many, func(v parquet.Int96) any { return string(v[:]) })
	case *file.ByteArrayColumnChunkReader:
		return decode(l, c.ReadBatch, 1, func(v parquet.ByteArray) any { return string(v) })
	case *file.FixedLenByteArrayColumnChunkReader:
		return decode(l, c.ReadBatch, 1, func(v parquet.FixedLenByteArray) any { return string(v) })
	}
	return fmt.Errorf("the type %s is unknown", l.column.PhysicalType())
}

func asIs[T any](v T) any { return v }

func decode[T any](l *leaf, read func(int64, []T, []int16, []int16) (int64, int, error), n int64, convert func(T) any) error {
	values, definitions, repetitions := make([]T, n), make([]int16, n), make([]int16, n)
	total, _, err := read(n, values, definitions, repetitions)
	if err != nil {
		return err
	} else if total == 0 {
		return io.ErrUnexpectedEOF
	}
	l.batch = l.batch[:0]
	for i := range total {
		e := entry{repetition: int32(repetitions[i]), definition: int32(definitions[i])}
		if definitions[i] == l.column.MaxDefinitionLevel() {
			e.value, values = convert(values[0]), values[1:]
		}
		l.batch = append(l.batch, e)
	}
	l.pending = l.batch
	return nil
}

func (l *leaf) typeName() string {
	name := strings.ToLower(l.column.PhysicalType().String())
	if logical := l.column.LogicalType(); !logical.IsNone() {
		name += " " + logical.String()
	}
	if l.column.MaxRepetitionLevel() > 0 {
		return "list of " + name
	}
	return name
}

// show words one of the column's values.
func (l *leaf) show(value any) string {
	switch v := value.(type) {
	case nil:
		return "null"
	case string:
		return fmt.Sprintf("%q", clip(v, 0, 60))
	case int64:
		if t, ok := l.column.LogicalType().(*schema.TimestampLogicalType); ok {
			when := time.Unix(0, v)
			switch t.TimeUnit() {
			case schema.TimeUnitMillis:
				when = time.UnixMilli(v)
			case schema.TimeUnitMicros:
				when = time.UnixMicro(v)
			}
			return when.UTC().Format("2006-01-02T15:04:05.999999999")
		}
	}
	return fmt.Sprint(value)
}
