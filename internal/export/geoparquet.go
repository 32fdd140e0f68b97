package export

import (
	"cmp"
	"context"
	"encoding/json"
	"io"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/paulmach/orb"
	"github.com/paulmach/orb/encoding/wkb"

	"knoxflow/dataset"
	"knoxflow/internal/crs"
	"knoxflow/pipeline/artifact"
)

// A geoColumn describes a column of geometries, as in GeoParquet 1.1.
type geoColumn struct {
	Encoding    string          `json:"encoding"`
	Types       []string        `json:"geometry_types"`
	CRS         json.RawMessage `json:"crs"` // null for an unknown one; left out, it would mean degrees
	Orientation string          `json:"orientation,omitempty"`
	BBox        []float64       `json:"bbox,omitempty"`
}

// GeoParquet writes the table with a last column of well-known binary, in the layer's own
// coordinate system. That column is named geometry, with underscores after it if the name is taken.
func GeoParquet(ctx context.Context, w io.Writer, l *Layer) error {
	system, err := l.check()
	if err != nil {
		return err
	}
	about, err := l.survey(ctx, system)
	if err != nil {
		return err
	}
	table, name := l.table, "geometry"
	if l.shape.Kind == dataset.Polygons {
		table = without(table, l.shape.Columns)
	}
	for table.Schema().HasField(name) {
		name += "_"
	}
	geo, err := json.Marshal(map[string]any{"version": "1.1.0", "primary_column": name, "columns": map[string]geoColumn{name: about}})
	if err != nil {
		return err
	}
	pairs := map[string]string{"geo": string(geo)}
	for key, text := range table.Schema().Metadata().ToMap() {
		if strings.HasPrefix(key, "knoxflow.") { // so that events keep their units and window
			pairs[key] = text
		}
	}
	metadata := arrow.MetadataFrom(pairs)
	schema := arrow.NewSchema(append(table.Schema().Fields(), arrow.Field{Name: name, Type: arrow.BinaryTypes.Binary, Nullable: true}), &metadata)
	var stopped error
	err = artifact.WriteTableParts(w, func(yield func(arrow.Record) bool) {
		for from, more := int64(0), true; more; {
			var shapes arrow.Array
			shapes, stopped = l.encode(ctx, system, int(from))
			if stopped != nil {
				return
			}
			to := from + int64(shapes.Len())
			part := array.NewRecord(schema, append(slices.Clone(table.NewSlice(from, to).Columns()), shapes), to-from)
			from, more = to, yield(part) && to < table.NumRows()
		}
	})
	return cmp.Or(stopped, err)
}

// geometry returns that of a row in its own system, or nil.
func (l *Layer) geometry(ctx context.Context, system *crs.System, row int) (orb.Geometry, error) {
	f, err := l.feature(row)
	if err == nil && l.shape.Coordinates == dataset.LonLat {
		err = f.ToLonLat(system)
	}
	switch err := cmp.Or(err, ctx.Err()); {
	case err != nil:
		return nil, err
	case len(f.Polygons) > 0:
		return simplest(f.Polygons), nil
	case f.X != nil && f.Y != nil:
		return orb.Point{number(f.X), number(f.Y)}, nil
	}
	return nil, nil
}

// survey reads every geometry, since the metadata must be known before the first is written.
func (l *Layer) survey(ctx context.Context, system *crs.System) (geoColumn, error) {
	about := geoColumn{Encoding: "WKB", Types: []string{}}
	if system != nil {
		about.CRS = system.PROJJSON()
	}
	if l.shape.Kind != dataset.Points {
		about.Orientation = "counterclockwise"
	}
	var all orb.Bound
	for row := range int(l.table.NumRows()) {
		g, err := l.geometry(ctx, system, row)
		switch {
		case err != nil:
			return about, err
		case g == nil:
			continue
		case len(about.Types) == 0:
			all = g.Bound()
		}
		all = all.Union(g.Bound())
		if !slices.Contains(about.Types, g.GeoJSONType()) {
			about.Types = append(about.Types, g.GeoJSONType())
		}
	}
	if len(about.Types) > 0 {
		about.BBox = []float64{all.Min[0], all.Min[1], all.Max[0], all.Max[1]}
	}
	return about, nil
}

// encode returns the geometries from a row on, up to about 8 MiB of them.
func (l *Layer) encode(ctx context.Context, system *crs.System, from int) (arrow.Array, error) {
	shapes := array.NewBinaryBuilder(memory.DefaultAllocator, arrow.BinaryTypes.Binary)
	for row := from; row < int(l.table.NumRows()) && shapes.DataLen() < 8<<20; row++ {
		g, err := l.geometry(ctx, system, row)
		switch {
		case err != nil:
			return nil, err
		case g == nil:
			shapes.AppendNull()
		default:
			shapes.Append(wkb.MustMarshal(g))
		}
	}
	return shapes.NewArray(), nil
}
