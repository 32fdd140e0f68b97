package table

import (
	"context"
	"errors"
	"io"
	"strings"
)

// A tally counts a column's cells by notation; index 0 is for those that are
// neither numbers nor missing.
type tally [withEither + 1]int

// numeric reports whether the column is not mostly text.
func (t tally) numeric() bool { return t[0] <= t[withPoint]+t[withComma]+t[withEither] }

// mark returns the notation that most cells require, or 0 if none requires any.
func (t tally) mark() notation {
	switch {
	case t[withComma] > t[withPoint]:
		return withComma
	case t[withPoint] > 0:
		return withPoint
	}
	return 0
}

func (g *gridReader) count(cells []string) {
	if g.separator != 0 && len(cells) != g.width && !g.lacksOnlyEnd(cells) {
		return
	}
	for c, cell := range cells[:min(len(cells), len(g.marks))] {
		if !IsMissing(cell) {
			g.marks[c][notationOf(western(cell))]++
		}
	}
}

// A numberColumn is what is known of how a selected column writes numbers.
type numberColumn struct {
	text     bool     // mostly not numbers, so left alone
	mark     notation // 0 until a cell needs it
	borrowed bool     // the mark is not from the column's own cells
	// doubtful is a cell such as 1,234 that was read by the mark, and contrary
	// says that some cell has the other mark. Both at once are an error.
	doubtful string
	contrary bool
}

func (g *gridReader) newNumberColumn(c int) numberColumn {
	t := g.marks[c]
	n := numberColumn{text: !t.numeric() || g.fields[c].Geometry, mark: t.mark(), contrary: t[withPoint] > 0 && t[withComma] > 0}
	switch g.options.Decimal {
	case ".":
		n.mark = withPoint
	case ",":
		// A workbook's or JSON's true numbers have a point whatever its texts have.
		if g.separator != 0 || t[withPoint] == 0 || t[withComma] > 0 {
			n.mark = withComma
		}
	}
	return n
}

// respell rewrites the numbers in a column of the batch with a decimal point
// and no thousands separators, so that no user of a Column meets other forms.
func (g *gridReader) respell(ctx context.Context, slot int) error {
	n, texts := &g.numbers[slot], g.batch.Columns[slot].Texts
	if n.text {
		return nil
	}
	var arena strings.Builder // only ever grows, so slices of it stay valid
	var buffer [40]byte
	for i, text := range texts {
		if isPlain(text, n.mark == withPoint && !n.borrowed) {
			continue
		}
		form := notationOf(text)
		if form == 0 {
			continue
		}
		if err := g.settle(ctx, slot, i, form); err != nil {
			return err
		}
		mark := byte('.')
		if n.mark == withComma {
			mark = ','
		}
		plain, ok := appendPlain(buffer[:0], text, mark)
		if ok && string(plain) != strings.TrimSpace(text) {
			if arena.Cap() == 0 {
				arena.Grow((len(texts) - i) * min(len(plain)+2, len(buffer)))
			}
			arena.Write(plain)
			texts[i] = arena.String()[arena.Len()-len(plain):]
		}
	}
	return nil
}

// isPlain reports whether text has only digits, minus signs and, if allowed, points.
func isPlain(text string, points bool) bool {
	for i := range len(text) {
		if c := text[i]; c-'0' > 9 && c != '-' && (c != '.' || !points) {
			return false
		}
	}
	return true
}

// settle makes sure that the column has a mark by which cell i can be trusted.
func (g *gridReader) settle(ctx context.Context, slot, i int, form notation) (err error) {
	n, column := &g.numbers[slot], &g.batch.Columns[slot]
	text := column.Texts[i]
	point, comma := strings.Contains(text, "."), strings.Contains(text, ",")
	ambiguous := form == withEither && (point || comma)
	switch {
	case n.mark != 0:
	case ambiguous && g.options.InDegrees != nil && g.options.InDegrees(column.Name):
		n.mark = withComma
		if point {
			n.mark = withPoint
		}
	case ambiguous:
		n.mark, n.borrowed, err = g.findMark(ctx, g.selected[slot], point)
		if err != nil {
			return err
		}
	case form != withEither:
		n.mark = form
	}
	grouped := ambiguous && point == (n.mark == withComma)
	if grouped && point && g.separator == 0 {
		// Here a true number looks the same as a text with a thousands point.
		return optionErrorf("decimal", "row %d: column %q has %q among texts with decimal commas; store the whole column as numbers", g.batch.Rows[i], column.Name, text)
	}
	if g.options.Decimal != "" {
		return nil
	}
	if n.doubtful == "" && (grouped || ambiguous && (n.borrowed || n.mark == 0)) {
		n.doubtful = strings.Clone(text)
	}
	n.contrary = n.contrary || n.mark != 0 && form&n.mark == 0
	if n.doubtful != "" && (n.contrary || n.mark == 0 || grouped && g.separator == 0) {
		return optionErrorf("decimal", `row %d: column %q has %q, and the values do not settle whether that is a decimal mark or a thousands separator; set decimal to "." or ","`,
			g.batch.Rows[i], column.Name, n.doubtful)
	}
	return nil
}

// findMark decides for a column whose cells so far are all like 1.234 (point) or
// 1,234. It asks the other columns, and then the rest of the file. It returns 0
// if they cannot say.
func (g *gridReader) findMark(ctx context.Context, c int, point bool) (mark notation, borrowed bool, err error) {
	decide := func() (notation, bool) {
		if own := g.marks[c].mark(); own != 0 {
			return own, false
		}
		var others notation
		for _, t := range g.marks {
			if t.numeric() {
				others |= t.mark()
			}
		}
		switch {
		case point && g.separator != ';' && (others != withComma || g.separator == 0):
			return withPoint, true // semicolons are the sign of a decimal comma
		case others == withEither, point && g.separator == ',':
			return 0, true
		}
		return others, true
	}
	mark, borrowed = decide()
	if mark != 0 {
		return mark, borrowed, nil
	}
	src, err := g.open()
	if err != nil {
		return 0, false, err
	}
	for n := 1; mark == 0 && !errors.Is(err, io.EOF); n++ {
		var r row
		r.cells, r.number, err = src.next()
		switch {
		case err == nil && r.number > g.headerRow:
			g.count(r.cells)
		case err != nil && !errors.Is(err, io.EOF) && !isRowFault(err):
			return 0, false, err
		}
		if n%256 == 0 || err != nil {
			mark, borrowed = decide()
			if ctx.Err() != nil {
				return 0, false, ctx.Err()
			}
		}
	}
	return mark, borrowed, nil
}
