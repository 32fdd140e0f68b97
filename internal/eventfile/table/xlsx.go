package table

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/xuri/excelize/v2"
)

// A workbook is an open xlsx file.
type workbook struct {
	file     *excelize.File
	from1904 bool
	opening  *opening
}

func badWorkbook(cause any) error {
	return fmt.Errorf("cannot be read as an xlsx workbook (%v); open it in a spreadsheet and save it again", cause)
}

func (op *opening) openWorkbook(ctx context.Context, f *io.SectionReader, archive *zip.Reader) (_ Reader, err error) {
	defer recoverDamage(&err, badWorkbook)
	var size uint64
	for _, m := range archive.File {
		size += min(m.UncompressedSize64, maxHeldBytes+1)
		if size > maxHeldBytes {
			return nil, fmt.Errorf("the workbook unpacks to more than the limit of %d GiB; save the sheet as CSV", maxHeldBytes>>30)
		}
	}
	w := &workbook{opening: op}
	w.file, err = excelize.OpenReader(f, excelize.Options{UnzipSizeLimit: maxHeldBytes, UnzipXMLSizeLimit: 64 << 20})
	if err != nil {
		return nil, badWorkbook(err)
	}
	op.cleanups = append(op.cleanups, w.file.Close)
	props, err := w.file.GetWorkbookProps()
	if err != nil {
		return nil, badWorkbook(err)
	}
	w.from1904 = props.Date1904 != nil && *props.Date1904
	if err := w.tagTimeStyles(); err != nil {
		return nil, badWorkbook(err)
	}
	sheet, err := w.chooseSheet(ctx, op.Sheet)
	if err != nil {
		return nil, err
	}
	op.Sheet = ""
	g := &gridReader{options: op.Options, open: func() (rowSource, error) { return w.rows(sheet) }}
	return g, g.start()
}

// chooseSheet returns the named sheet, or else the only one with a table: two
// rows or more of several cells. Sheets of notes have one column.
func (w *workbook) chooseSheet(ctx context.Context, name string) (string, error) {
	all := w.file.GetSheetList()
	if i := findName(all, name); name != "" && i >= 0 {
		return all[i], nil
	}
	switch {
	case len(all) == 0:
		return "", errors.New("the file is an Office document without sheets; save the table as .xlsx or CSV")
	case name != "":
		return "", optionErrorf("sheet", "no sheet %q (the sheets are %s)", name, quoteAll(all))
	case len(all) == 1:
		return all[0], nil
	}
	var found [3][]string // by the number of rows of several cells: 0, 1, more
	for _, sheet := range all {
		if err := ctx.Err(); err != nil {
			return "", err
		}
		rows, err := w.rows(sheet)
		if err != nil {
			return "", err
		}
		sample, err := readSample(rows, 0, titleRows+2)
		if err != nil && !errors.Is(err, io.EOF) {
			return "", err
		}
		wide := min(2, len(slices.DeleteFunc(sample, func(r row) bool { return filled(r.cells) < 2 })))
		found[wide] = append(found[wide], sheet)
	}
	for len(found[2]) == 0 {
		found[2], found[1] = found[1], all
	}
	if tables := found[2]; len(tables) > 1 {
		return "", optionErrorf("sheet", "the workbook has %d sheets to choose from (%s); set sheet to one of them", len(tables), quoteAll(tables))
	}
	return found[2][0], nil
}

// sheetRows is the rowSource of a sheet. Excelize's streaming reader does not
// tell a cell's style, and rounds what it formats, so the sheet is read twice
// in step: for the exact values, and for the tags that tagTimeStyles set up.
type sheetRows struct {
	book           *workbook
	values, tagged *excelize.Rows
	number         int64
}

func (w *workbook) rows(sheet string) (rowSource, error) {
	r := &sheetRows{book: w}
	for _, pass := range []**excelize.Rows{&r.values, &r.tagged} {
		rows, err := w.file.Rows(sheet)
		if err != nil {
			return nil, badWorkbook(err)
		}
		*pass, w.opening.cleanups = rows, append(w.opening.cleanups, rows.Close)
	}
	return r, nil
}

// done is an estimate, since a sheet need not say how many rows it has.
func (r *sheetRows) done() float64 { return float64(r.number) / float64(r.number+50_000) }

func (r *sheetRows) next() (cells []string, number int64, err error) {
	defer recoverDamage(&err, badWorkbook)
	if !r.values.Next() || !r.tagged.Next() {
		if err := r.values.Error(); err != nil {
			return nil, 0, badWorkbook(err)
		}
		return nil, 0, io.EOF
	}
	r.number++
	cells, err = r.values.Columns(excelize.Options{RawCellValue: true})
	tags, tagErr := r.tagged.Columns()
	if err := errors.Join(err, tagErr); err != nil {
		return nil, 0, badWorkbook(fmt.Errorf("row %d: %w", r.number, err))
	}
	for i, tag := range tags[:min(len(tags), len(cells))] {
		switch tag {
		case cells[i]:
		case "TRUE":
			cells[i] = "true"
		case "FALSE":
			cells[i] = "false"
		default:
			cells[i] = serialText(cells[i], tag, r.book.from1904)
		}
	}
	return cells, r.number, nil
}
