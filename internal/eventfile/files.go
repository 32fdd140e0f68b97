package eventfile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"knoxflow/internal/eventfile/table"
)

// open opens a file, asking a format without a header to look for every column
// that the options name or that has been chosen.
func (s *selection) open(ctx context.Context, at part) (table.Reader, error) {
	o := s.options
	if at.member != "" {
		o.Format.Sheet = at.member
	}
	wanted := slices.Concat(s.names, o.T, o.Keep, []string{o.X, o.Y, o.Count})
	for _, f := range o.Where {
		wanted = append(wanted, f.Column)
	}
	if o.Coordinates != "planar" && o.Coordinates != noPlaces && o.Unit == "" {
		o.Format.InDegrees = namedForDegrees
	}
	r, err := table.Open(ctx, at.path, o.Format, slices.DeleteFunc(wanted, func(name string) bool { return name == "" })...)
	if err == nil {
		r = withPartitions(r, o.Partitions[at.path], wanted)
	}
	return r, withKey(err)
}

// withKey passes on the key of the config that settles a fault of format.
func withKey(err error) error {
	if e, ok := errors.AsType[*table.OptionError](err); ok {
		return &OptionError{Key: e.Key, Err: err}
	}
	return err
}

// doubtHeader adds, to an error in choosing columns, any sign that the header
// itself was misread.
func (s *selection) doubtHeader(err error) error {
	switch {
	case len(s.header) == 1:
		return fmt.Errorf("%w; if the file has more than that one column, set separator or header_row", err)
	case len(s.notes) > 0:
		return fmt.Errorf("%w; %s", err, s.notes[0])
	}
	return err
}

func (s *selection) addNotes(r table.Reader) {
	for _, note := range r.Notes() {
		if !slices.Contains(s.notes, note) {
			s.notes = append(s.notes, note)
		}
	}
}

func (s *selection) readHeader(ctx context.Context, at part) ([]string, error) {
	r, err := s.open(ctx, at)
	if err != nil {
		return nil, err
	}
	s.fields = r.Fields()
	s.addNotes(r)
	if names, own := s.options.Format.Columns, headerOf(r); !slices.Equal(names, own[:min(len(names), len(own))]) {
		return nil, errors.Join(optionErrorf("columns", "the file names its own columns (%s); remove columns, or with places set header_row: 1", list(own)), r.Close())
	}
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
func (s *selection) withFile(ctx context.Context, at part, use func(table.Reader, []table.Field) error) (err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("%s: %w", at, err)
		}
	}()
	r, err := s.open(ctx, at)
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
	defer s.addNotes(r)
	return use(r, fields)
}

// eachBatch visits batches until the file ends or more returns false.
func eachBatch(ctx context.Context, r table.Reader, more func() bool, visit func(*table.Batch) error) error {
	for more() {
		b, err := r.Next(ctx)
		if errors.Is(err, io.EOF) {
			break
		}
		err = withKey(err)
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
