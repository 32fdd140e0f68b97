package table

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"
)

// batchBytes ends a batch early, once its rows span this much text.
const batchBytes = 4 << 20

// A rowSource is one pass over rows of strings.
type rowSource interface {
	// next returns a row, in a slice that the next call reuses, and its number.
	// After a rowFault it can go on; it ends with io.EOF.
	next() ([]string, int64, error)
	done() float64
}

// A rowFault is an error that spoils only one row.
type rowFault struct{ error }

func isRowFault(err error) bool {
	_, ok := errors.AsType[rowFault](err)
	return ok
}

// A gridReader turns rows of strings into batches. It skips what is not data,
// and hands on UTF-8 with numbers in the form that ParseNumber reads.
type gridReader struct {
	notes
	options   Options
	open      func() (rowSource, error)
	head      string // of a CSV or JSON text
	separator byte   // 0 unless the rows are delimited text
	rowNames  bool   // the rows may start with a name that the header leaves out
	keyed     bool   // the fields are given, and every row is data

	fields    []Field
	headerRow int64
	width     int  // of a row: that of the header, unless a last separator makes them differ
	least     int  // cells in a row, if rows may lack their last ones; or 0
	rows      int  // handed on
	oneOver   bool // most rows have one field more than the header
	padded    bool // a space follows each separator
	source    rowSource
	pending   []row // read from source and not yet handed on
	err       error // follows pending

	marks    []tally // of every column
	selected []int
	numbers  []numberColumn
	batch    Batch
}

// start reads the header and a sample of the rows.
func (g *gridReader) start() (err error) {
	g.source, err = g.open()
	if err != nil {
		return err
	}
	from := int64(g.options.HeaderRow)
	if g.keyed {
		from = 0
	}
	g.pending, g.err = readSample(g.source, from, sampleRows)
	if len(g.pending) == 0 && g.err != nil && !errors.Is(g.err, io.EOF) {
		return g.err
	}
	g.width = len(g.fields)
	if !g.keyed {
		if err := g.takeHeader(); err != nil {
			return err
		}
	}
	g.marks = make([]tally, len(g.fields))
	for _, r := range g.pending {
		g.count(r.cells)
	}
	return nil
}

func (g *gridReader) takeHeader() error {
	at := 0
	switch want := int64(g.options.HeaderRow); {
	case want > 0 && (len(g.pending) == 0 || g.pending[0].number != want):
		return optionErrorf("header_row", "header_row is %d, but that row is empty or the file has none such", want)
	case len(g.pending) == 0:
		return errors.New("the file is empty; it needs a header row that names the columns")
	case len(g.options.Columns) > 0:
		return g.nameColumns()
	case want == 0:
		at = findHeader(g.pending, g.separator != 0)
	}
	header := g.pending[at]
	if g.options.HeaderRow == 0 && labels(header.cells) == 0 {
		return optionErrorf("header_row", "row %d holds values (%s), not column names; name them with columns, such as [x, y, t], or set header_row; for a SaTScan case file, set places to its coordinates file", header.number, quoteAll(header.cells))
	}
	for _, r := range g.pending[:at] {
		if !isComment(r.cells) {
			g.note(fmt.Sprintf("the column names were taken from row %d, and the rows above it skipped; set header_row to confirm or change that", header.number))
		}
	}
	g.headerRow, g.pending, g.padded = header.number, g.pending[at+1:], g.separator != 0
	g.oneOver = g.separator != 0 && len(g.pending) > 0 && usualWidth(g.pending) == len(header.cells)+1
	if g.oneOver && g.rowNames && slices.ContainsFunc(g.pending, func(r row) bool {
		return len(r.cells) == len(header.cells)+1 && !blank(r.cells[len(header.cells):])
	}) {
		header.cells, g.oneOver = slices.Insert(header.cells, 0, ""), false
		g.note("the header is one field short, so the first field of each row was taken as a row name, as R writes it")
	}
	for i, cell := range header.cells {
		g.fields = append(g.fields, Field{Name: columnName(cell, i)})
		g.padded = g.padded && (i == 0 || cell == "" || cell[0] == ' ')
		if !utf8.ValidString(cell) {
			g.note(westernNote)
		}
	}
	// A row may differ from the header by empty cells only if nearly all do: in
	// one row alone, that is the sign of a stray or lost separator.
	g.width = len(g.fields)
	if width := usualWidth(g.pending); len(g.pending) > 0 && fits(header.cells, width) {
		odd := 0
		for _, r := range g.pending {
			if !isComment(r.cells) && (len(r.cells) != width || !blank(r.cells[min(width, len(g.fields)):])) {
				odd++
			}
		}
		if odd*10 <= len(g.pending) {
			g.width = width
		}
	}
	if g.separator != 0 && g.separator != ' ' {
		g.least = leastCells(g.pending, g.width)
	}
	return nil
}

func (g *gridReader) Fields() []Field { return g.fields }

func (g *gridReader) Done() float64 { return g.source.done() }

func (g *gridReader) Close() error { return nil }

func (g *gridReader) Select(columns []int) error {
	g.selected = columns
	for _, c := range columns {
		g.batch.Columns = append(g.batch.Columns, Column{Field: g.fields[c]})
		g.numbers = append(g.numbers, g.newNumberColumn(c))
	}
	return nil
}

