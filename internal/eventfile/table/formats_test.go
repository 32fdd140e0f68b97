package table

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func fixture(name string) string { return string(must(os.ReadFile("testdata/" + name))) }

func gzipped(data string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	must(w.Write([]byte(data)))
	must(0, w.Close())
	return b.String()
}

// zipped takes names and contents in turn.
func zipped(members ...string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for m := range slices.Chunk(members, 2) {
		must(must(w.Create(m[0])).Write([]byte(m[1])))
	}
	must(0, w.Close())
	return b.String()
}

const (
	clean   = "t,x,name\n2020-01-02,1234.5,café\n2020-01-03,-2.25,b c\n"
	record1 = `{"t":"2020-01-02","x":1234.5,"name":"caf\u00e9"}`
	record2 = `{ "name" : "b c", "x" : "-2.25", "t" : "2020-01-03" }`
	records = "[" + record1 + ",\n" + record2 + "]"
)

var sameTable = map[string]struct {
	data    string
	options Options
	note    string
}{
	"clean":              {data: clean},
	"tabs":               {data: strings.ReplaceAll(clean, ",", "\t")},
	"pipes":              {data: "#" + strings.ReplaceAll(clean, ",", "|")},
	"CR":                 {data: strings.ReplaceAll(clean, "\n", "\r") + "\x1a"},
	"sep line":           {data: "sep=:\r\n" + strings.ReplaceAll(clean, ",", ":")},
	"stated separator":   {data: strings.ReplaceAll(clean, ",", "~"), options: Options{Separator: "~"}},
	"decimal commas":     {data: "t;x;name\n2020-01-02;1.234,5;café\n2020-01-03;-2,25;b c\n"},
	"spaced thousands":   {data: "t;x;name\n2020-01-02;1\xa0234,5;caf\xe9\n2020-01-03;\u22122,25;b c\n", note: "Windows-1252"},
	"comma thousands":    {data: strings.Replace(clean, "1234.5", `"1,234.5"`, 1)},
	"padding":            {data: "t, x, name\n2020-01-02, 1234.5, \"café\" \n2020-01-03, -2.25, b c\n"},
	"UTF-16":             {data: must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean))},
	"UTF-16 unmarked":    {data: must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(clean))},
	"Mac Roman":          {data: strings.Replace(clean, "é", "\x8e", 1), options: Options{Encoding: "macintosh"}},
	"title":              {data: "\"Big\" report, by area, by day, final\n\n" + clean, note: "row 3"},
	"padded title":       {data: "Report,,\nMade:,2020,\nWhen,,What\n,,\n" + clean, note: "row 5"},
	"stated header":      {data: "a,b,c\n" + clean, options: Options{HeaderRow: 2}},
	"comments":           {data: "# one, two, three\n" + clean + "# end\n", note: "comments"},
	"joined":             {data: strings.Replace(clean, "é\n", "é\n"+byteOrderMark+"\"t\",x,name\n", 1), note: "repeat the header"},
	"last separator":     {data: "t,x,name\n2020-01-02,1234.5,café,\n2020-01-03,-2.25,b c,\n,,,\n"},
	"header's separator": {data: strings.Replace(clean, "\n", ",\n", 1)},
	"gzip":               {data: gzipped(clean[:20]) + gzipped(clean[20:])},
	"zip":                {data: zipped("README.txt", "a,b", "__MACOSX/._a.csv", "", "a.pdf", "", "d/a.csv", clean)},
	"zip of two":         {data: zipped("a.csv", "a,b", "d/b.csv.gz", gzipped(clean)), options: Options{Sheet: "b.csv.gz"}},
	"array":              {data: records},
	"lines":              {data: record1 + "\r\n\r\n" + record2},
	"values":             {data: strings.ReplaceAll(record1+record2, ",", ",\n")},
	"wrapped":            {data: `{"result":{"fields":[{"id":"t"}],"tags":["a"],"records":` + records + `},"n":2}`},
	"chosen array":       {data: `{"a":[{"b":1}],"c":` + records + `}`, options: Options{Sheet: "c"}},
	"partial":            {data: `{"features":` + records + `,"exceededTransferLimit":true}`, note: "only some"},
	"arrays":             {data: `{"columns":["t","x","name"],"data":[["2020-01-02",1234.5,"café"],["2020-01-03",-2.25,"b c"]]}`},
}

func TestFormsOfOneTable(t *testing.T) {
	want := map[string][]string{"t": {"2020-01-02", "2020-01-03"}, "x": {"1234.5", "-2.25"}, "name": {"café", "b c"}}
	for name, c := range sameTable {
		got, err := readWith(t, c.data, c.options)
		delete(got.cells, "")
		notes := strings.Join(got.notes, "\n")
		if err != nil || !reflect.DeepEqual(got.cells, want) || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%s: %q, %v, notes %q, error %v", name, got.cells, got.malformed, notes, err)
		}
	}
}

