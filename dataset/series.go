package dataset

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/compute"

	"knoxflow/internal/suggest"
)

const seriesKey = "knoxflow.series"

// Lambda is the column of a series that is an intensity, in events per row.
const Lambda = "lambda"

// A Series has a row for each cell of a timeline, and columns of numbers, in
// which NaN is a missing value.
type Series struct {
	Timeline
	Names  []string
	Values [][]float64 // for each name
}

// Column returns the values of one column.
func (s *Series) Column(name string) ([]float64, error) {
	if i := slices.Index(s.Names, name); i >= 0 {
		return s.Values[i], nil
	}
	return nil, fmt.Errorf("there is no column %q%s", name, suggest.Choices(name, s.Names))
}

// Table lays the series out, after a column t of the times that name its rows.
func (s *Series) Table() (arrow.Record, error) {
	times := make([]float64, int(s.Cells))
	for k := range times {
		times[k] = s.Name(k + 1)
	}
	columns := []Column{s.Units().Times("t", times)}
	for i, name := range s.Names {
		columns = append(columns, Results(name, s.Values[i]))
	}
	return describedTable(seriesKey, s.Timeline, columns)
}

// ReadSeries is the inverse of [Series.Table]. Another program may have added or
// changed columns, but not rows.
func ReadSeries(ctx context.Context, table arrow.Record) (*Series, error) {
	s := new(Series)
	found, err := readDescription(table, seriesKey, &s.Timeline)
	if err != nil {
		return nil, err
	}
	if !found {
		return nil, errors.New("the table is not a series; pass it through a series stage")
	}
	times, err := Numbers(ctx, table, "t")
	changed := err != nil || !(s.Step > 0) || len(times) == 0 || float64(len(times)) != s.Cells
	for k, t := range times {
		changed = changed || t != s.Name(k+1)
	}
	if changed {
		return nil, errors.New("its rows are not those of the series that it came from; pass it through a series stage")
	}
	for i, field := range table.Schema().Fields() {
		if id := field.Type.ID(); field.Name == "t" || !arrow.IsInteger(id) && !arrow.IsFloating(id) && id != arrow.BOOL {
			continue
		}
		column, err := compute.CastArray(ctx, table.Column(i), compute.SafeCastOptions(arrow.PrimitiveTypes.Float64))
		if err != nil {
			return nil, fmt.Errorf("column %q: %w", field.Name, err)
		}
		values := slices.Clone(column.(*array.Float64).Float64Values())
		for k, v := range values {
			if column.IsNull(k) {
				values[k] = math.NaN()
			} else if math.IsInf(v, 0) {
				return nil, fmt.Errorf("column %q is infinite on row %d; write a number or a null", field.Name, k+1)
			}
		}
		s.Names, s.Values = append(s.Names, field.Name), append(s.Values, values)
	}
	return s, nil
}
