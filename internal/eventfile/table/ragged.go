package table

import "fmt"

// leastCells returns how few cells a row may have in a file whose writer leaves
// out empty cells at the end, or 0 if the sample does not show that habit. One
// short row is damage; the habit shows in a tenth of the rows, of more than one
// length, whose cells stand under the same columns as those of the longest.
func leastCells(sample []row, width int) int {
	counts := map[int]int{}
	short, longest := 0, 0
	for _, r := range sample {
		if n := len(r.cells); n <= width && !isComment(r.cells) {
			counts[n]++
			longest = max(longest, n)
			if n < width {
				short++
			}
		}
	}
	if len(counts) < 2 || short*10 < len(sample) || shifted(sample, longest) {
		return 0
	}
	for n := 2; n < width; n++ {
		if counts[n] > 1 {
			return n
		}
	}
	return 0
}

// shifted reports whether some column has only numbers in the longest rows and
// none in the shorter ones, or the reverse.
func shifted(sample []row, longest int) bool {
	const number, text = 1, 2
	long, short := make([]int, longest), make([]int, longest)
	for _, r := range sample {
		if len(r.cells) > longest || isComment(r.cells) {
			continue
		}
		kinds := short
		if len(r.cells) == longest {
			kinds = long
		}
		for c, cell := range r.cells {
			switch {
			case IsMissing(cell):
			case notationOf(cell) != 0:
				kinds[c] |= number
			default:
				kinds[c] |= text
			}
		}
	}
	for c := range long {
		if long[c]^short[c] == number|text && long[c]*short[c] != 0 {
			return true
		}
	}
	return false
}

// lacksOnlyEnd reports whether a row is short in the way that the file's rows are.
func (g *gridReader) lacksOnlyEnd(cells []string) bool {
	return g.least > 0 && g.least <= len(cells) && len(cells) < g.width
}

// checkShort accepts a row that lacks only its end, unless the file stops in it.
func (g *gridReader) checkShort(r row) error {
	if text, ok := g.source.(csvRows); ok && text.unended == r.number {
		return fmt.Errorf("%d fields where the header has %d, and the file ends there without a line break; is it cut short? If it is whole, add the line break", len(r.cells), len(g.fields))
	}
	g.note("many rows have fewer fields than the header, and the cells that they lack were taken to be the last ones, and empty; if others are missing, export the file again")
	return nil
}