func TestDecimalMarks(t *testing.T) {
	far := strings.Repeat("1;1\n", 2*batchRows)
	for _, c := range []struct{ data, decimal, want string }{
		{"x;y\n1,234;1\n", "", ""},
		{"x;y\n1.234;1\n", "", ""},
		{"x,y\n\"1,234\",1\n", "", ""},
		{"x;y\n1,234;1\n", ",", "1.234"},
		{"x;y\n1,234;1\n", ".", "1234"},
		{"x;y\n1.234;1\n", ",", "1234"},
		{"x,y\n1.234,1\n", "", "1.234"},
		{"x;y\n0,234;1\n", "", "0.234"},
		{"x;y\n1,234;0,5\n", "", "1.234"},
		{"x;y\n1.234;0,5\n", "", "1234"},
		{"x;y\n1,234;0.5\n", "", "1234"},
		{"x,y\n1.234,\"1,2\"\n", "", ""},
		{"x;y\n1,234;1\n" + far + "1,5;1\n", "", "1.234"},
		{"x;y\n1.234;1\n" + far + "1.5;1\n", "", "1.234"},
		{"x;y\n1.234;0,5\n" + far + "1.5;1\n", "", ""},
		{"x;y\n1,2;1\nlist;1\nof texts;1\n", "", "1,2"},
		{`[{"x":1.234,"y":"0,5"}]`, "", "1.234"},
		{`[{"x":1.234}]`, ",", ""},
		{`[{"x":1.234},{"x":0.5}]`, ",", "1.234"},
		{`[{"x":"12,5"}]`, "", "12.5"},
	} {
		got, err := readWith(t, c.data, Options{Decimal: c.decimal})
		e, refused := errors.AsType[*OptionError](err)
		if c.want == "" && (!refused || e.Key != "decimal") || c.want != "" && (err != nil || got.cells["x"][0] != c.want) {
			t.Errorf("%.40q with decimal %q: got %.40s, %v; want %q", c.data, c.decimal, fmt.Sprint(got.cells["x"]), err, c.want)
		}
	}
}

func TestFormatRefusals(t *testing.T) {
	packed := gzipped(clean)
	for _, c := range []struct {
		data      string
		options   Options
		key, want string
	}{
		{data: "\xd0\xcf\x11\xe0\xa1", want: "save it as .xlsx"},
		{data: zipped("mimetype", "", "content.xml", ""), want: ".ods"},
		{data: zipped("a.shp", "", "a.dbf", ""), want: "empty"},
		{data: "\n<!DOCTYPE HTML><p>404", want: "web page"},
		{data: "version https://git-lfs.github.com/spec/v1\n", want: "git lfs pull"},
		{data: packed[:len(packed)-6], want: "cut short"},
		{data: gzipped(gzipped(gzipped(packed))), want: "limit of 3"},
		{data: zipped("a.csv", clean, "b.csv", clean), key: "sheet", want: `"a.csv", "b.csv"`},
		{data: fixture("1900.xlsx"), options: Options{Sheet: "z"}, key: "sheet", want: `"Notes", "Events"`},
		{data: clean, options: Options{Sheet: "z"}, key: "sheet", want: "remove sheet"},
		{data: clean, options: Options{HeaderRow: 9}, key: "header_row", want: "none such"},
		{data: "1,2\n3,4\n", key: "header_row", want: "not column names"},
		{data: clean, options: Options{Encoding: "z"}, key: "encoding", want: "unknown"},
		{data: clean, options: Options{Separator: "::"}, key: "separator", want: "one ASCII"},
		{data: `{"a":[{"x":1}],"b":[{"x":1}]}`, key: "sheet", want: `"a", "b"`},
		{data: records[:len(records)-1], want: "cut short"},
		{data: `{"features":` + records, want: "cut short"},
		{data: records + records, want: "more JSON follows"},
		{data: "[" + record1 + ",]", want: "not valid JSON"},
		{data: `{"x":{"0":1,"1":2}}`, want: "orient"},
		{data: "// note\n" + records, want: "comment"},
		{data: `[{"a":None,"b":1}]`, want: "not valid JSON"},
		{data: "[]", want: "no records"},
		{data: "[" + strings.Repeat(`{"a":`, 70) + "1" + strings.Repeat("}", 70) + "]", want: "limit of 64"},
		{data: `[{"a":"` + strings.Repeat("x", maxRowBytes+2<<20), want: "limit of 16 MiB"},
		{data: fixture("polars.arrow")[:900], want: "cut short"},
		{data: strings.TrimSuffix(fixture("polars.arrows"), "\xff\xff\xff\xff\x00\x00\x00\x00"), want: "cut short"},
	} {
		_, err := readWith(t, c.data, c.options)
		key := ""
		if e, ok := errors.AsType[*OptionError](err); ok {
			key = e.Key
		}
		if err == nil || key != c.key || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40q: got %v with key %q, want %q with %q", c.data, err, key, c.want, c.key)
		}
	}
}

func checkCells(t *testing.T, name, data string, want map[string][]string) contents {
	t.Helper()
	got, err := readAll(t, data)
	if err != nil || !reflect.DeepEqual(got.cells, want) {
		t.Errorf("%s: got %q, %v; want %q", name, got.cells, err, want)
	}
	return got
}

