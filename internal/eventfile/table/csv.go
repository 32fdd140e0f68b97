package table

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"
)

const (
	byteOrderMark = "\xef\xbb\xbf"
	batchBytes    = 4 << 20 // a batch ends early once it spans this much text
)

// csvReader reads comma-separated UTF-8 whose first line is the header. Blank
// lines are not rows.
type csvReader struct {
	io.Closer
	scanner  *scanner
	size     int64
	fields   []Field
	selected []int
	batch    Batch
}

func openCSV(f io.ReadCloser, size int64) (Reader, error) {
	text := bufio.NewReader(f)
	// An error here comes again from the scanner's first read.
	if head, _ := text.Peek(len(byteOrderMark)); string(head) == byteOrderMark {
		_, _ = text.Discard(len(byteOrderMark))
	}
	r := &csvReader{Closer: f, scanner: newScanner(text, ','), size: size}
	for len(r.fields) == 0 {
		header, _, err := r.scanner.next()
		if errors.Is(err, io.EOF) {
			return nil, errors.New("the file is empty; it needs a header row that names the columns")
		}
		if err != nil {
			return nil, err
		}
		if blank(header) {
			continue
		}
		for _, name := range header {
			r.fields = append(r.fields, Field{Name: strings.Clone(strings.ToValidUTF8(strings.TrimSpace(name), "\ufffd"))})
		}
	}
	return r, nil
}

func (r *csvReader) Fields() []Field { return r.fields }

func (r *csvReader) Done() float64 { return min(1, float64(r.scanner.offset)/float64(r.size)) }

func (r *csvReader) Select(columns []int) error {
	r.selected = columns
	for _, c := range columns {
		r.batch.Columns = append(r.batch.Columns, Column{Field: r.fields[c]})
	}
	return nil
}

func (r *csvReader) Next(ctx context.Context) (*Batch, error) {
	b := &r.batch
	b.Rows, b.Malformed = b.Rows[:0], nil
	for i := range b.Columns {
		b.Columns[i].reset()
	}
	for len(b.Rows) == 0 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for end := r.scanner.offset + batchBytes; len(b.Rows) < batchRows && r.scanner.offset < end; {
			record, line, err := r.scanner.next()
			if errors.Is(err, io.EOF) && len(b.Rows) > 0 {
				break
			}
			if err != nil {
				return nil, err
			}
			if len(record) > 1 || !blank(record) {
				r.add(record, line)
			}
		}
	}
	return b, nil
}

func (r *csvReader) add(record []string, line int64) {
	b := &r.batch
	err := r.check(record)
	if err != nil {
		if b.Malformed == nil {
			b.Malformed = map[int]error{}
		}
		b.Malformed[len(b.Rows)] = err
	}
	for i, c := range r.selected {
		text := ""
		if err == nil {
			text = record[c]
		}
		b.Columns[i].Texts = append(b.Columns[i].Texts, text)
	}
	b.Rows = append(b.Rows, line)
}

// check refuses a record of the wrong length even when the selected cells are
// there: a stray or lost separator shifts cells into the wrong columns.
func (r *csvReader) check(record []string) error {
	switch n := len(r.fields); {
	case len(record) < n:
		return fmt.Errorf("%d fields where the header has %d; is the row cut short?", len(record), n)
	case len(record) > n:
		return fmt.Errorf("%d fields where the header has %d; a field that holds a comma needs quotes", len(record), n)
	}
	for _, c := range r.selected {
		if !utf8.ValidString(record[c]) {
			return fmt.Errorf("column %q has %.60q, which is not UTF-8; save the file as UTF-8", r.fields[c].Name, record[c])
		}
	}
	return nil
}

func blank(record []string) bool {
	for _, field := range record {
		if strings.TrimSpace(field) != "" {
			return false
		}
	}
	return true
}
