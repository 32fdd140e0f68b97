package table

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Limits on input, all far above real use.
const (
	maxColumns     = 20_000
	maxRowBytes    = 16 << 20 // and so of a field
	maxNesting     = 64       // of JSON values and Arrow structs
	maxPacking     = 3        // archives within archives
	maxStreamBytes = 64 << 30 // unpacked, of text
	maxHeldBytes   = 4 << 30  // unpacked, of what must be held whole on disk or in memory
)

// batchRows is the most rows in a batch.
const batchRows = 4096

// Options settle what a file's contents leave open. The zero value finds
// everything out, or fails with the name of the option to set.
type Options struct {
	Sheet     string // of a workbook, layer of a GeoPackage, member of a zip archive or array of a JSON object
	Separator string // between the cells of a text file; "tab" for a tab
	Decimal   string // "." or ","
	Encoding  string // of a text file, such as "windows-1250"
	HeaderRow int    // the row of the column names, counted from 1

	// Columns names the columns of a text file or sheet that has no header, or
	// in place of HeaderRow. Any further ones are named Further and a number, if
	// that is set.
	Columns []string
	Further string

	// Shapes asks for polygons whole: a Geometry column then also holds GeoJSON
	// geometries and ArcGIS rings.
	Shapes bool

	// InDegrees, if set, reports whether a column holds angles, which have no thousands.
	InDegrees func(column string) bool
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
	// Notes says what has been skipped or assumed so far.
	Notes() []string
	io.Closer
}

// A Batch is a run of consecutive rows.
type Batch struct {
	// Rows numbers each row as a user would find it: in a text file by the line
	// on which it starts, in a workbook by its row, and otherwise by counting
	// records from 1.
	Rows []int64
	// Header is the number of the row of column names, or 0 if there is none.
	Header int64
	// Columns holds the selected columns, in the order of selection.
	Columns []Column
	// Malformed says, by index into Rows, why a row could not be split into
	// cells. The cells of such a row are empty.
	Malformed map[int]error
}

// An OptionError is a fault that one of the Options settles.
type OptionError struct {
	Key string // sheet, separator, decimal, encoding or header_row
	Err error
}

func (e *OptionError) Error() string { return e.Err.Error() }

func (e *OptionError) Unwrap() error { return e.Err }

func optionErrorf(key, format string, args ...any) error {
	return &OptionError{Key: key, Err: fmt.Errorf(format, args...)}
}

// notes implements the Notes method of a Reader.
type notes []string

func (n *notes) Notes() []string { return *n }

func (n *notes) note(text string) {
	if !slices.Contains(*n, text) {
		*n = append(*n, text)
	}
}

// quoteAll lists names for a message of bounded length.
func quoteAll(names []string) string {
	const most = 50
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, fmt.Sprintf("%.100q", name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}

// findName returns the index of name, in another letter case if none matches
// exactly, or -1.
func findName(names []string, name string) int {
	if i := slices.Index(names, name); i >= 0 {
		return i
	}
	return slices.IndexFunc(names, func(s string) bool { return strings.EqualFold(s, name) })
}
