package eventfile

import (
	"context"
	"errors"
	"fmt"
	"io"

	"knoxflow/internal/eventfile/table"
)

func (s *selection) readHeader(path string) ([]string, error) {
	r, err := table.Open(path, s.options.Format)
	if err != nil {
		return nil, err
	}
	s.fields = r.Fields()
	return headerOf(r), r.Close()
}

func headerOf(r table.Reader) []string {
	var header []string
	for _, f := range r.Fields() {
		header = append(header, f.Name)
	}
	return header
}

// withFile opens a file, selects the columns and calls use with their fields,
// by slot. It adds the path to any error.
func (s *selection) withFile(path string, use func(table.Reader, []table.Field) error) (err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("%s: %w", path, err)
		}
	}()
	r, err := table.Open(path, s.options.Format)
	if err != nil {
		return err
	}
	defer func() { _ = r.Close() }() // nothing was written
	indexes, err := s.locate(headerOf(r))
	if err != nil {
		return err
	}
	var fields []table.Field
	for _, i := range indexes {
		fields = append(fields, r.Fields()[i])
	}
	if err := r.Select(indexes); err != nil {
		for slot, f := range fields {
			if f.Kind == table.Unsupported {
				return &OptionError{Key: s.keys[slot], Err: err}
			}
		}
		return err
	}
	return use(r, fields)
}

// eachBatch visits batches until the file ends or more returns false.
func eachBatch(ctx context.Context, r table.Reader, more func() bool, visit func(*table.Batch) error) error {
	for more() {
		b, err := r.Next(ctx)
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil {
			err = visit(b)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// firstMissing returns the first of the slots' columns that row i lacks, or nil.
func firstMissing(b *table.Batch, i int, slots ...int) *table.Column {
	for _, slot := range slots {
		if c := &b.Columns[slot]; c.Missing(i) {
			return c
		}
	}
	return nil
}
