package sweep

import (
	"context"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
)

// This file stacks the tables of a sweep.

func prepareStack(setup *pipeline.Setup, p *collectParams) error {
	if p.Adjust != nil {
		return pipeline.KeyErrorf("adjust", "adjust takes one p-value from each instance's summary, so it cannot go with table; use a collect stage for each")
	}
	if err := setup.Choose("from", pipeline.Port{Name: p.Table, Ext: ".parquet"}); err != nil {
		return pipeline.KeyErrorf("table", "%w", err)
	}
	return nil
}

// runStack gives an instance that did not succeed one row, with its axes and its error.
func runStack(ctx context.Context, env *pipeline.Env) (r collectResult, err error) {
	c, parts := &collected{}, env.Parts("from")
	var rows []int64 // for each, its instance
	var names []string
	var first string
	pieces, types := map[string][]dataset.Piece{}, map[string]arrow.DataType{}
	blanks := make([]dataset.Piece, len(parts))
	for i, part := range parts {
		c.instances = append(c.instances, pipeline.Gathered{Axes: part.Axes, Included: part.Included, Error: part.Error})
		blanks[i] = dataset.Piece{Rows: 1}
	}
	for i, part := range parts {
		if part.Error != "" {
			rows = append(rows, int64(i))
			continue
		}
		table, err := part.Table(ctx)
		if err != nil {
			return r, err
		}
		owner, own := env.Upstream("from")+part.Label(), columnNames(table)
		if first == "" {
			first, names = owner, own
			for k, name := range names {
				pieces[name], types[name] = slices.Clone(blanks), table.Column(k).DataType()
			}
		}
		if err := checkColumns(first, names, owner, own); err != nil {
			return r, err
		}
		for k, name := range own {
			pieces[name][i] = dataset.Piece{Owner: owner, Rows: int(table.NumRows()), Values: table.Column(k)}
		}
		rows = append(rows, slices.Repeat([]int64{int64(i)}, int(table.NumRows()))...)
	}
	before, after := c.matrixColumns(axesOf), slices.Concat(c.matrixColumns(includedOf), c.errorColumn(names))
	for _, added := range [][]dataset.Column{before, after} {
		for i, column := range added {
			if slices.Contains(names, column.Name) {
				return r, pipeline.KeyErrorf("table", "the tables have a column %q, and collect adds one of that name; rename the axis, or the column", column.Name)
			}
			added[i], err = column.Take(ctx, rows)
			if err != nil {
				return r, err
			}
		}
	}
	stacked := make([]dataset.Column, len(names))
	for k, name := range names {
		stacked[k], err = dataset.Stack(ctx, name, pieces[name], types[name])
		if err != nil {
			return r, pipeline.KeyErrorf("table", "%w; write it with one type in every instance", err)
		}
	}
	r = collectResult{Rows: len(rows), Axes: namesIn(c.instances, axesOf), Failed: failedOf(parts)}
	env.Headlinef("%s from %s%s", words.Counted(len(rows)-len(r.Failed), "row"), words.Counted(len(parts)-len(r.Failed), "table"), missingNote(r.Failed))
	return r, env.WriteTable("table", dataset.Table(slices.Concat(before, stacked, after)...))
}

func columnNames(table arrow.Record) (names []string) {
	for _, f := range table.Schema().Fields() {
		names = append(names, f.Name)
	}
	return names
}

// checkColumns requires two tables to have the same columns, in any order.
func checkColumns(a string, ofA []string, b string, ofB []string) error {
	const differ = "%s has a column %q, but %s has none; tables are stacked only if they have the same columns"
	for i, name := range ofB {
		if slices.Index(ofB, name) < i {
			return pipeline.KeyErrorf("table", "%s has two columns named %q; rename one", b, name)
		}
		if !slices.Contains(ofA, name) {
			return pipeline.KeyErrorf("table", differ, b, name, a)
		}
	}
	for _, name := range ofA {
		if !slices.Contains(ofB, name) {
			return pipeline.KeyErrorf("table", differ, a, name, b)
		}
	}
	return nil
}
