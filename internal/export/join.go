package export

import (
	"fmt"
	"strconv"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"knoxflow/dataset"
)

// Match returns for each cell of a column the index of the polygon that it names, or -1.
// In a column of numbers, names are read as numbers, so that 1.1 finds "1.10".
func Match(column arrow.Array, area *dataset.Region) ([]int, error) {
	key := func(name string) any {
		id := column.DataType().ID()
		if n, err := strconv.ParseInt(name, 10, 64); err == nil && arrow.IsInteger(id) {
			return n
		}
		if x, err := strconv.ParseFloat(name, 64); err == nil && arrow.IsFloating(id) {
			return x
		}
		return name
	}
	polygons, named := area.Polygons(), map[any][]int{}
	for i, polygon := range polygons {
		named[key(polygon.Name)] = append(named[key(polygon.Name)], i)
	}
	polygonOf := make([]int, column.Len())
	for row := range polygonOf {
		found := named[key(column.ValueStr(row))]
		switch {
		case column.IsNull(row) || len(found) == 0:
			polygonOf[row] = -1
		case len(found) > 1:
			return nil, fmt.Errorf("row %d has %s, which could be the polygon %q or %q; name the region's polygons by another property",
				row+1, column.ValueStr(row), polygons[found[0]].Name, polygons[found[1]].Name)
		default:
			polygonOf[row] = found[0]
		}
	}
	return polygonOf, nil
}

// Join returns a table with the polygons that [Match] found for its rows.
func Join(table arrow.Record, area *dataset.Region, polygonOf []int) (*Layer, error) {
	polygons, err := area.Table()
	if err != nil {
		return nil, err
	}
	shapes := polygons.Column(polygons.Schema().FieldIndices("geometry")[0]).(*array.Binary)
	return &Layer{without(table, nil), area.Shape(dataset.Polygons), shapes, polygonOf}, nil
}
