package artifact_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio/npy"
	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"knoxflow/pipeline/artifact"
)

func sample(t *testing.T, rows string) arrow.Record {
	t.Helper()
	metadata := arrow.NewMetadata([]string{"z", "a"}, []string{"last", "first"})
	schema := arrow.NewSchema([]arrow.Field{
		{Name: "x", Type: arrow.PrimitiveTypes.Float64},
		{Name: "name", Type: arrow.BinaryTypes.String, Nullable: true},
		{Name: "local", Type: &arrow.TimestampType{Unit: arrow.Microsecond}},
		{Name: "utc", Type: &arrow.TimestampType{Unit: arrow.Microsecond, TimeZone: "UTC"}},
		{Name: "list", Type: arrow.ListOf(arrow.PrimitiveTypes.Int32)},
	}, &metadata)
	table, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, strings.NewReader(rows))
	if err != nil {
		t.Fatal(err)
	}
	return table
}

const twoRows = `[{"x": 0.1, "name": "é", "local": "2020-01-02T03:04:05", "utc": "2020-01-02T03:04:05Z", "list": [2, 0, 1]},
	{"x": -3, "name": null, "local": "1969-12-31T23:59:59.5", "utc": "2021-01-01T00:00:00Z", "list": [7]}]`

func TestTableRoundTrip(t *testing.T) {
	for _, rows := range []string{twoRows, "[]"} {
		table := sample(t, rows)
		var file bytes.Buffer
		if err := artifact.WriteTable(&file, table); err != nil {
			t.Fatal(err)
		}
		got, err := artifact.ReadTable(t.Context(), bytes.NewReader(file.Bytes()))
		if err != nil {
			t.Fatal(err)
		}
		for i, want := range table.Columns()[:4] { // Equal compares the types, and so the zones, too
			if !array.Equal(got.Column(i), want) {
				t.Errorf("column %d is %v %v, want %v %v", i, got.Column(i).DataType(), got.Column(i), want.DataType(), want)
			}
		}
		if got.Column(4).String() != table.Column(4).String() {
			t.Errorf("the lists are %v, want %v", got.Column(4), table.Column(4))
		}
		if m := got.Schema().Metadata().ToMap(); m["a"] != "first" || m["knoxflow.format"] != "1" {
			t.Errorf("the metadata is %v", m)
		}
		for _, cut := range []int{0, 3, file.Len() / 2, file.Len() - 1} {
			if _, err := artifact.ReadTable(t.Context(), bytes.NewReader(file.Bytes()[:cut])); err == nil {
				t.Errorf("the first %d bytes passed for a table", cut)
			}
		}
	}
}

var errFull = errors.New("the disk is full")

type fillingDisk struct{ room int }

func (d *fillingDisk) Write(p []byte) (int, error) {
	d.room -= len(p)
	if d.room < 0 {
		return 0, errFull
	}
	return len(p), nil
}

func TestWriteTableReportsAFullDiskAtAnyByte(t *testing.T) {
	table := sample(t, twoRows)
	var whole bytes.Buffer
	if err := artifact.WriteTable(&whole, table); err != nil {
		t.Fatal(err)
	}
	for room := range whole.Len() {
		if err := artifact.WriteTable(&fillingDisk{room}, table); !errors.Is(err, errFull) {
			t.Fatalf("with room for %d of %d bytes the error is %v", room, whole.Len(), err)
		}
	}
}

// The oracle is npyio's reader.
func TestNPY(t *testing.T) {
	values := []uint8{1, 0, 0, 1, 255, 7}
	for _, shape := range [][]int{{6}, {2, 3}, {1, 3, 1, 2}} {
		var file bytes.Buffer
		w, err := artifact.NewNPYWriter(&file, shape...)
		if err != nil || file.Len()%64 != 0 {
			t.Fatalf("the header has %d bytes: %v", file.Len(), err)
		}
		if err := w.Close(); err == nil {
			t.Error("a tensor without its values was accepted")
		}
		_, err = w.Write(values)
		if err := errors.Join(err, w.Close()); err != nil {
			t.Fatal(err)
		}
		r, err := npy.NewReader(&file)
		if err != nil {
			t.Fatal(err)
		}
		var got []uint8
		if err := r.Read(&got); err != nil || !slices.Equal(got, values) || !slices.Equal(r.Header.Descr.Shape, shape) {
			t.Errorf("read %v of shape %v, want %v of shape %v: %v", got, r.Header.Descr.Shape, values, shape, err)
		}
	}
}

func TestSummary(t *testing.T) {
	var s artifact.Summary
	s.Set("z", 1)
	s.Set("a", nil)
	s.Set("z", int64(1)<<60)
	data, err := artifact.EncodeSummary(s)
	if want := "{\n  \"format_version\": 1,\n  \"z\": 1152921504606846976,\n  \"a\": null\n}\n"; err != nil || string(data) != want {
		t.Fatalf("got %q, %v", data, err)
	}
	got, err := artifact.DecodeSummary(data)
	if want := (artifact.Summary{{Name: "z", Value: json.Number("1152921504606846976")}, {Name: "a"}}); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
	s.Set("p", math.NaN())
	if _, err := artifact.EncodeSummary(s); err == nil || !strings.Contains(err.Error(), "field p") {
		t.Errorf("NaN gave %v", err)
	}
	for _, bad := range []string{`[1]`, `{"a": 1, "a": 2}`, `{"format_version": 2}`, `{"a": NaN}`} {
		if _, err := artifact.DecodeSummary([]byte(bad)); err == nil {
			t.Errorf("%s was accepted", bad)
		}
	}
}
