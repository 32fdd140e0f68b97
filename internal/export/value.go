package export

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
)

// A moment is a date or a time, and the ISO 8601 layout that suits it.
type moment struct {
	at     time.Time
	layout string
}

const localTime = "2006-01-02T15:04:05.999999999"

func (m moment) MarshalText() ([]byte, error) { return m.at.AppendFormat(nil, m.layout), nil }

// value returns a cell as nil, a bool, a finite float64, a json.Number (for an
// integer or a decimal), a string, a moment, or a slice or map of those. NaN and
// the infinities, which no format has a number for, become text.
func value(column arrow.Array, row int) (any, error) {
	if column.DataType().ID() == arrow.NULL || column.IsNull(row) {
		return nil, nil
	}
	switch c := column.(type) {
	case *array.Boolean:
		return c.Value(row), nil
	case *array.Float64:
		return float(c.Value(row)), nil
	case *array.Float32:
		return float(float64(c.Value(row))), nil
	case *array.Decimal128:
		return decimal(c.Value(row).BigInt(), c.DataType()), nil
	case *array.Decimal256:
		return decimal(c.Value(row).BigInt(), c.DataType()), nil
	case *array.Timestamp:
		kind, layout := c.DataType().(*arrow.TimestampType), localTime
		if kind.TimeZone != "" {
			layout = time.RFC3339Nano
		}
		return moment{c.Value(row).ToTime(kind.Unit).UTC(), layout}, nil
	case *array.Date32:
		return moment{c.Value(row).ToTime(), time.DateOnly}, nil
	case *array.Date64:
		return moment{c.Value(row).ToTime(), time.DateOnly}, nil
	case *array.Dictionary:
		return value(c.Dictionary(), c.GetValueIndex(row))
	case array.ListLike:
		from, to := c.ValueOffsets(row)
		items := make([]any, to-from)
		for i := range items {
			var err error
			items[i], err = value(c.ListValues(), int(from)+i)
			if err != nil {
				return nil, err
			}
		}
		return items, nil
	case *array.Struct:
		fields := map[string]any{}
		for i, field := range c.DataType().(*arrow.StructType).Fields() {
			var err error
			fields[field.Name], err = value(c.Field(i), row)
			if err != nil {
				return nil, err
			}
		}
		return fields, nil
	}
	s := column.ValueStr(row)
	switch {
	case arrow.IsInteger(column.DataType().ID()):
		return json.Number(s), nil
	case !utf8.ValidString(s):
		return nil, errors.New("the text is not UTF-8; mend it where the table is written")
	}
	return s, nil
}

func float(v float64) any {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return strconv.FormatFloat(v, 'g', -1, 64)
	}
	return v
}

// decimal spells digits / 10^scale. Parquet has no negative scale.
func decimal(digits *big.Int, kind arrow.DataType) json.Number {
	scale := kind.(arrow.DecimalType).GetScale()
	unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil)
	return json.Number(new(big.Rat).SetFrac(digits, unit).FloatString(int(scale)))
}

// text spells a value: a number in the fewest digits that read back exactly,
// and a list or a map as JSON.
func text(v any) (string, error) {
	switch v := v.(type) {
	case nil:
		return "", nil
	case string:
		return v, nil
	case json.Number:
		return string(v), nil
	case moment:
		return v.at.Format(v.layout), nil
	}
	spelled, err := json.Marshal(v)
	return string(spelled), err
}

// cellError adds the place to an error. Rows count from 1, below the header.
func cellError(table arrow.Record, row, column int, err error) error {
	return fmt.Errorf("row %d, column %q: %w", row+1, table.ColumnName(column), err)
}
