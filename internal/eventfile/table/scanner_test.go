package table

import (
	"encoding/csv"
	"errors"
	"io"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
)

type numberedRecord struct {
	line   int64
	fields []string
}

func scanAll(text string, blockSize int) ([]numberedRecord, error) {
	s := newScanner(strings.NewReader(text), ',')
	s.blockSize = blockSize
	var records []numberedRecord
	for {
		fields, line, err := s.next()
		if errors.Is(err, io.EOF) {
			return records, nil
		}
		if err != nil {
			return records, err
		}
		if len(fields) > 1 || fields[0] != "" {
			records = append(records, numberedRecord{line, slices.Clone(fields)})
		}
	}
}

// checkScanner holds the scanner to the same answer wherever its blocks end,
// and to that of encoding/csv where the two dialects agree.
func checkScanner(t *testing.T, text string) {
	t.Helper()
	got, err := scanAll(text, len(text)+1)
	if small, smallErr := scanAll(text, 1); !reflect.DeepEqual(got, small) || (err == nil) != (smallErr == nil) {
		t.Fatalf("%q: %v, %v in one block, but %v, %v in small ones", text, got, err, small, smallErr)
	}
	if strings.Count(text, "\r") != strings.Count(text, "\r\n") || len(text) >= maxColumns {
		return
	}
	oracle := csv.NewReader(strings.NewReader(text))
	oracle.FieldsPerRecord = -1
	var want []numberedRecord
	for {
		fields, wantErr := oracle.Read()
		if errors.Is(wantErr, csv.ErrBareQuote) {
			return
		}
		if wantErr != nil {
			if errors.Is(wantErr, io.EOF) != (err == nil) || !reflect.DeepEqual(got, want) {
				t.Fatalf("%q: got %v, %v; want %v, %v", text, got, err, want, wantErr)
			}
			return
		}
		if line, _ := oracle.FieldPos(0); len(fields) > 1 || fields[0] != "" {
			want = append(want, numberedRecord{int64(line), fields})
		}
	}
}

func TestScannerAgainstEncodingCSV(t *testing.T) {
	pieces := []string{"a", "bc", " ", ",", ",", ",", `"`, `""`, `,"x",`, "\n", "\r\n", "\n\"", "\"\n", "\r"}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 20_000 {
		var text strings.Builder
		for range rng.IntN(14) {
			text.WriteString(pieces[rng.IntN(len(pieces))])
		}
		checkScanner(t, text.String())
	}
}

func FuzzScanner(f *testing.F) {
	f.Add("a,b\r\n\"1,\n\"\"2\",3\n\n4,")
	f.Fuzz(checkScanner)
}
