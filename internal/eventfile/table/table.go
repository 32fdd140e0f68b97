package table

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// Limits on input, all far above real use.
const (
	maxColumns  = 20_000
	maxRowBytes = 16 << 20
)

// batchRows is the most rows in a batch.
const batchRows = 4096

// Options settle what a file's contents leave open. The zero value finds
// everything out, or fails with the name of the option to set.
type Options struct {
	Sheet     string // of a workbook, or the member of a zip archive
	Separator string // between the cells of a text file; "tab" for a tab
	Decimal   string // "." or ","
	Encoding  string // of a text file, such as "windows-1250"
	HeaderRow int    // the row of the column names, counted from 1
}

// A Reader streams the rows of one file. Its errors do not name the file.
type Reader interface {
	// Fields describes every column of the file. Names may repeat or be empty.
	Fields() []Field
	// Select chooses the columns of the batches, as distinct indexes into
	// Fields. It is called once, before Next.
	Select(columns []int) error
	// Next returns at least one row, or io.EOF. The batch is valid until the
	// next call. Its strings stay valid, but may share a large buffer: clone
	// those that are to be kept.
	Next(ctx context.Context) (*Batch, error)
	// Done is the share of the file that has been read, from 0 to 1.
	Done() float64
	io.Closer
}

// A Batch is a run of consecutive rows.
type Batch struct {
	// Rows numbers each row as a user would find it: in a text file by the line
	// on which it starts, in a binary one by counting from 1.
	Rows []int64
	// Columns holds the selected columns, in the order of selection.
	Columns []Column
	// Malformed says, by index into Rows, why a row could not be split into
	// cells. The cells of such a row are empty.
	Malformed map[int]error
}

// Open opens the file at path and reads its header.
func Open(path string, _ Options) (Reader, error) {
	// Stat comes first because opening a named pipe blocks.
	info, err := os.Stat(path)
	if err != nil {
		return nil, withoutPath(err)
	}
	if !info.Mode().IsRegular() {
		return nil, errors.New("not a regular file")
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, withoutPath(err)
	}
	r, err := openFormat(f, info.Size())
	if err == nil && len(r.Fields()) > maxColumns {
		err = fmt.Errorf("%d columns, and the limit is %d", len(r.Fields()), maxColumns)
	}
	if err != nil {
		_ = f.Close() // nothing was written
		return nil, withoutPath(err)
	}
	return r, nil
}

func openFormat(f *os.File, size int64) (Reader, error) {
	head := make([]byte, 512)
	n, err := f.ReadAt(head, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	head = head[:n]
	text := bytes.TrimSpace(bytes.TrimPrefix(head, []byte(byteOrderMark)))
	switch {
	case bytes.HasPrefix(head, []byte("PAR1")) && bytes.ContainsAny(head, "\x00\x15"): // not a CSV column PAR1
		return openParquet(f)
	case bytes.IndexByte(head, 0) >= 0, bytes.HasPrefix(text, []byte("{")), bytes.HasPrefix(text, []byte("<")):
		return nil, errors.New("neither Parquet nor CSV in UTF-8; save it as one of those")
	}
	return openCSV(f, size)
}

func withoutPath(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	return err
}
