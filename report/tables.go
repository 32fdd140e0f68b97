package report

import (
	"context"
	"fmt"
	"strconv"

	"github.com/apache/arrow/go/v15/arrow/array"
)

type shownTable struct {
	Caption string
	Header  []string
	Rows    [][]string
}

// shownPorts says which output of a stage type is shown as a table.
var shownPorts = map[string]string{"collect": "table", "fit": "model", "tabulate": "table", "rejection_rate": "rates", "placebo": "rates", "near_repeat": "cells", "learning_curves": "arms", "intensity": "coefficients", "transitions": "matrix"}

func (r *run) tables(ctx context.Context) (tables []shownTable, failures []notice) {
	const whole, start = 40, 12 // the most rows of a table shown whole, and else how many
	for _, inst := range r.shown {
		port := shownPorts[inst.Type]
		if inst.Files[port] == "" {
			continue
		}
		table, err := inst.output(port).table(ctx)
		if err != nil {
			failures = append(failures, notice{Stage: inst.id, Text: "its table could not be read: " + err.Error()})
			continue
		}
		rows := int(table.NumRows())
		shown := shownTable{Caption: fmt.Sprintf("“%s”, as in %s.", inst.id, inst.Files[port])}
		if rows > whole {
			shown.Caption = fmt.Sprintf("The first %d of the %d rows of %s", start, rows, shown.Caption)
			rows = start
		}
		shown.Rows = make([][]string, rows)
		for i, column := range table.Columns() {
			shown.Header = append(shown.Header, table.ColumnName(i))
			for row := range rows {
				text := column.ValueStr(row)
				if floats, ok := column.(*array.Float64); column.IsNull(row) {
					text = "–"
				} else if ok {
					v, _ := strconv.ParseFloat(strconv.FormatFloat(floats.Value(row), 'g', 5, 64), 64)
					text = fmt.Sprint(v)
				}
				shown.Rows[row] = append(shown.Rows[row], text)
			}
		}
		tables = append(tables, shown)
	}
	return tables, failures
}
