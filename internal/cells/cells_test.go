package cells_test

import (
	"math"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"knoxflow/internal/cells"
)

func TestOnlyAZonedTimeIsMarkedAsUTC(t *testing.T) {
	for zone, want := range map[string]string{"": "1970-01-02 00:00:00", "UTC": "1970-01-02 00:00:00Z"} {
		times := array.NewTimestampBuilder(memory.DefaultAllocator, &arrow.TimestampType{Unit: arrow.Second, TimeZone: zone})
		times.Append(86400)
		if got := cells.Text(times.NewArray(), 0); got != want {
			t.Errorf("with the zone %q, got %q, want %q", zone, got, want)
		}
	}
}

func TestAListMayHoldWhatJSONLacks(t *testing.T) {
	lists := array.NewListBuilder(memory.DefaultAllocator, arrow.PrimitiveTypes.Float32)
	for _, last := range []float64{2, math.Inf(1), math.NaN()} {
		lists.Append(true)
		lists.ValueBuilder().(*array.Float32Builder).AppendValues([]float32{1, float32(last)}, nil)
	}
	column := lists.NewArray()
	for row, want := range []string{"[1,2]", "[1 +Inf]", "[1 NaN]"} {
		if got := cells.Text(column, row); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
