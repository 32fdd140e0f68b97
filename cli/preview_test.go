package cli

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"

	"knoxflow/pipeline/artifact"
)

func TestShowDescribesTensorsInEveryFormat(t *testing.T) {
	for _, ext := range []string{".npy", ".arrow", ".parquet"} {
		var data, shown bytes.Buffer
		w, err := artifact.NewTensorWriter(&data, ext, artifact.Tensor{DType: artifact.Uint16, Shape: []int{1, 2, 3}, Name: "x"})
		if err != nil {
			t.Fatal(err)
		}
		path := filepath.Join(t.TempDir(), "x"+ext)
		err = errors.Join(w.WriteSample(make([]byte, 12)), w.Close(), os.WriteFile(path, data.Bytes(), 0o666), preview(&shown, path, 10))
		if want := "uint16 tensor of shape [1,2,3]\n"; err != nil || shown.String() != want {
			t.Errorf("%s: got %q and %v, want %q", ext, &shown, err, want)
		}
	}
}

func TestShowReadsOtherProgramsParquet(t *testing.T) {
	schema := arrow.NewSchema([]arrow.Field{{Name: "day", Type: arrow.FixedWidthTypes.Date32, Nullable: true}}, nil)
	days, err := array.TableFromJSON(memory.DefaultAllocator, schema, []string{`[{"day": "2020-01-02"}, {"day": null}, {"day": "2021-03-04"}]`})
	if err != nil {
		t.Fatal(err)
	}
	for _, codec := range []compress.Compression{compress.Codecs.Snappy, compress.Codecs.Brotli} {
		var data, shown bytes.Buffer
		if err := pqarrow.WriteTable(days, &data, 1, parquet.NewWriterProperties(parquet.WithCompression(codec)), pqarrow.DefaultWriterProps()); err != nil {
			t.Fatal(err)
		}
		path := filepath.Join(t.TempDir(), "days.parquet")
		if err := os.WriteFile(path, data.Bytes(), 0o666); err != nil {
			t.Fatal(err)
		}
		err := preview(&shown, path, 2)
		if got, want := strings.Join(strings.Fields(shown.String()), " "), "day date32 2020-01-02 null 2 of 3 rows"; err != nil || got != want {
			t.Errorf("%v: got %q and %v, want %q", codec, got, err, want)
		}
	}
}
