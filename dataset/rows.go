package dataset

import (
	"fmt"
	"math"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"
)

// Rows builds a small table of results a row at a time. The zero value is ready.
type Rows struct {
	names  []string
	values [][]any
}

// Add appends a row, given as each column's name and then its value: a string,
// bool, int or float64. All rows must have the same columns.
func (r *Rows) Add(cells ...any) {
	for i := range len(cells) / 2 {
		if i == len(r.names) {
			r.names, r.values = append(r.names, cells[2*i].(string)), append(r.values, nil)
		}
		r.values[i] = append(r.values[i], cells[2*i+1])
	}
}

// Columns lays the rows out. A NaN or an infinity becomes a null.
func (r *Rows) Columns() []Column {
	columns := make([]Column, len(r.names))
	for i, name := range r.names {
		switch values := r.values[i]; values[0].(type) {
		case string:
			columns[i] = Strings(name, asserted[string](values))
		case bool:
			columns[i] = Bools(name, asserted[bool](values))
		case float64:
			columns[i] = Results(name, asserted[float64](values))
		case int:
			columns[i] = Ints(name, Int64s(asserted[int](values)))
		default:
			panic(fmt.Sprintf("column %s holds %T", name, values[0]))
		}
	}
	return columns
}

// Table is the table of [Rows.Columns].
func (r *Rows) Table() arrow.Record { return Table(r.Columns()...) }

func asserted[T any](values []any) []T {
	out := make([]T, len(values))
	for i, v := range values {
		out[i] = v.(T)
	}
	return out
}

// Int64s converts counts for [Ints].
func Int64s(values []int) []int64 {
	out := make([]int64, len(values))
	for i, v := range values {
		out[i] = int64(v)
	}
	return out
}

// Results makes a float64 column in which what is undefined, a NaN or an infinity, is null.
func Results(name string, values []float64) Column {
	b := array.NewFloat64Builder(memory.DefaultAllocator)
	for _, v := range values {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			b.AppendNull()
		} else {
			b.Append(v)
		}
	}
	return Column{name, b.NewArray()}
}

// TimeResults is [Results] for times.
func (u Units) TimeResults(name string, times []float64) Column {
	results := Results(name, times)
	if !u.Calendar {
		return results
	}
	b := array.NewTimestampBuilder(memory.DefaultAllocator, u.Times(name, nil).Values.DataType().(*arrow.TimestampType))
	for i, t := range times {
		if results.Values.IsNull(i) {
			b.AppendNull()
		} else {
			b.Append(arrow.Timestamp(t))
		}
	}
	return Column{name, b.NewArray()}
}
