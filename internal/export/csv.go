package export

import (
	"bufio"
	"cmp"
	"context"
	"encoding/csv"
	"io"
	"strings"
	"unicode"

	"github.com/apache/arrow/go/v15/arrow"
)

// CSV writes a header and the rows, in UTF-8. A name or text that a spreadsheet
// could take for a formula gets an apostrophe in front; guarded counts those.
func CSV(ctx context.Context, w io.Writer, table arrow.Record) (guarded int, err error) {
	guard := func(s string) string {
		if !formulaLike(s) {
			return s
		}
		guarded++
		return "'" + s
	}
	buffer := bufio.NewWriter(w)
	out := csv.NewWriter(buffer)
	record := make([]string, table.NumCols())
	write := func() error {
		if len(record) == 1 && record[0] == "" { // readers would skip a blank line
			out.Flush()
			_, err := buffer.WriteString("\"\"\n")
			return err
		}
		return out.Write(record)
	}
	for i := range record {
		record[i] = guard(table.ColumnName(i))
	}
	if err := write(); err != nil {
		return 0, err
	}
	for row := range int(table.NumRows()) {
		for i, column := range table.Columns() {
			v, err := value(column, row)
			if s, isText := v.(string); isText {
				record[i] = guard(s)
			} else if err == nil {
				record[i], err = text(v)
			}
			if err != nil {
				return 0, cellError(table, row, i, err)
			}
		}
		if err := cmp.Or(ctx.Err(), write()); err != nil {
			return 0, err
		}
	}
	out.Flush()
	return guarded, cmp.Or(out.Error(), buffer.Flush())
}

// formulaLike looks past what a spreadsheet may trim from the start of a cell.
func formulaLike(s string) bool {
	startsWith := func(s, chars string) bool { return s != "" && strings.Contains(chars, s[:1]) }
	unseen := func(r rune) bool { return unicode.IsSpace(r) || unicode.In(r, unicode.Cc, unicode.Cf) }
	return startsWith(s, "\t\r") || startsWith(strings.TrimLeftFunc(s, unseen), "=+-@")
}
