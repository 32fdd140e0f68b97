package table

import (
	"encoding/hex"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
)

// arrowField describes a column of an Arrow type.
func arrowField(name string, t arrow.DataType) Field {
	f := Field{Name: name, Kind: Unsupported}
	switch id := t.ID(); {
	case id == arrow.DICTIONARY:
		return arrowField(name, t.(*arrow.DictionaryType).ValueType)
	case id == arrow.TIMESTAMP:
		f.Kind, f.Zoned = Instant, t.(*arrow.TimestampType).TimeZone != ""
	case id == arrow.DATE32, id == arrow.DATE64:
		f.Kind = Instant
	case id == arrow.BOOL:
		f.Kind = Bool
	case id == arrow.UINT64, id == arrow.NULL: // a uint64 may not fit an int64
		f.Kind = Untyped
	case arrow.IsInteger(id):
		f.Kind = Integer
	case id == arrow.FLOAT32, id == arrow.FLOAT64, id == arrow.DECIMAL128:
		f.Kind = Number
	case arrow.IsBaseBinary(id), id == arrow.STRING_VIEW, id == arrow.BINARY_VIEW, id == arrow.TIME32, id == arrow.TIME64:
		f.Kind = Text
	}
	return f
}

// appendArrow appends a, whose type arrowField supports and whose first row has
// the given number. A row is also null where one of the structs around a is.
// A shape, if given, stands for every value. The column keeps no reference to a's memory.
func (c *Column) appendArrow(a arrow.Array, parents []arrow.Array, shape string, row int64) error {
	values, index := a, func(i int) int { return i }
	if d, ok := a.(*array.Dictionary); ok {
		values, index = d.Dictionary(), d.GetValueIndex
	}
	untyped := a.DataType().ID() == arrow.NULL
	for i := range a.Len() {
		null := untyped || a.IsNull(i) || values.IsNull(index(i))
		for _, parent := range parents {
			null = null || parent.IsNull(i)
		}
		var (
			text    string
			number  float64
			integer int64
			ok      = true
		)
		switch {
		case null:
		case shape != "":
			text = shape
		case c.Kind <= Bool:
			text = arrowText(values, index(i))
		case c.Kind == Number:
			number = arrowNumber(values, index(i))
		default:
			integer, ok = arrowInteger(values, index(i))
		}
		switch {
		case !ok:
			return fmt.Errorf("row %d, column %q: the time is more than 290,000 years from 1970; is its unit wrong?", row+int64(i), c.Name)
		case c.Kind <= Bool:
			c.Texts = append(c.Texts, text)
		case c.Kind == Number:
			c.Numbers, c.Null = append(c.Numbers, number), append(c.Null, null)
		default:
			c.Integers, c.Null = append(c.Integers, integer), append(c.Null, null)
		}
	}
	return nil
}

// arrowText returns a cell as text. Bytes that are not text, such as WKB, are
// given in hexadecimal. A struct or list must be a point.
func arrowText(a arrow.Array, i int) string {
	switch a := a.(type) {
	case interface{ Value(int) []byte }:
		b := a.Value(i)
		if len(b) > 0 && b[0] <= 1 || !utf8.Valid(b) {
			return hex.EncodeToString(b)
		}
		return string(b)
	case *array.Struct:
		return pointText(arrowNumber(a.Field(0), i), arrowNumber(a.Field(1), i))
	case array.ListLike:
		start, _ := a.ValueOffsets(i)
		return pointText(arrowNumber(a.ListValues(), int(start)), arrowNumber(a.ListValues(), int(start)+1))
	}
	return strings.Clone(a.ValueStr(i))
}

// arrowNumber converts through the decimal that a person sees, so that a
// float32 2.6 passes a filter for 2.6 and up, as it would in a CSV export.
func arrowNumber(a arrow.Array, i int) float64 {
	var text string
	switch a := a.(type) {
	case *array.Float64:
		return a.Value(i)
	case *array.Float32:
		text = strconv.FormatFloat(float64(a.Value(i)), 'g', -1, 32)
	case *array.Decimal128:
		text = fmt.Sprintf("%de%d", a.Value(i).BigInt(), -a.DataType().(*arrow.Decimal128Type).Scale)
	}
	v, _ := strconv.ParseFloat(text, 64) // out of range is Inf, which Column.Number refuses
	return v
}

// arrowInteger returns an integer, or an instant rounded down to microseconds,
// and whether it fits an int64.
func arrowInteger(a arrow.Array, i int) (int64, bool) {
	switch a := a.(type) {
	case *array.Int8:
		return int64(a.Value(i)), true
	case *array.Int16:
		return int64(a.Value(i)), true
	case *array.Int32:
		return int64(a.Value(i)), true
	case *array.Int64:
		return a.Value(i), true
	case *array.Uint8:
		return int64(a.Value(i)), true
	case *array.Uint16:
		return int64(a.Value(i)), true
	case *array.Uint32:
		return int64(a.Value(i)), true
	case *array.Date32:
		return product(int64(a.Value(i)), 86_400e6)
	case *array.Date64:
		return product(int64(a.Value(i)), 1e3)
	case *array.Timestamp:
		v, unit := int64(a.Value(i)), a.DataType().(*arrow.TimestampType).Unit
		if unit != arrow.Nanosecond {
			return product(v, unit.Multiplier().Microseconds())
		}
		if v%1e3 < 0 {
			return v/1e3 - 1, true
		}
		return v / 1e3, true
	}
	return 0, false
}

func product(v, factor int64) (int64, bool) {
	return v * factor, v <= math.MaxInt64/factor && v >= math.MinInt64/factor
}
