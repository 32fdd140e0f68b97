package dataset

import (
	"encoding/json"
	"errors"
	"math"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"
)

const sweepKey = "knoxflow.sweep"

type sweepDescription struct {
	Axes []string `json:"axes"`
}

// SweepTable makes a table with a row for each instance of a sweep.
func SweepTable(axes, results []Column) (arrow.Record, error) {
	about := sweepDescription{Axes: []string{}}
	for _, axis := range axes {
		about.Axes = append(about.Axes, axis.Name)
	}
	return describedTable(sweepKey, about, slices.Concat(axes, results))
}

// SweepAxes returns the columns of such a table that are axes.
func SweepAxes(table arrow.Record) ([]Column, error) {
	var about sweepDescription
	found, err := readDescription(table, sweepKey, &about)
	if err != nil {
		return nil, err
	}
	var axes []Column
	for _, name := range about.Axes {
		axes = append(axes, Column{name, find(table, name)})
		found = found && find(table, name) != nil
	}
	if !found {
		return nil, errors.New("the table is not that of a sweep; connect a collect stage")
	}
	return axes, nil
}

// Inferred makes a column of values as JSON gives them: int64 if all are whole
// numbers, float64 if all are numbers, boolean if all are, and otherwise text,
// with lists and maps written as JSON. A nil is a null.
func Inferred(name string, values []any) Column {
	for _, try := range []func([]any) arrow.Array{asInts, asFloats, asBools} {
		if column := try(values); column != nil {
			return Column{name, column}
		}
	}
	return Column{name, build(array.NewStringBuilder(memory.DefaultAllocator), values, func(v any) (string, bool) {
		if text, ok := v.(string); ok {
			return text, true
		}
		data, err := json.Marshal(v)
		return string(data), err == nil
	})}
}

func asInts(values []any) arrow.Array {
	return build(array.NewInt64Builder(memory.DefaultAllocator), values, func(v any) (int64, bool) {
		number, _ := v.(json.Number)
		n, err := number.Int64()
		return n, err == nil
	})
}

func asFloats(values []any) arrow.Array {
	return build(array.NewFloat64Builder(memory.DefaultAllocator), values, func(v any) (float64, bool) {
		number, _ := v.(json.Number)
		x, err := number.Float64()
		return x, err == nil
	})
}

func asBools(values []any) arrow.Array {
	return build(array.NewBooleanBuilder(memory.DefaultAllocator), values, func(v any) (b, ok bool) {
		b, ok = v.(bool)
		return b, ok
	})
}

type builder[T any] interface {
	array.Builder
	Append(T)
}

// build returns nil if convert refuses a value.
func build[T any](b builder[T], values []any, convert func(any) (T, bool)) arrow.Array {
	for _, v := range values {
		if v == nil {
			b.AppendNull()
		} else if converted, ok := convert(v); ok {
			b.Append(converted)
		} else {
			return nil
		}
	}
	return b.NewArray()
}

// Plottable returns a column of numbers, booleans or timestamps as float64, with
// NaN for a null. It returns nil for another kind of column, or one of nulls alone.
func Plottable(table arrow.Record, name string) []float64 {
	var at func(row int) float64
	column := find(table, name)
	switch c := column.(type) {
	case *array.Float64:
		at = c.Value
	case *array.Int64:
		at = func(row int) float64 { return float64(c.Value(row)) }
	case *array.Timestamp:
		at = func(row int) float64 { return float64(c.Value(row)) }
	case *array.Boolean:
		at = func(row int) (v float64) {
			if c.Value(row) {
				v = 1
			}
			return v
		}
	}
	if at == nil || column.NullN() == column.Len() {
		return nil
	}
	values := make([]float64, column.Len())
	for row := range values {
		values[row] = at(row)
		if column.IsNull(row) {
			values[row] = math.NaN()
		}
	}
	return values
}

// Mean returns the mean of a collected column's numbers, if it has any.
func Mean(table arrow.Record, name string) (float64, bool) {
	values := slices.DeleteFunc(Plottable(table, name), math.IsNaN)
	sum := 0.0
	for _, v := range values {
		sum += v
	}
	return sum / float64(max(len(values), 1)), len(values) > 0
}
