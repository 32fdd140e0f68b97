package regionfile

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"knoxflow/dataset"
	"knoxflow/internal/eventfile"
	"knoxflow/internal/eventfile/table"
	"knoxflow/internal/words"
	"knoxflow/pointproc/region"
)

// Options say how to read a file. A fault that one settles is an [eventfile.OptionError].
type Options struct {
	Format      table.Options
	Where       []eventfile.Filter
	Name        string // the column that names the polygons
	CRS         string // overrules the file's
	Coordinates string // "", "lonlat" or "planar"
	Unit        string // of planar coordinates
}

// A Result is a region, and how it came from its file.
type Result struct {
	*dataset.Region
	Area       float64 // of the union: in m² on the sphere, or in the square of a plane's unit
	NameColumn string  // "" if the polygons are named for their rows
	System     string  // of the file, in words; "" for a plane in none
	Converted  bool    // from System to longitude and latitude

	Features, Excluded, Skipped int // in all, failing Where, and without a polygon

	Warnings []string
}

// A feature is a row that has polygons.
type feature struct {
	shape
	row  int64
	name string
}

func (f *feature) String() string {
	if f.name == "" {
		return fmt.Sprint("row ", f.row)
	}
	return fmt.Sprintf("row %d (%.60q)", f.row, f.name)
}

// A reading is the state of one call of Read.
type reading struct {
	Options
	Result
	rows     *eventfile.Rows
	geometry table.Field
	frame    *frame // nil until the options, the file or a cell states the system

	shapeSlot, nameSlot int // the latter is -1 without names
	features            []*feature
	vertices            int
	skipped             map[string]int // by what they hold
}

func optionErrorf(key, format string, args ...any) error {
	return &eventfile.OptionError{Key: key, Err: fmt.Errorf(format, args...)}
}

func (r *reading) warnf(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

func open(ctx context.Context, path string, o Options) (r *reading, err error) {
	r = &reading{Options: o, skipped: map[string]int{}}
	o.Format.Shapes = true
	r.rows, err = eventfile.OpenRows(ctx, path, o.Format, o.Where, o.Name)
	if err != nil {
		return nil, err
	}
	err = r.chooseColumns()
	if err == nil && (r.geometry.CRS != "" || o.CRS+o.Coordinates+o.Unit != "") {
		err = r.chooseFrame(r.geometry.CRS)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

// Inspect checks the options against the start of a file. It returns the region's
// units, or nil if only the shapes can tell.
func Inspect(ctx context.Context, path string, o Options) (*dataset.Units, error) {
	r, err := open(ctx, path, o)
	if err != nil || r.frame == nil {
		return nil, err
	}
	return &r.frame.units, nil
}

// Read reads the polygons in a file. It is an error if there are none.
func Read(ctx context.Context, path string, o Options) (*Result, error) {
	r, err := open(ctx, path, o)
	if err != nil {
		return nil, err
	}
	r.Excluded, err = r.rows.Each(ctx, r.add)
	if err != nil {
		return nil, err
	}
	for _, step := range []func() error{r.count, r.place, r.build} {
		err := errors.Join(step(), ctx.Err())
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	return &r.Result, nil
}

func (r *reading) add(b *table.Batch, i int) (err error) {
	f := &feature{row: b.Rows[i]}
	if r.nameSlot >= 0 {
		f.name = strings.Clone(strings.TrimSpace(b.Columns[r.nameSlot].Text(i)))
	}
	f.shape, err = parseShape(b.Columns[r.shapeSlot].Text(i))
	if err != nil {
		return fmt.Errorf("%s: %w", f, err)
	}
	rings := f.rings()
	switch {
	case len(rings) > 0:
		r.features = append(r.features, f)
	case f.others == "":
		r.skipped["no geometry"]++
	default:
		r.skipped[f.others]++
	}
	for _, ring := range rings {
		r.vertices += max(len(ring)-1, 1)
	}
	if r.vertices > region.MaxVertices {
		return fmt.Errorf("%s: the polygons so far have %s vertices, and the limit is %s; simplify them in a GIS, or select fewer with where", f, words.Number(float64(r.vertices)), words.Number(region.MaxVertices))
	}
	return nil
}

// count accounts for every row.
func (r *reading) count() error {
	var skipped []string
	for _, what := range slices.Sorted(maps.Keys(r.skipped)) {
		r.Skipped += r.skipped[what]
		skipped = append(skipped, words.Counted(r.skipped[what], "feature")+" with "+what)
	}
	r.Features = len(r.features) + r.Skipped + r.Excluded
	file, where := r.rows.Warnings()
	r.Warnings = slices.Concat(r.Warnings, file, where)
	switch {
	case r.Features == 0:
		return errors.New("the file has no features")
	case r.Excluded == r.Features && where == nil:
		return optionErrorf("where", "each condition of where matches some features, but none meets them all; loosen one")
	case r.Excluded == r.Features:
		return optionErrorf("where", "where leaves no feature: %s", strings.TrimPrefix(strings.Join(where, "; "), "where: "))
	case len(r.features) == 0:
		return fmt.Errorf("there are no polygons, only %s; read points with ingest, and turn a boundary that is a line into a polygon in a GIS", words.List(skipped))
	case r.Skipped > 0:
		r.warnf("a region is made of polygons, which leaves out %s", words.List(skipped))
	}
	if i := slices.IndexFunc(r.features, func(f *feature) bool { return f.others != "" }); i >= 0 {
		r.warnf("some features hold points or lines beside their polygons, first %s; only the polygons were read", r.features[i])
	}
	return nil
}
