package export

import (
	"archive/zip"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf16"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/xuri/excelize/v2"
)

// XLSX writes a workbook of one sheet. Text is stored as text, and times as date
// cells, in UTC if they have a zone. What a cell of its own type would change is
// written as text: an integer or decimal of over 15 digits, and a time before
// March 1900 or finer than a millisecond.
//
// A table past the format's limits is refused before anything is written.
func XLSX(ctx context.Context, w io.Writer, table arrow.Record) (err error) {
	if err := fitsSheet(ctx, table); err != nil {
		return err
	}
	book := excelize.NewFile()
	defer func() { err = errors.Join(err, book.Close()) }()
	styles := map[string]int{}
	for _, format := range []string{textFormat, dateFormat, timeFormat} {
		styles[format], err = book.NewStyle(&excelize.Style{CustomNumFmt: &format})
		if err != nil {
			return err
		}
	}
	// The library's stream writer would cut numbers to 15 digits.
	sheet := book.GetSheetName(0)
	set := func(row, column int, v any, format string) error {
		cell, err := excelize.CoordinatesToCellName(column+1, row+1)
		if err != nil || v == nil {
			return err
		}
		switch v := v.(type) {
		case float64:
			err = book.SetCellDefault(sheet, cell, strconv.FormatFloat(v, 'f', -1, 64))
		case string:
			err = book.SetCellStr(sheet, cell, escaped(v))
		default:
			err = book.SetCellValue(sheet, cell, v)
		}
		if err != nil || format == "" {
			return err
		}
		return book.SetCellStyle(sheet, cell, cell, styles[format])
	}
	width := 20.0 // in a narrower column a time shows as ####
	if err := book.SetSheetProps(sheet, &excelize.SheetPropsOptions{DefaultColWidth: &width}); err != nil {
		return err
	}
	for i, field := range table.Schema().Fields() {
		if err := set(0, i, field.Name, textFormat); err != nil {
			return err
		}
	}
	for row := range int(table.NumRows()) {
		if err := ctx.Err(); err != nil {
			return err
		}
		for i, column := range table.Columns() {
			v, format, err := sheetValue(column, row)
			err = cmp.Or(err, set(row+1, i, v, format))
			if err != nil {
				return cellError(table, row, i, err)
			}
		}
	}
	// Readers that stream a sheet stop at the range that it declares.
	last, err := excelize.CoordinatesToCellName(max(1, int(table.NumCols())), int(table.NumRows())+1)
	if err != nil {
		return err
	}
	if err := book.SetSheetDimension(sheet, "A1:"+last); err != nil {
		return err
	}
	book.SetZipWriter(func(w io.Writer) excelize.ZipWriter { return zip.NewWriter(stoppable{ctx, w}) })
	return book.Write(w)
}

// A stoppable writer fails once its context ends, which stops a long compression.
type stoppable struct {
	ctx context.Context
	w   io.Writer
}

func (s stoppable) Write(p []byte) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	return s.w.Write(p)
}

const (
	textFormat = "@"
	dateFormat = "yyyy-mm-dd"
	timeFormat = "yyyy-mm-dd hh:mm:ss"
)

// sheetValue returns what a cell holds, and its number format if it needs one.
func sheetValue(column arrow.Array, row int) (any, string, error) {
	v, err := value(column, row)
	switch v := v.(type) {
	case nil, bool, float64:
		return v, "", err
	case json.Number:
		if len(strings.TrimLeft(strings.Replace(string(v), ".", "", 1), "-0")) <= 15 {
			number, err := v.Float64()
			return number, "", err
		}
	case moment:
		// Days since 30 December 1899. Spreadsheets disagree on those before March 1900.
		const dayMillis, unixEpoch, march1900 = 86_400_000, 25569, 61
		days := float64(v.at.UnixMilli()+unixEpoch*dayMillis) / dayMillis
		if days >= march1900 && v.at.Year() <= 9999 && v.at.Nanosecond()%1e6 == 0 {
			if v.layout == time.DateOnly {
				return days, dateFormat, nil
			}
			return days, timeFormat, nil
		}
	}
	s, err := text(v)
	return s, textFormat, err
}

// maxCells bounds the memory of a workbook, which is built whole.
const maxCells = 2_000_000

func fitsSheet(ctx context.Context, table arrow.Record) error {
	if table.NumRows() >= excelize.TotalRows || table.NumCols() > excelize.MaxColumns {
		return fmt.Errorf("the table has %d rows and %d columns, and xlsx holds %d rows below its header and %d columns; use format: csv",
			table.NumRows(), table.NumCols(), excelize.TotalRows-1, excelize.MaxColumns)
	}
	if cells := table.NumRows() * table.NumCols(); cells > maxCells {
		return fmt.Errorf("the table has %d cells, over the limit of %d for xlsx; use format: csv", cells, maxCells)
	}
	for i, column := range table.Columns() {
		if err := fitsCell(table.ColumnName(i)); err != nil {
			return fmt.Errorf("the name of column %d: %w", i+1, err)
		}
		if arrow.IsPrimitive(column.DataType().ID()) {
			continue
		}
		for row := range column.Len() {
			if err := ctx.Err(); err != nil {
				return err
			}
			v, _, err := sheetValue(column, row)
			s, _ := v.(string)
			if err := cmp.Or(err, fitsCell(s)); err != nil {
				return cellError(table, row, i, err)
			}
		}
	}
	return nil
}

// fitsCell refuses text that would be cut short, or that XML cannot hold.
func fitsCell(s string) error {
	length := 0
	for _, r := range escaped(s) {
		if r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xFFFE || r == 0xFFFF {
			return fmt.Errorf("xlsx cannot hold the control character %U; use format: csv", r)
		}
		length += utf16.RuneLen(r)
	}
	if length > excelize.TotalCellChars {
		return fmt.Errorf("the text has %d characters, and an xlsx cell holds %d; use format: csv", length, excelize.TotalCellChars)
	}
	return nil
}

var escapeLike = regexp.MustCompile(`_(x[0-9A-Fa-f]{4})`)

// escaped protects text such as _x0041_, which xlsx would read as the letter A.
func escaped(s string) string { return escapeLike.ReplaceAllString(s, "_x005F_$1") }