func (g *gridReader) nextRow() row {
	if len(g.pending) > 0 {
		r := g.pending[0]
		g.pending = g.pending[1:]
		return r
	}
	if g.err != nil {
		return row{fault: g.err}
	}
	cells, number, err := g.source.next()
	if err != nil && !isRowFault(err) {
		g.err = err
	}
	return row{cells, number, err}
}

func (g *gridReader) Next(ctx context.Context) (*Batch, error) {
	b := &g.batch
	b.Rows, b.Header, b.Malformed = b.Rows[:0], g.headerRow, nil
	for i := range b.Columns {
		b.Columns[i].reset()
	}
	for len(b.Rows) == 0 {
		for n, size := 0, 0; n < batchRows && size < batchBytes; n++ {
			if n%256 == 0 && ctx.Err() != nil {
				return nil, ctx.Err()
			}
			r := g.nextRow()
			if r.fault != nil && !isRowFault(r.fault) {
				if errors.Is(r.fault, io.EOF) && g.rows == socrataRows && likeSocrata(g.head, g.fields) {
					g.note(socrataNote)
				}
				if len(b.Rows) > 0 && errors.Is(r.fault, io.EOF) {
					break
				}
				return nil, r.fault
			}
			for _, cell := range r.cells {
				size += len(cell) + 1
			}
			if g.keyed || !g.skip(r.cells) {
				g.add(r)
			}
		}
	}
	for slot := range b.Columns {
		if err := g.respell(ctx, slot); err != nil {
			return nil, err
		}
	}
	return b, nil
}

// skip reports whether a row is blank, a comment or the header again. A row
// that starts with # and has its cells is data, since an identifier may start so.
func (g *gridReader) skip(cells []string) bool {
	if blank(cells) {
		return true
	}
	if isComment(cells) && len(g.fields) > 1 && (blank(cells[1:]) || g.isRemark(cells)) {
		g.note("rows that start with # were skipped as comments")
		return true
	}
	for i := len(g.fields) - 1; i >= 0; i-- {
		cell := ""
		if i < len(cells) {
			cell = cells[i]
		}
		if name := g.fields[i].Name; cell != name && (name != "" && cell != "" && cell[0]-'-' <= '9'-'-' || !sameName(cell, name, i)) {
			return false
		}
	}
	g.note("rows that repeat the header were skipped")
	return true
}

// isRemark reports whether a line that starts with # is prose, not cells. Where
// spaces separate, its words may happen to be as many as the columns.
func (g *gridReader) isRemark(cells []string) bool {
	if g.separator == ' ' {
		return cells[0] == "#" || len(cells) != g.width && labels(cells[:1]) == 1
	}
	return g.separator != 0 && len(cells) != g.width && strings.HasPrefix(cells[0], "# ")
}

// sameName allows for the byte order mark, before any quote, of a joined file.
func sameName(cell, name string, i int) bool {
	if i == 0 {
		return columnName(strings.Trim(strings.TrimPrefix(cell, byteOrderMark), `"`), 0) == name
	}
	return western(strings.TrimSpace(cell)) == name
}

func (g *gridReader) add(r row) {
	b := &g.batch
	err := r.fault
	if err == nil {
		err = g.check(r)
	}
	if err != nil {
		if b.Malformed == nil {
			b.Malformed = map[int]error{}
		}
		b.Malformed[len(b.Rows)] = err
	}
	for i, c := range g.selected {
		text := ""
		if err == nil && c < len(r.cells) {
			text = r.cells[c]
		}
		if !utf8.ValidString(text) {
			text = western(text)
			g.note(westernNote)
		}
		if g.padded {
			text = strings.TrimPrefix(text, " ")
		}
		b.Columns[i].Texts = append(b.Columns[i].Texts, text)
	}
	b.Rows = append(b.Rows, r.number)
	g.rows++
}

// check refuses a record of the wrong length even when the selected cells are
// there: a stray or lost separator shifts cells into the wrong columns.
func (g *gridReader) check(r row) error {
	cells := r.cells
	switch n := len(g.fields); {
	case g.separator == 0:
		return nil
	case g.oneOver && len(cells) == n+1 && !blank(cells[n:]) && g.width == n:
		return fmt.Errorf("%d fields where the header has %d, as in most rows; if the first is a row name, as R's write.table adds, give it a name in the header; otherwise a field that holds the separator %q needs quotes", len(cells), n, string(g.separator))
	case g.separator == ' ' && len(cells) != n:
		return fmt.Errorf("%d fields where the header has %d; columns that are set apart by spaces cannot have blank cells, or unquoted spaces in a name or a cell: save the file as CSV", len(cells), n)
	case g.lacksOnlyEnd(cells) && len(cells) != n:
		if err := g.checkShort(r); err != nil {
			return err
		}
	case len(cells) < g.width && len(cells) != n:
		return fmt.Errorf("%d fields where the header has %d; is the row cut short?", len(cells), n)
	case len(cells) > n && (len(cells) != g.width || !blank(cells[n:])):
		return fmt.Errorf("%d fields where the header has %d; a field that holds the separator %q needs quotes", len(cells), n, string(g.separator))
	}
	if g.options.Encoding != "" {
		for _, c := range g.selected {
			if c < len(cells) && !utf8.ValidString(cells[c]) {
				return fmt.Errorf("column %q has %.60q, which is not UTF-8; correct or remove encoding", g.fields[c].Name, cells[c])
			}
		}
	}
	return nil
}
