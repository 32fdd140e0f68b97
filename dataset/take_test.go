package dataset

import (
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"
)

func TestReadEventsSortsEveryTypeOfColumn(t *testing.T) {
	const texts, lists = `["cut", "b", null, "a text of over twelve bytes"]`, `[["z"], ["b", "a"], null, []]`
	category := &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.String}
	for _, c := range []struct {
		typ    arrow.DataType
		values string // the first is sliced off, which gives the array an offset
	}{
		{category, texts},
		{arrow.BinaryTypes.LargeString, texts},
		{arrow.BinaryTypes.StringView, texts},
		{arrow.ListOf(category), lists},
		{arrow.LargeListOf(arrow.BinaryTypes.LargeString), lists},
		{arrow.FixedSizeListOf(2, arrow.PrimitiveTypes.Int32), `[[0, 0], [1, 2], null, [3, 4]]`},
		{arrow.MapOf(arrow.BinaryTypes.String, arrow.PrimitiveTypes.Int32), `[[{"key": "z", "value": 0}], [{"key": "a", "value": 1}], null, []]`},
		{arrow.StructOf(arrow.Field{Name: "c", Type: category, Nullable: true}), `[{"c": "z"}, {"c": "a"}, null, {"c": "b"}]`},
		{&arrow.Decimal128Type{Precision: 9, Scale: 2}, `["0", "1.25", null, "-3.5"]`},
		{&arrow.Decimal256Type{Precision: 50, Scale: 2}, `["0", "1.25", null, "-3.5"]`},
		{arrow.FixedWidthTypes.Float16, `[0, 1.5, null, 2]`},
		{arrow.FixedWidthTypes.Boolean, `[false, true, null, false]`},
		{arrow.Null, `[null, null, null, null]`},
	} {
		whole, _, err := array.FromJSON(memory.DefaultAllocator, c.typ, strings.NewReader(c.values))
		if err != nil {
			t.Fatal(c.typ, err)
		}
		kept := array.NewSlice(whole, 1, 4)
		e, err := ReadEvents(t.Context(), Table(Floats("t", []float64{3, 1, 2}), Column{"kept", kept}))
		if err != nil {
			t.Errorf("%s: %v", c.typ, err)
			continue
		}
		got := e.Kept[0].Values
		for i, from := range []int{1, 2, 0} {
			if got.ValueStr(i) != kept.ValueStr(from) {
				t.Errorf("%s: row %d is %s, want %s", c.typ, i, got.ValueStr(i), kept.ValueStr(from))
			}
		}
	}
}
