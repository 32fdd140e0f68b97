package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"knoxflow/internal/cells"
	"knoxflow/internal/words"
)

type shownTable struct {
	Caption string
	Header  []string
	Rows    [][]string
}

// mostTabled is the most instances of a sweep, such as one over districts, whose tables are all shown.
const mostTabled = 12

func (r *run) tables(ctx context.Context) (tables []shownTable, failures []notice) {
	for _, stage := range r.stages {
		if len(stage) > mostTabled {
			tables = append(tables, r.tablesLeftOut(stage)...)
			continue
		}
		for _, inst := range stage {
			for _, t := range r.tablesOf(inst) {
				table, err := inst.Output(t.Port).Table(ctx)
				switch {
				case errors.Is(err, errInRemote):
				case err != nil:
					failures = append(failures, notice{Stage: inst.ID, Text: "its table could not be read: " + err.Error()})
				default:
					tables = append(tables, layOut(table, strings.TrimSpace(fmt.Sprintf("%s From “%s”, as in %s.", t.Caption, inst.ID, cmp.Or(inst.record.Files[t.Port], "the cache")))))
				}
			}
		}
	}
	return tables, failures
}

func (r *run) tablesOf(inst *Instance) []Table {
	d, described := r.descriptions[inst]
	if !described && inst.record.Succeeded() {
		d = ask(inst, r.describers[inst.record.Type].Describe)
	}
	return d.Tables
}

// tablesLeftOut gives captions without rows, which say where a long sweep's tables are.
func (r *run) tablesLeftOut(stage []*Instance) (captions []shownTable) {
	first := stage[0]
	for _, t := range r.tablesOf(first) {
		if file := first.record.Files[t.Port]; file != "" {
			captions = append(captions, shownTable{Caption: fmt.Sprintf("The %s of “%s” are too many to show. Each is a file in the run's folder, such as %s, which runner show prints.",
				words.Counted(len(stage), "table"), first.record.Stage, file)})
		}
	}
	return captions
}

// layOut keeps a table readable. Of a long one it shows the start, and of a wide
// one it moves to the caption the columns that are the same in every row.
func layOut(table arrow.Record, caption string) shownTable {
	const whole, start, wide = 40, 12, 8
	rows := int(table.NumRows())
	if rows > whole {
		caption += fmt.Sprintf(" These are the first %d of its %s.", start, words.Counted(rows, "row"))
		rows = start
	}
	shown := shownTable{Rows: make([][]string, rows)}
	var same []string
	for i, column := range table.Columns() {
		if table.NumCols() > wide && table.NumRows() > 1 && constant(column) {
			if !column.IsNull(0) {
				same = append(same, table.ColumnName(i)+" is "+cell(column, 0))
			}
			continue
		}
		shown.Header = append(shown.Header, table.ColumnName(i))
		for row := range rows {
			shown.Rows[row] = append(shown.Rows[row], cell(column, row))
		}
	}
	if same != nil {
		caption += " In every row, " + words.List(same) + "."
	}
	shown.Caption = caption
	return shown
}

func constant(column arrow.Array) bool {
	for row := range column.Len() {
		if cells.Text(column, row) != cells.Text(column, 0) {
			return false
		}
	}
	return true
}

func cell(column arrow.Array, row int) string {
	if column.IsNull(row) {
		return "–"
	}
	if floats, ok := column.(*array.Float64); ok {
		return words.Number(floats.Value(row))
	}
	if ints, ok := column.(*array.Int64); ok && ints.Value(row) >= 10_000 && ints.Value(row) < 1e15 { // and so no year
		return words.Number(float64(ints.Value(row)))
	}
	return cells.Text(column, row)
}
