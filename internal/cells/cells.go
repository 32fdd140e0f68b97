// Package cells writes a table's values for people to read.
package cells

import (
	"strings"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
)

// Text is Arrow's text for a value, except that a time without a zone is not marked as UTC.
func Text(column arrow.Array, row int) string {
	if _, nested := column.DataType().(arrow.NestedType); nested {
		return nestedText(column, row)
	}
	text := column.ValueStr(row)
	if times, ok := column.(*array.Timestamp); ok && times.DataType().(*arrow.TimestampType).TimeZone == "" {
		return strings.TrimSuffix(text, "Z")
	}
	return text
}

// nestedText is JSON where it can be. Arrow panics at NaN and the infinities, which JSON lacks.
func nestedText(column arrow.Array, row int) (text string) {
	defer func() {
		if recover() != nil {
			text = array.NewSlice(column, int64(row), int64(row)+1).String()
			if _, list := column.(array.ListLike); list {
				text = text[1 : len(text)-1] // the slice's own brackets
			}
		}
	}()
	return column.ValueStr(row)
}
