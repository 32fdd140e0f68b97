package table

import (
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// contents is a whole file, but for its unsupported columns.
type contents struct {
	rows      []int64
	cells     map[string][]string
	malformed map[int64]string
	fields    []Field
	notes     []string
}

func readAll(t *testing.T, data string) (contents, error) {
	t.Helper()
	return readWith(t, data, Options{})
}

func readWith(t *testing.T, data string, o Options) (contents, error) {
	t.Helper()
	c := contents{cells: map[string][]string{}, malformed: map[int64]string{}}
	path := filepath.Join(t.TempDir(), "file.txt")
	if err := os.WriteFile(path, []byte(data), 0o600); err != nil {
		t.Fatal(err)
	}
	r, err := Open(t.Context(), path, o)
	if err != nil {
		return c, err
	}
	defer func() { _ = r.Close() }()
	var columns []int
	for i, f := range r.Fields() {
		if f.Kind != Unsupported {
			columns = append(columns, i)
		}
	}
	if err := r.Select(columns); err != nil {
		return c, err
	}
	for {
		b, err := r.Next(t.Context())
		if errors.Is(err, io.EOF) {
			c.fields, c.notes = r.Fields(), r.Notes()
			return c, nil
		}
		if err != nil {
			return c, err
		}
		c.rows = append(c.rows, b.Rows...)
		for i, err := range b.Malformed {
			c.malformed[b.Rows[i]] = err.Error()
		}
		for _, column := range b.Columns {
			for i := range b.Rows {
				c.cells[column.Name] = append(c.cells[column.Name], column.Text(i))
			}
		}
	}
}

func TestCSV(t *testing.T) {
	got, err := readAll(t, byteOrderMark+"\"a\", b \r\n1,\"x,\r\n\"\"y\"\"\"\r\n\r\n2,5'10\"\r3\n4,5,6\n\xe9,7\n,")
	if err != nil {
		t.Fatal(err)
	}
	if want := []int64{2, 5, 6, 7, 8}; !slices.Equal(got.rows, want) {
		t.Errorf("rows %v, want %v", got.rows, want)
	}
	want := map[string][]string{"a": {"1", "2", "", "", "é"}, "b": {"x,\n\"y\"", "5'10\"", "", "", "7"}}
	if !reflect.DeepEqual(got.cells, want) {
		t.Errorf("cells %q, want %q", got.cells, want)
	}
	for row, want := range map[int64]string{6: "cut short", 7: "needs quotes"} {
		if !strings.Contains(got.malformed[row], want) || len(got.malformed) != 2 {
			t.Errorf("row %d: want %q in %v", row, want, got.malformed)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct{ data, want string }{
		{"", "empty"},
		{"\n \n", "empty"},
		{"a,b\n1,2\n\"3,4\n5,6\n", "row 3: the quote that opens field 1 is never closed"},
		{"a,b\n1,\"2\n3,\"4\"\n", "row 2: field 2 goes on after its closing quote"},
		{"a\n\"" + strings.Repeat("x", maxRowBytes), "row 2: longer than the limit"},
		{strings.Repeat(",", maxColumns), "limit of 20000 columns"},
		{"\x01\x02\x00\x00\x03", "not CSV, JSON"},
		{"PAR1\x15\x00 and no more of it", "cut short"},
	} {
		if _, err := readAll(t, c.data); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.30q: got %v, want %q", c.data, err, c.want)
		}
	}
}

func parquetFixture(t *testing.T) []byte {
	t.Helper()
	data, err := os.ReadFile("testdata/types.parquet")
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// The values are those that testdata/make_types.py gave to pyarrow.
func TestParquetTypes(t *testing.T) {
	got, err := readAll(t, string(parquetFixture(t)))
	if err != nil {
		t.Fatal(err)
	}
	want := map[string][]string{
		"string":   {"a", "007", ""},
		"category": {"a", "b", ""},
		"naive":    {"2021-03-14T15:09:26.123", "1969-01-01T00:00:00", ""},
		"zoned":    {"2021-03-14T15:09:26.123Z", "1969-01-01T00:00:00Z", ""},
		"nanos":    {"1970-01-01T00:00:00.000001", "1969-12-31T23:59:59.999999", ""},
		"date":     {"2021-03-14T00:00:00", "1900-01-01T00:00:00", ""},
		"clock":    {"01:02:03.000", "23:00:00.000", ""},
		"float32":  {"2.6", "NaN", ""},
		"float64":  {"0.1", "1000000", ""},
		"decimal":  {"-84.46704", "1", ""},
		"int8":     {"-5", "1", ""},
		"uint64":   {"18446744073709551615", "1", ""},
		"bool":     {"true", "false", ""},
		"nested.a": {"1", "3", ""},
		"nested.b": {"2", "4", ""},
		"null":     {"", "", ""},
	}
	if !reflect.DeepEqual(got.cells, want) || !slices.Equal(got.rows, []int64{1, 2, 3}) {
		t.Errorf("rows %v with\n%q, want\n%q", got.rows, got.cells, want)
	}
}

func TestTruncatedParquet(t *testing.T) {
	data, rng := parquetFixture(t), rand.New(rand.NewPCG(1, 2))
	for range 50 {
		n := 8 + rng.IntN(len(data)-8)
		if _, err := readAll(t, string(data[:n])); err == nil || !strings.Contains(err.Error(), "cut short") {
			t.Errorf("first %d bytes: got %v", n, err)
		}
	}
}
