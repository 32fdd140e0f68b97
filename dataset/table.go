package dataset

import (
	"encoding/json"
	"fmt"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"
)

// A Column is a named array. Arrays are garbage collected, and never released.
type Column struct {
	Name   string
	Values arrow.Array
}

// Table makes a table of columns of one length.
func Table(columns ...Column) arrow.Record { return tableWith(nil, columns) }

func tableWith(metadata *arrow.Metadata, columns []Column) arrow.Record {
	fields, arrays := make([]arrow.Field, len(columns)), make([]arrow.Array, len(columns))
	for i, c := range columns {
		fields[i] = arrow.Field{Name: c.Name, Type: c.Values.DataType(), Nullable: c.Values.NullN() > 0}
		arrays[i] = c.Values
	}
	return array.NewRecord(arrow.NewSchema(fields, metadata), arrays, -1)
}

// describedTable makes a table whose metadata holds about, as JSON, under key.
func describedTable(key string, about any, columns []Column) (arrow.Record, error) {
	text, err := json.Marshal(about)
	if err != nil {
		return nil, err
	}
	metadata := arrow.NewMetadata([]string{key}, []string{string(text)})
	return tableWith(&metadata, columns), nil
}

// readDescription is the inverse of describedTable.
func readDescription(table arrow.Record, key string, about any) (found bool, err error) {
	text, found := table.Schema().Metadata().GetValue(key)
	if found {
		if err := json.Unmarshal([]byte(text), about); err != nil {
			return false, fmt.Errorf("its %s metadata is damaged: %w", key, err)
		}
	}
	return found, nil
}

func find(table arrow.Record, name string) arrow.Array {
	if indices := table.Schema().FieldIndices(name); len(indices) > 0 {
		return table.Column(indices[0])
	}
	return nil
}

// view makes an array that shares the bytes of n fixed-width values.
func view(typ arrow.DataType, n int, data []byte) arrow.Array {
	return array.MakeFromData(array.NewData(typ, n, []*memory.Buffer{nil, memory.NewBufferBytes(data)}, nil, 0, 0))
}

// Floats makes a float64 column that shares values.
func Floats(name string, values []float64) Column {
	return Column{name, view(arrow.PrimitiveTypes.Float64, len(values), arrow.Float64Traits.CastToBytes(values))}
}

// Ints makes an int64 column that shares values.
func Ints(name string, values []int64) Column {
	return Column{name, view(arrow.PrimitiveTypes.Int64, len(values), arrow.Int64Traits.CastToBytes(values))}
}

// Strings makes a text column.
func Strings(name string, values []string) Column {
	b := array.NewStringBuilder(memory.DefaultAllocator)
	b.AppendValues(values, nil)
	return Column{name, b.NewArray()}
}

// Bools makes a boolean column.
func Bools(name string, values []bool) Column {
	b := array.NewBooleanBuilder(memory.DefaultAllocator)
	b.AppendValues(values, nil)
	return Column{name, b.NewArray()}
}

// Replicates makes the column "replicate" of a table with a row for each of n
// permutations. They count from 1, since 0 stands for the data.
func Replicates(n int) Column {
	numbers := make([]int64, n)
	for i := range numbers {
		numbers[i] = int64(i + 1)
	}
	return Ints("replicate", numbers)
}
