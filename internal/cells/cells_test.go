package cells_test

import (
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
