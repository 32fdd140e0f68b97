package artifact

import (
	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/parquet/schema"
)

// A Parquet timestamp is either a UTC instant or a local clock's reading. Arrow
// v15 confuses the two in both directions, which would make other programs
// shift local times. These functions undo that for top-level columns.

// zoneForWriting returns the column in the form that the writer stores rightly.
// It marks no zone as UTC, and any zone but UTC as local.
func zoneForWriting(column arrow.Array) arrow.Array {
	if t, ok := column.DataType().(*arrow.TimestampType); ok && t.TimeZone == "" {
		return inZone(column, "local")
	}
	return inZone(column, "UTC")
}

// zoneAsStored gives a column that was read the zone that the file states.
func zoneAsStored(column arrow.Array, stored schema.Node) arrow.Array {
	if t, ok := stored.LogicalType().(*schema.TimestampLogicalType); ok && t.IsAdjustedToUTC() {
		return inZone(column, "UTC")
	}
	return inZone(column, "")
}

// inZone relabels a timestamp column, and returns any other as it is.
func inZone(column arrow.Array, zone string) arrow.Array {
	t, ok := column.DataType().(*arrow.TimestampType)
	if !ok {
		return column
	}
	data := column.Data()
	return array.MakeFromData(array.NewData(&arrow.TimestampType{Unit: t.Unit, TimeZone: zone}, data.Len(), data.Buffers(), nil, data.NullN(), data.Offset()))
}
