package table

import (
	"slices"
	"strconv"
)

// nameColumns takes the fields from Options.Columns, in place of a header.
func (g *gridReader) nameColumns() error {
	names := slices.Clone(g.options.Columns)
	if g.options.HeaderRow > 0 {
		g.headerRow, g.pending = g.pending[0].number, g.pending[1:]
	}
	g.width = len(names)
	if g.separator != 0 && len(g.pending) > 0 {
		g.width = usualWidth(g.pending)
	}
	for n := 1; g.options.Further != "" && len(names) < g.width; n++ {
		names = append(names, g.options.Further+strconv.Itoa(n))
	}
	surplus := func(r row) bool { return len(r.cells) == g.width && !blank(r.cells[len(names):]) }
	if g.width < len(names) || slices.ContainsFunc(g.pending, surplus) {
		return optionErrorf("columns", "most rows have %d fields, but there are %d names (%s); give columns a name for each field, or set separator", g.width, len(names), quoteAll(names))
	}
	for _, name := range names {
		g.fields = append(g.fields, Field{Name: name})
	}
	return nil
}
