package eventfile

import (
	"cmp"
	"fmt"
	"os"
	"reflect"
	"slices"

	"github.com/apache/arrow/go/v15/parquet/file"

	"knoxflow/dataset"
	"knoxflow/pointproc"
)

// declaration returns what a Parquet file that a stage wrote says of its events,
// or nil for any other file. Damage is left for the reading to find.
func declaration(path string) (d *dataset.Declaration, err error) {
	defer func() { _ = recover() }() // the library reports some damage so
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // nothing was written
	if r, notParquet := file.NewParquetReader(f); notParquet == nil {
		return dataset.Declared(r.MetaData().KeyValueMetadata().FindValue)
	}
	return nil, nil
}

// adoptDeclaration fills in the options that our own files settle, unless the
// options choose other columns or another kind of place.
func (p *plan) adoptDeclaration() error {
	o := &p.options
	first, err := declaration(p.parts[0].path)
	if first == nil || err != nil {
		return err
	}
	placeless := first.Coordinates == dataset.None
	own := func(option, column string) bool {
		return cmp.Or(option, column) == column && slices.Contains(p.header, column)
	}
	if !placeless && (!own(o.X, "x") || !own(o.Y, "y")) || placeless && o.X+o.Y != "" || !own("", "t") || o.Places != "" ||
		len(o.T) > 0 && !slices.Equal(o.T, []string{"t"}) || cmp.Or(o.Coordinates, first.Coordinates) != first.Coordinates {
		return nil
	}
	for _, at := range p.parts[1:] {
		other, err := declaration(at.path)
		switch {
		case err != nil:
			return fmt.Errorf("%s: %w", at, err)
		case other == nil:
			return nil // what the first says need not hold of it
		case other.Units != first.Units:
			return optionErrorf("path", "it has %s and %s, but %s has other units; ingest them apart", first.DescribePlaces(), first.DescribeTimes(), at)
		}
		if !sameRegion(first, other) {
			first.Region = nil
			p.notes = append(p.notes, fmt.Sprintf("%s states another region than the files before it, so none was used; to state one, connect a region stage", at))
		}
		if mine, theirs := first.Window.T.Hi, other.Window.T.Hi; theirs >= mine {
			first.EndIncluded = other.EndIncluded || theirs == mine && first.EndIncluded
		}
		if other.Window != first.Window {
			first.Window = pointproc.Window{X: hull(first.Window.X, other.Window.X), Y: hull(first.Window.Y, other.Window.Y), T: hull(first.Window.T, other.Window.T)}
		}
	}
	if o.Unit != "" && first.Unit != "" && o.Unit != first.Unit {
		p.notes = append(p.notes, fmt.Sprintf("unit is %s, but the file was written in %s; unless the file is wrong, remove unit", o.Unit, first.Unit))
	}
	if first.Rescaled {
		p.notes = append(p.notes, "the events were rescaled before they were written, which later stages will not know; ingest the events from before rescale instead")
	}
	if !placeless {
		o.X, o.Y = "x", "y"
	}
	if !first.Calendar {
		o.TimeFormat = cmp.Or(o.TimeFormat, "number")
	}
	o.implied = false
	o.T, o.Coordinates, o.Unit, p.declared = []string{"t"}, first.Coordinates, cmp.Or(o.Unit, first.Unit), first
	return nil
}

func sameRegion(a, b *dataset.Declaration) bool {
	if a.Region == nil || b.Region == nil {
		return a.Region == b.Region
	}
	return reflect.DeepEqual(a.Region.Polygons(), b.Region.Polygons())
}

func hull(a, b pointproc.Interval) pointproc.Interval {
	return pointproc.Interval{Lo: min(a.Lo, b.Lo), Hi: max(a.Hi, b.Hi)}
}

// declaredWindow returns the window that the files state, on each axis on which
// it holds the events, and otherwise their bounds.
func (r *reading) declaredWindow(events pointproc.Pattern) pointproc.Window {
	w := events.Bounds()
	if r.declared == nil {
		return w
	}
	stated := r.declared.Window
	adopt := func(name string, axis *pointproc.Interval, to pointproc.Interval, values []float64) {
		if slices.ContainsFunc(values, func(v float64) bool { return !to.Contains(v) }) {
			r.warnf("some events lie outside the window that the file states for %[1]s, so it was not used; to state one, set window.%[1]s", name)
			return
		}
		*axis = to
	}
	adopt("x", &w.X, stated.X, events.Unwrapped(stated).X)
	adopt("y", &w.Y, stated.Y, events.Y)
	adopt("t", &w.T, stated.T, events.T)
	return w
}
