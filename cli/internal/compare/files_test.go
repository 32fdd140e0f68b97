package compare

import (
	"bytes"
	"errors"
	"fmt"
	"math"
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

	"knoxflow/cli/internal/secondreader"
	"knoxflow/pipeline/artifact"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func save(t *testing.T, name string, data []byte) string {
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, data, 0o666))
	return path
}

// sample writes n rows in many pages and row groups, with edits given as pairs
// of old and new JSON. Its columns x and X differ only in case.
func sample(t *testing.T, n int, codec compress.Compression, edits ...string) string {
	schema := arrow.NewSchema([]arrow.Field{
		{Name: "x", Type: arrow.PrimitiveTypes.Float64},
		{Name: "X", Type: arrow.BinaryTypes.String, Nullable: true},
		{Name: "t", Type: arrow.FixedWidthTypes.Timestamp_us},
		{Name: "list", Type: arrow.ListOf(arrow.PrimitiveTypes.Int32), Nullable: true},
		{Name: "flag", Type: arrow.FixedWidthTypes.Boolean},
	}, nil)
	rows := make([]string, n)
	for i := range rows {
		text, list := fmt.Sprintf(`"v%d"`, i), []string{"null", "[]", fmt.Sprintf("[%d,null,7]", i)}[i%3]
		if i%7 == 0 {
			text = "null"
		}
		rows[i] = fmt.Sprintf(`{"x":%d.5,"X":%s,"t":%d000000,"list":%s,"flag":%t}`, i, text, i+1, list, i%5 == 0)
	}
	text := strings.NewReplacer(edits...).Replace("[" + strings.Join(rows, ",") + "]")
	record, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, strings.NewReader(text))
	must(t, err)
	var b bytes.Buffer
	properties := parquet.NewWriterProperties(parquet.WithCompression(codec), parquet.WithDictionaryDefault(false), parquet.WithDataPageSize(256), parquet.WithBatchSize(50))
	must(t, pqarrow.WriteTable(array.NewTableFromRecords(schema, []arrow.Record{record}), &b, 700, properties, pqarrow.DefaultWriterProps()))
	return save(t, "t.parquet", b.Bytes())
}

func wantFiles(t *testing.T, a, b, want string) {
	t.Helper()
	if got, err := Files(t.Context(), a, b); err != nil || got != want {
		t.Errorf("got %q, %v\nwant %q", got, err, want)
	}
}

func TestTablesDifferWhereTheyWereEdited(t *testing.T) {
	snappy := compress.Codecs.Snappy
	base := sample(t, 2000, snappy)
	for want, edits := range map[string][]string{
		`2 of 2000 rows differ, first at row 701, column X: "v701" -> null`:                               {`"v701"`, "null", `:1999.5,"X":"v1999"`, `:0,"X":""`},
		`1 of 2000 rows differ, first at row 1400, column list[2]: 7 -> 8`:                                {"[1400,null,7]", "[1400,null,8]"},
		`1 of 2000 rows differ, first at row 2, column list: 3 values -> 4`:                               {"[2,null,7]", "[2,null,7,9]"},
		`1 of 2000 rows differ, first at row 4, column list: in its nesting`:                              {`:5000000,"list":[]`, `:5000000,"list":null`},
		`1 of 2000 rows differ, first at row 0, column t: 1970-01-01T00:00:01 -> 1970-01-01T00:00:01.001`: {":1000000,", ":1001000,"},
	} {
		wantFiles(t, base, sample(t, 2000, snappy, edits...), want)
	}
	wantFiles(t, base, sample(t, 0, snappy), "2000 rows -> 0")
	wantFiles(t, base, sample(t, 2000, compress.Codecs.Gzip), "the same values, stored differently")
}

func TestNumbersCompareByTheirBits(t *testing.T) {
	if nan := (entry{value: math.NaN()}); !nan.same(nan) || (entry{value: 0.0}).same(entry{value: math.Copysign(0, -1)}) {
		t.Error("NaN must equal itself, and 0 must differ from -0")
	}
}

