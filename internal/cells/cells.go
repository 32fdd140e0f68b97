// Package cells writes a table's values for people to read.
package cells

import (
	"strings"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
)

// Text is Arrow's text for a value, except that a time without a zone is not marked as UTC.
func Text(column arrow.Array, row int) string {
	text := column.ValueStr(row)
	if times, ok := column.(*array.Timestamp); ok && times.DataType().(*arrow.TimestampType).TimeZone == "" {
		return strings.TrimSuffix(text, "Z")
	}
	return text
}
