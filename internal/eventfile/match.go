package eventfile

import (
	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/internal/eventfile/table"
	"knoxflow/pointproc"
)

// Match reports which rows of a table meet every condition, as [Options.Where]
// would in a file. The warnings explain conditions that match nothing.
func Match(record arrow.Record, where []Filter) (met []bool, warnings []string, err error) {
	fields, read := table.Held(record)
	s := &selection{fields: fields, aliases: func([]string) map[int]string { return nil }}
	for _, f := range fields {
		s.header = append(s.header, f.Name)
	}
	filters := make([]*filter, len(where))
	for i, condition := range where {
		filters[i], err = newFilter(s, condition, &timeColumns{slots: []int{-1}})
		if err != nil {
			return nil, nil, err
		}
	}
	columns, err := s.locate(s.header)
	if err != nil {
		return nil, nil, err
	}
	batch, err := read(columns)
	if err != nil {
		return nil, nil, err
	}
	met = make([]bool, record.NumRows())
	if len(met) == 0 {
		return met, nil, nil
	}
	rows := func(visit rowVisitor) error {
		for i := range met {
			if err := visit(batch, i); err != nil {
				return err
			}
		}
		return nil
	}
	_, err = eachPassing(filters, rows, func(_ *table.Batch, i int) error {
		met[i] = true
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	for _, f := range filters {
		warnings = append(warnings, f.warnings()...)
	}
	return met, warnings, nil
}

// Names reports whether a condition on name is one on the given column of a header.
func Names(name, column string, header []string) bool {
	i, err := findColumn(header, "where", name)
	return err == nil && header[i] == column
}

// BBox checks [west, south, east, north] as for [Options.BBox], and returns its ranges.
func BBox(edges [4]float64, geographic bool) (pointproc.Window, error) {
	b, err := newBox("bbox", &[2]float64{edges[0], edges[2]}, &[2]float64{edges[1], edges[3]}, geographic)
	if err != nil {
		return pointproc.Window{}, err
	}
	return pointproc.Window{X: *b.x, Y: *b.y}, nil
}