func TestReaders(t *testing.T) {
	for _, n := range []int{0, 1, 2000} {
		must(t, Readers(t.Context(), sample(t, n, compress.Codecs.Snappy)))
	}
	if err := Readers(t.Context(), sample(t, 9, compress.Codecs.Brotli)); !errors.Is(err, ErrUndecoded) || !strings.Contains(err.Error(), "BROTLI") {
		t.Errorf("a compression that the second reader lacks gave %v", err)
	}
	if err := Readers(t.Context(), save(t, "t.parquet", []byte("x,y\n1,2\n"))); err == nil || errors.Is(err, ErrUndecoded) {
		t.Errorf("a file that is not Parquet gave %v", err)
	}
}

// Each reader is given its own file, as if one of them misread the last row.
func TestADisagreementInTheLastRowIsFound(t *testing.T) {
	first, err := openTable(sample(t, 2000, compress.Codecs.Snappy))
	must(t, err)
	second, err := secondreader.Open(sample(t, 2000, compress.Codecs.Snappy, ":1999.5", ":1999.25"))
	must(t, err)
	if err := readColumn(t.Context(), first.leaves[0], second, 2000); err == nil || !strings.HasSuffix(err.Error(), "row 1999, column x: 1999.5 -> 1999.25") {
		t.Errorf("got %v", err)
	}
	must(t, errors.Join(first.Close(), second.Close()))
}

func TestTensorsInEveryFormat(t *testing.T) {
	for _, ext := range []string{".npy", ".arrow", ".parquet"} {
		tensor := func(dtype artifact.DType, samples int, lastByte byte) string {
			var b bytes.Buffer
			about := artifact.Tensor{DType: dtype, Shape: []int{samples, 200, 300}, Name: "x"}
			w, err := artifact.NewTensorWriter(&b, ext, about)
			must(t, err)
			for i := range samples {
				values := make([]byte, about.SampleBytes())
				values[len(values)-1] = byte(i) * lastByte
				must(t, w.WriteSample(values))
			}
			must(t, w.Close())
			path := save(t, "t"+ext, b.Bytes())
			if ext == ".parquet" {
				must(t, Readers(t.Context(), path))
			}
			return path
		}
		base := tensor(artifact.Uint16, 3, 0)
		wantFiles(t, base, tensor(artifact.Uint16, 3, 2), "2 of 180000 values differ, first at [1, 199, 299]: 0 -> 512")
		wantFiles(t, base, tensor(artifact.Uint16, 2, 0), "shape [3, 200, 300] -> [2, 200, 300]")
		wantFiles(t, tensor(artifact.Uint8, 3, 1), tensor(artifact.Uint32, 3, 1), "type |u1 -> <u4")
		wantFiles(t, tensor(artifact.Float32, 3, 0), tensor(artifact.Float32, 3, 0x40), "2 of 180000 values differ, first at [1, 199, 299]: 0 -> 2")
	}
	wantFiles(t, save(t, "a.arrow", []byte("\x00ab")), save(t, "a.arrow", []byte("\x00ac")), "first differs at byte 2")
}

func TestTensorsAndOtherFiles(t *testing.T) {
	tensor := func(samples int, ones ...int) string {
		values := make([]byte, samples*200*300)
		for _, i := range ones {
			values[i] = 1
		}
		var b bytes.Buffer
		w, err := artifact.NewNPYWriter(&b, samples, 200, 300)
		must(t, err)
		_, err = w.Write(values)
		must(t, err)
		return save(t, "t.npy", b.Bytes())
	}
	wantFiles(t, tensor(3), tensor(3, 1*60000+150*300+7, 179999), "2 of 180000 values differ, first at [1, 150, 7]: 0 -> 1")
	wantFiles(t, tensor(3), tensor(2), "shape [3, 200, 300] -> [2, 200, 300]")
	wantFiles(t, save(t, "a.csv", []byte("a\nb\n")), save(t, "a.csv", []byte("a\nb\nc")), "first differs at line 3 (byte 4)")
	wantFiles(t, save(t, "a.npy", []byte("\x00ab")), save(t, "a.npy", []byte("\x00ac")), "first differs at byte 2")
}
