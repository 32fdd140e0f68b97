package table

import (
	"encoding/json"
	"errors"
	"io"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"
)

// FuzzText holds any text, as CSV, JSON or XML, to an error or to full batches of UTF-8.
func FuzzText(f *testing.F) {
	for _, c := range sameTable {
		f.Add(c.data)
	}
	f.Add(geoJSON)
	f.Add("<kml><Folder><name>a</name><Placemark><Point><coordinates>1,2</coordinates></Point></Placemark></Folder></kml>")
	f.Add("<quakeml><event><origin><time><value>1</value></time></origin></event></quakeml>")
	f.Fuzz(func(t *testing.T, data string) {
		r, err := new(opening).openText(t.Context(), plainSource(strings.NewReader(data), int64(len(data))), []byte(data))
		if err != nil {
			return
		}
		var columns []int
		for i := range r.Fields() {
			columns = append(columns, i)
		}
		must(0, r.Select(columns))
		for {
			b, err := r.Next(t.Context())
			if err != nil {
				if _, again := r.Next(t.Context()); errors.Is(err, io.EOF) && !errors.Is(again, io.EOF) {
					t.Fatalf("%v after the end", again)
				}
				return
			}
			for _, c := range b.Columns {
				if len(c.Texts) != len(b.Rows) || !utf8.ValidString(strings.Join(c.Texts, " ")) {
					t.Fatalf("%q for rows %v", c.Texts, b.Rows)
				}
			}
		}
	})
}

// FuzzMembers holds the splitting of an object to that of encoding/json.
func FuzzMembers(f *testing.F) {
	f.Add(record2)
	f.Add(`{"a\"":"\\", "b" : [1,"]"] ,"c":true}`)
	f.Fuzz(func(t *testing.T, text string) {
		var want map[string]json.RawMessage
		if !utf8.ValidString(text) || json.Unmarshal([]byte(text), &want) != nil || want == nil {
			return
		}
		got := map[string]json.RawMessage{}
		for key, value := range members(strings.TrimSpace(text)) {
			got[key] = json.RawMessage(value)
		}
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("got %q, want %q", got, want)
		}
	})
}

// FuzzNotation holds a respelled number to the text with its marks replaced.
func FuzzNotation(f *testing.F) {
	for _, seed := range []string{"1.234,5", "-1 234", "1,5e-3", "0,123", "12'345.6"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, mark := range ".," {
			got, ok := appendPlain(nil, text, byte(mark))
			want := strings.Map(func(r rune) rune {
				switch {
				case r == mark:
					return '.'
				case r == '\u2212':
					return '-'
				case strings.ContainsRune("0123456789eE+-", r):
					return r
				}
				return -1
			}, text)
			if _, err := ParseNumber(text); ok && string(got) != want || !ok && mark == '.' && err == nil {
				t.Fatalf("%q with %q: got %q, %v; want %q", text, mark, got, ok, want)
			}
		}
	})
}
