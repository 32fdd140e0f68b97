package artifact

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet/file"
)

// With a second encoding for its pages, the footer would vary from one write to the next.
func TestManyDistinctTextsKeepOneEncoding(t *testing.T) {
	b := array.NewStringBuilder(memory.DefaultAllocator)
	for i := range 30_000 {
		b.Append(fmt.Sprintf("%060d", i))
	}
	schema := arrow.NewSchema([]arrow.Field{{Name: "id", Type: arrow.BinaryTypes.String}}, nil)
	var written bytes.Buffer
	if err := WriteTable(&written, array.NewRecord(schema, []arrow.Array{b.NewArray()}, -1)); err != nil {
		t.Fatal(err)
	}
	r, err := file.NewParquetReader(bytes.NewReader(written.Bytes()))
	if err != nil {
		t.Fatal(err)
	}
	chunk, err := r.MetaData().RowGroup(0).ColumnChunk(0)
	if err != nil {
		t.Fatal(err)
	}
	if stats := chunk.EncodingStats(); len(stats) != 2 { // the dictionary's, and the data's
		t.Errorf("the pages are %v", stats)
	}
}
