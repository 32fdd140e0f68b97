package table

import (
	"slices"
	"strings"
	"unicode"
)

const (
	sampleRows  = 500 // that decide the header and, as a rule, the decimal mark
	sampleBytes = 4 << 20
	titleRows   = 100 // the most rows above a header that is found unaided
)

// A row is a record and its number.
type row struct {
	cells  []string
	number int64
	fault  error
}

// readSample copies up to n rows that are not blank, starting at row from. The
// error, which may be io.EOF, is that which ended the sample early.
func readSample(src rowSource, from int64, n int) ([]row, error) {
	var sample []row
	for size := 0; len(sample) < n && size < sampleBytes; {
		cells, number, err := src.next()
		if err != nil && !isRowFault(err) {
			return sample, err
		}
		size++
		if number < from || err == nil && blank(cells) {
			continue
		}
		for _, cell := range cells {
			size += len(cell) + 1
		}
		sample = append(sample, row{slices.Clone(cells), number, err})
	}
	return sample, nil
}

// findHeader returns the index of the header in a sample that is not empty: of
// the rows above the first full row of values, the first with the most names.
// Titles have fewer names than the header, and a row of units comes after it.
func findHeader(sample []row, delimited bool) int {
	width := usualWidth(sample)
	var counts []int
	for _, r := range sample[len(sample)/2:] {
		counts = append(counts, filled(r.cells))
	}
	slices.Sort(counts)
	usual := counts[len(counts)/2]
	if !delimited {
		width = maxColumns
	}
	best, bestScore := 0, -1
	for i, r := range sample[:min(len(sample), titleRows+1)] {
		names, n, comment := labels(r.cells), filled(r.cells), isComment(r.cells)
		if comment && delimited && len(r.cells) != width {
			continue
		}
		if !comment && bestScore >= 0 && names < n && n >= usual && filled(sample[best].cells) >= min(n, usual) && labels(sample[best].cells) > names {
			break
		}
		score := 4 * min(names, width)
		if delimited && fits(r.cells, width) {
			score += 2
		}
		if !comment {
			score++
		}
		if score > bestScore {
			best, bestScore = i, score
		}
		if i == 0 && !comment && names == n && n >= max(usual, 2) && (!delimited && n > usual || len(r.cells) == width && n == width) {
			break // a name for every column
		}
	}
	return best
}

// usualWidth is the commonest number of cells in the rows that are not
// comments. Rows of one cell, which titles are, count only if all are so.
func usualWidth(sample []row) int {
	counts, width := map[int]int{}, 1
	for _, r := range sample {
		if n := len(r.cells); n > 1 && !isComment(r.cells) {
			counts[n]++
			if counts[n] > counts[width] {
				width = n
			}
		}
	}
	if width == 1 && len(sample) > 0 {
		return len(sample[len(sample)-1].cells)
	}
	return width
}

// fits reports whether a header has the width, give or take a last separator.
func fits(header []string, width int) bool {
	return len(header) == width || len(header) == width-1 && width > 2 || len(header) > width && blank(header[width:])
}

// labels counts the cells that could be column names: those with no more
// digits than letters.
func labels(cells []string) (n int) {
	for _, cell := range cells {
		balance := 0
		for _, r := range cell {
			if unicode.IsDigit(r) {
				balance--
			} else if unicode.IsLetter(r) {
				balance++
			}
		}
		if balance >= 0 && !IsMissing(cell) {
			n++
		}
	}
	return n
}

func filled(cells []string) (n int) {
	for i := range cells {
		if !blank(cells[i : i+1]) {
			n++
		}
	}
	return n
}

func blank(cells []string) bool {
	for _, cell := range cells {
		cell = strings.TrimSpace(cell)
		if cell != "" && cell != "\x1a" { // DOS ends a file with Ctrl-Z
			return false
		}
	}
	return true
}

func isComment(cells []string) bool { return len(cells) > 0 && strings.HasPrefix(cells[0], "#") }

// columnName tidies cell i of the header. A header may be written as a comment,
// as NumPy and seismic catalogues do.
func columnName(cell string, i int) string {
	name := strings.TrimSpace(strings.TrimPrefix(western(cell), byteOrderMark))
	if rest := strings.TrimLeft(name, "# "); i == 0 && rest != "" && !strings.HasPrefix(strings.ToLower(rest), "of ") {
		name = rest
	}
	if strings.ContainsAny(name, "\r\n") {
		name = strings.Join(strings.Fields(name), " ")
	}
	return strings.Clone(name)
}
