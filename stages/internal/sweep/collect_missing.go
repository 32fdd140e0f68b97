package sweep

import (
	"fmt"
	"math"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
)

// This file marks the instances of a sweep that did not succeed.

const errorColumn = "error"

func failedOf(parts []pipeline.Part) (labels []string) {
	for _, p := range parts {
		if p.Error != "" {
			labels = append(labels, p.Label())
		}
	}
	return labels
}

// missingNote ends a headline.
func missingNote(failed []string) string {
	if failed == nil {
		return ""
	}
	return fmt.Sprintf("; %s missing", words.Counted(len(failed), "instance"))
}

// errorColumn returns none if every instance succeeded. Its name is not among taken.
func (c *collected) errorColumn(taken []string) []dataset.Column {
	cells, some := make([]any, len(c.instances)), false
	for row, inst := range c.instances {
		if inst.Error != "" {
			cells[row], some = inst.Error, true
		}
	}
	if !some {
		return nil
	}
	name := errorColumn
	taken = slices.Concat(taken, namesIn(c.instances, axesOf), namesIn(c.instances, includedOf))
	for slices.Contains(taken, name) {
		name += "_message"
	}
	return []dataset.Column{dataset.Inferred(name, cells)}
}

// failedRows counts the rows of a collected table that have an error in place of a number.
func failedRows(table arrow.Record, field string) (n int) {
	at := table.Schema().FieldIndices(errorColumn)
	for row, v := range dataset.Plottable(table, field) {
		if at != nil && math.IsNaN(v) && table.Column(at[0]).IsValid(row) {
			n++
		}
	}
	return n
}

// describeMissing is a sentence for a finding.
func describeMissing(failed []string) string {
	const most = 10
	if len(failed) > most {
		failed = append(slices.Clone(failed[:most]), fmt.Sprint(len(failed)-most, " more"))
	}
	return fmt.Sprintf("There is no result for %s, which did not succeed.", words.List(failed))
}