const geoJSON = `{"crs":{"properties":{"name":"EPSG:3435"}},"features":[
	{"geometry":null,"id":1,"properties":{"a":NaN},"type":"Feature"},
	{"type":"Feature","properties":{"a":{"b":[1]}},"geometry":{"coordinates":[-1.2345678901234567,2e1,3],"type":"Point"}},
	{"type":"Feature","properties":null,"geometry":{"type":"Polygon","coordinates":[]}}]}`

func TestGeoJSON(t *testing.T) {
	got := checkCells(t, "features", geoJSON, map[string][]string{
		"id": {"1", "", ""}, "a.b": {"", "[1]", ""}, "geometry": {"", "POINT (-1.2345678901234567 2e1)", "POLYGON"},
	})
	if !slices.Contains(got.fields, Field{Name: "geometry", Kind: Text, Geometry: true, CRS: "EPSG:3435", Unit: "ft"}) {
		t.Errorf("fields %v", got.fields)
	}
}

func TestSystemAfterManyRecords(t *testing.T) {
	path := t.TempDir() + "/a"
	feature := `{"a":"` + strings.Repeat("x", keyBytes/64) + `","at":{"type":"Point","coordinates":[5000,6000]}},`
	must(0, os.WriteFile(path, []byte(`{"features":[`+strings.Repeat(feature, 65)+`{}],"crs":{"properties":{"name":"EPSG:3857"}}}`), 0o600))
	r := must(Open(t.Context(), path, Options{}))
	must(0, r.Close())
	if got := r.Fields()[1].CRS; got != WebMercator {
		t.Errorf("got %q", got)
	}
}

func TestListColumnCannotBeSelected(t *testing.T) {
	r := must(Open(t.Context(), "testdata/polars.parquet", Options{}))
	err := r.Select([]int{len(r.Fields()) - 1})
	must(0, r.Close())
	if err == nil || !strings.Contains(err.Error(), `"tags" has type`) {
		t.Errorf("got %v", err)
	}
}

func TestLateKeyAndBadLine(t *testing.T) {
	path := t.TempDir() + "/a"
	long := `{"a":"` + strings.Repeat("x", keyBytes/64) + "\"}\n"
	must(0, os.WriteFile(path, []byte(strings.Repeat(long, 65)+`{"late":1}`), 0o600))
	r := must(Open(t.Context(), path, Options{}, "late"))
	must(0, r.Close())
	if len(r.Fields()) != 2 {
		t.Errorf("fields %v", r.Fields())
	}
	got := checkCells(t, "lines", "{\"a\":1}\n\n{\"a\":\n{\"a\":2,\"a\":3}\n{\"a\":4}", map[string][]string{"a": {"1", "", "", "4"}})
	if !strings.Contains(got.malformed[3], "not valid JSON") || !strings.Contains(got.malformed[4], "twice") {
		t.Errorf("malformed %v", got.malformed)
	}
}

// The values are those in testdata/make_writers.py.
func TestOtherWriters(t *testing.T) {
	times, names := []string{"2021-03-14T15:09:26.123", "1999-12-31T00:00:00", ""}, []string{"a", "longer than twelve bytes", ""}
	wkb := []string{"01010000000000000000e055c00000000000a04440", "0101000000000000000000f03f0000000000000040", ""}
	for _, name := range []string{"polars.parquet", "polars.arrow", "polars.arrows"} {
		want := map[string][]string{"t": times, "name": names, "kind": names, "at.x": {"-87.5", "1", ""}, "at.y": {"41.25", "2", ""}}
		checkCells(t, name, fixture(name), want)
		checkCells(t, name+".gz", gzipped(fixture(name)), want)
	}
	checkCells(t, "duckdb", fixture("duckdb.parquet"), map[string][]string{"t": times, "name": names, "wkb": wkb})
	for _, name := range []string{"geo.parquet", "geo.arrow"} {
		got := checkCells(t, name, fixture(name), map[string][]string{"t": times, "name": names, "wkb": wkb, "geometry": {"POINT (-87.5 41.25)", "POINT (1 2)", ""}})
		want := []Field{
			{Name: "t", Kind: Instant}, {Name: "name", Kind: Text},
			{Name: "wkb", Kind: Text, Geometry: true, CRS: "lonlat"},
			{Name: "geometry", Kind: Text, Geometry: true, CRS: "Illinois East", Unit: "ft"},
		}
		if !slices.Equal(got.fields, want) {
			t.Errorf("%s: fields %v", name, got.fields)
		}
	}
	for _, name := range []string{"1900.xlsx", "1904.xlsx"} {
		got := checkCells(t, name, zipped(name, fixture(name)), map[string][]string{
			"": {""}, "t": times[:1], "day": times[1:2], "clock": {"23:59:01"}, "x": {"-87.12345678901234"}, "flag": {"true"}, "code": {"007"},
		})
		if !slices.Equal(got.rows, []int64{4}) {
			t.Errorf("%s: rows %v", name, got.rows)
		}
	}
}
