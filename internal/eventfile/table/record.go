package table

import "github.com/apache/arrow/go/v15/arrow"

// Held returns the fields of a table in memory, and a function that reads some of
// its columns, as indexes into those fields, into one batch.
func Held(record arrow.Record) (fields []Field, read func(columns []int) (*Batch, error)) {
	var a arrowColumns
	_ = a.describe(record.Schema().Fields(), "") // only GeoParquet metadata can be at fault
	return a.fields, func(columns []int) (*Batch, error) {
		if err := a.Select(columns); err != nil {
			return nil, err
		}
		a.begin(0, record.NumRows())
		for top, values := range record.Columns() {
			if err := a.add(top, values, 0); err != nil {
				return nil, err
			}
		}
		return &a.batch, nil
	}
}
