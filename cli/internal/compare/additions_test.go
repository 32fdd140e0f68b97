package compare

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"
)

const notKept = "not kept"

func wantAdded(t *testing.T, name string, was, is []byte, want string) {
	t.Helper()
	added, err := addedToFile(t.Context(), save(t, name, was), save(t, name, is))
	got := strings.Join(added, " ")
	if err != nil {
		got = notKept
	}
	if got != want {
		t.Errorf("%s: got %q (%v), want %q", name, got, err, want)
	}
}

func TestAdditionsToJSON(t *testing.T) {
	const was = `{"n":9007199254740993,"p":null,"fits":[{"k":1}]}`
	for is, want := range map[string]string{
		`{"fits":[{"k":1}],"p":null,"n":9007199254740993}`:                "",
		`{"n":9007199254740993,"q":null,"p":null,"fits":[{"k":1,"s":2}]}`: "fits.s q",
		`{"n":9007199254740992,"p":null,"fits":[{"k":1}]}`:                notKept,
		`{"n":9007199254740993,"fits":[{"k":1}]}`:                         notKept,
		`{"n":9007199254740993,"p":{},"fits":[{"k":1}]}`:                  notKept,
		`{"n":9007199254740993,"p":null,"fits":[{"k":"1"}]}`:              notKept,
		`{"n":9007199254740993,"p":null,"fits":[{"k":1},{"k":1}]}`:        notKept,
		was + "{}": notKept,
	} {
		t.Run(is, func(t *testing.T) { wantAdded(t, "s.json", []byte(was), []byte(is), want) })
	}
	wantAdded(t, "s.txt", []byte(was), []byte(was+" "), notKept)
}

func TestAdditionsToTables(t *testing.T) {
	const was = "a,b 1,2 3,4"
	for is, want := range map[string]string{
		"b,a 2,1 4,3":       "",
		"a,c,b 1,0,2 3,0,4": "c",
		"a,c,b 1,0,2 3,0,5": notKept,
		"a,c 1,2 3,4":       notKept,
		"a,b 3,4 1,2":       notKept,
		"a,b 1,2":           notKept,
		"a,b 1,2 3,4 5,6":   notKept,
	} {
		t.Run(is, func(t *testing.T) {
			asCSV := func(text string) []byte { return []byte(strings.ReplaceAll(text, " ", "\n")) }
			wantAdded(t, "t.csv", asCSV(was), asCSV(is), want)
			wantAdded(t, "t.parquet", asParquet(t, was, "m"), asParquet(t, is, "m"), want)
		})
	}
	wantAdded(t, "t.parquet", asParquet(t, was, "m"), asParquet(t, was, "km"), notKept)
}

func asParquet(t *testing.T, text, unit string) []byte {
	lines := strings.Fields(text)
	var fields []arrow.Field
	for name := range strings.SplitSeq(lines[0], ",") {
		fields = append(fields, arrow.Field{Name: name, Type: arrow.BinaryTypes.String})
	}
	var rows []map[string]string
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, cell := range strings.Split(line, ",") {
			row[fields[i].Name] = cell
		}
		rows = append(rows, row)
	}
	data, err := json.Marshal(rows)
	must(t, err)
	metadata := arrow.MetadataFrom(map[string]string{"unit": unit})
	schema := arrow.NewSchema(fields, &metadata)
	record, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, bytes.NewReader(data))
	must(t, err)
	var b bytes.Buffer
	must(t, pqarrow.WriteTable(array.NewTableFromRecords(schema, []arrow.Record{record}), &b, 10, nil, pqarrow.DefaultWriterProps()))
	return b.Bytes()
}
