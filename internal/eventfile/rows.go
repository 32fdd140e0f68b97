package eventfile

import (
	"context"
	"fmt"

	"knoxflow/internal/eventfile/table"
)

// Rows reads a table that holds something other than events, so that its columns
// are found and its rows filtered as those of events are.
type Rows struct{ plan plan }

// OpenRows reads the header of a file. A format without one is searched for the wanted columns.
func OpenRows(ctx context.Context, path string, format table.Options, where []Filter, wanted ...string) (*Rows, error) {
	r := &Rows{plan{parts: []part{{path: path}}}}
	p := &r.plan
	p.options = Options{Format: format, Where: where, Keep: wanted}
	p.aliases = func([]string) map[int]string { return nil }
	var err error
	p.header, err = p.readHeader(ctx, p.parts[0])
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for _, spec := range where {
		f, err := newFilter(&p.selection, spec, &timeColumns{slots: []int{-1}})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		p.filters = append(p.filters, f)
	}
	return r, nil
}

// Fields describes every column of the file.
func (r *Rows) Fields() []table.Field { return r.plan.fields }

// Select adds the column that the option key names, and returns its index in a batch.
func (r *Rows) Select(key, name string) (int, error) { return r.plan.add(key, name) }

// Each visits the rows that pass the filters, and counts the others.
func (r *Rows) Each(ctx context.Context, visit rowVisitor) (excluded int, err error) {
	return eachPassing(r.plan.filters, func(visit rowVisitor) error { return r.all(ctx, visit) }, visit)
}

type rowVisitor = func(b *table.Batch, i int) error

// eachPassing goes through rows once more for each range of times, to learn how they are written.
func eachPassing(filters []*filter, rows func(rowVisitor) error, visit rowVisitor) (excluded int, err error) {
	for _, f := range filters {
		if f.times == nil {
			continue
		}
		f.times.evidence.StartFile(0)
		err := rows(func(b *table.Batch, i int) error {
			f.times.survey(b, i)
			return nil
		})
		if err == nil {
			err = f.times.decide()
		}
		if err != nil {
			return 0, err
		}
		if !f.times.parser.Calendar {
			return 0, optionErrorf("where", "the range on %q is of times, but the column holds numbers", f.Column)
		}
		f.times.startFile(0)
	}
	err = rows(func(b *table.Batch, i int) error {
		ok, err := passAll(filters, b, i)
		switch {
		case err != nil:
			return fmt.Errorf("row %d: %w", b.Rows[i], err)
		case ok:
			return visit(b, i)
		}
		excluded++
		return nil
	})
	return excluded, err
}

func (r *Rows) all(ctx context.Context, visit rowVisitor) error {
	return r.plan.withFile(ctx, r.plan.parts[0], func(rows table.Reader, _ []table.Field) error {
		return eachBatch(ctx, rows, func() bool { return true }, func(b *table.Batch) error {
			for i, row := range b.Rows {
				if err := b.Malformed[i]; err != nil {
					return fmt.Errorf("row %d: %w", row, err)
				}
				if err := visit(b, i); err != nil {
					return err
				}
			}
			return nil
		})
	})
}

// Warnings says what was skipped or assumed in the file, and which conditions matched nothing.
func (r *Rows) Warnings() (file, where []string) {
	for _, f := range r.plan.filters {
		where = append(where, f.warnings()...)
	}
	return r.plan.notes, where
}
