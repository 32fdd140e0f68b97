package parquetfile_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v15/arrow/array"

	"knoxflow/internal/eventfile/table"
	"knoxflow/internal/parquetfile"
	"knoxflow/pipeline/artifact"
)

const rows = 4200

var files = []string{"duckdb", "polars", "pyarrow-zstd", "pyarrow-lz4"}

// wantRow is row i as testdata/make.py wrote it.
func wantRow(i int) []string {
	if i%1000 == 7 {
		return make([]string, 6)
	}
	wide, narrow := int64(i), -i
	switch i {
	case 1:
		wide, narrow = math.MaxInt64, math.MaxInt32
	case 2:
		wide, narrow = math.MinInt64, math.MinInt32
	case 300:
		wide = 1 << 60
	}
	return []string{
		instant(1_600_000_000_000_000 + int64(i*1000+i%3)), fmt.Sprint(wide), fmt.Sprint(narrow),
		fmt.Sprint(float64(i) / 4), "n" + strconv.Itoa(i), "ab"[i%2 : i%2+1],
	}
}

func instant(micros int64) string {
	return time.UnixMicro(micros).UTC().Format("2006-01-02T15:04:05.999999")
}

func check(t *testing.T, name string, got [][]string) {
	t.Helper()
	if len(got) != rows {
		t.Fatalf("%s: %d rows", name, len(got))
	}
	for i, row := range got {
		if !slices.Equal(row, wantRow(i)) {
			t.Fatalf("%s, row %d: got %q, want %q", name, i, row, wantRow(i))
		}
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestEventFiles(t *testing.T) {
	for _, name := range files {
		r := must(table.Open(t.Context(), "testdata/"+name+".parquet", table.Options{}))
		must(0, r.Select([]int{0, 1, 2, 3, 4, 5}))
		var got [][]string
		for {
			b, err := r.Next(t.Context())
			if errors.Is(err, io.EOF) {
				break
			}
			for i := range must(b, err).Rows {
				var row []string
				for _, c := range b.Columns {
					row = append(row, c.Text(i))
				}
				got = append(got, row)
			}
		}
		must(0, r.Close())
		check(t, name, got)
	}
}

func TestWholeTables(t *testing.T) {
	for _, name := range files {
		data := must(os.ReadFile("testdata/" + name + ".parquet"))
		record := must(artifact.ReadTable(t.Context(), bytes.NewReader(data)))
		got := make([][]string, record.NumRows())
		for i := range got {
			for _, c := range record.Columns()[:6] {
				text := ""
				if times, ok := c.(*array.Timestamp); ok && c.IsValid(i) {
					text = instant(int64(times.Value(i)))
				} else if c.IsValid(i) {
					text = c.ValueStr(i)
				}
				got[i] = append(got[i], text)
			}
		}
		check(t, name, got)
	}
}

func TestDamagedPage(t *testing.T) {
	for _, name := range files {
		data := must(os.ReadFile("testdata/" + name + ".parquet"))
		clear(data[4:60])
		_, err := artifact.ReadTable(t.Context(), bytes.NewReader(data))
		if err == nil || !strings.Contains(err.Error(), `column "t"`) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestUsualChunksAreReadInPlace(t *testing.T) {
	data := must(os.ReadFile("../eventfile/table/testdata/types.parquet"))
	for _, c := range must(parquetfile.Open(bytes.NewReader(data), nil)).MetaData().RowGroups[0].Columns {
		if c.MetaData.DataPageOffset > int64(len(data)) {
			t.Errorf("%s is rewritten", c.MetaData.PathInSchema)
		}
	}
}
