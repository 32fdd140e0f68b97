package export

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/paulmach/orb"

	"knoxflow/dataset"
)

// A Feature is a geometry and its properties.
type Feature struct {
	X, Y       any              // the numbers of a point
	Polygons   orb.MultiPolygon // if there are none, and X or Y is nil, the geometry is null
	Properties map[string]any
}

func (f Feature) marshal() ([]byte, error) {
	type shape struct {
		Type        string `json:"type"`
		Coordinates any    `json:"coordinates"`
	}
	var geometry *shape
	switch {
	case len(f.Polygons) > 0:
		simplest := simplest(f.Polygons)
		geometry = &shape{simplest.GeoJSONType(), simplest}
	case f.X != nil && f.Y != nil:
		geometry = &shape{"Point", [2]any{f.X, f.Y}}
	}
	return json.Marshal(struct {
		Type       string         `json:"type"`
		Geometry   *shape         `json:"geometry"`
		Properties map[string]any `json:"properties"`
	}{"Feature", geometry, f.Properties})
}

// GeoJSON writes a FeatureCollection as in RFC 7946, with a feature for each row.
// Places in a known system become longitude and latitude, and others stay as they
// are. The columns are its properties, but for those that hold a point or a polygon.
func GeoJSON(ctx context.Context, w io.Writer, l *Layer) error {
	system, err := l.check()
	if err != nil {
		return err
	}
	properties := l.table
	if l.shape.Kind != dataset.Boxes {
		properties = without(l.table, l.shape.Columns)
	}
	return Features(ctx, w, int(l.table.NumRows()), func(row int) (f Feature, err error) {
		f, err = l.feature(row)
		if err != nil {
			return f, err
		}
		if err := f.ToLonLat(system); err != nil {
			return f, fmt.Errorf("row %d: %w", row+1, err)
		}
		f.Properties, err = Properties(properties, row)
		return f, err
	})
}

// Properties returns a row of a table as the properties of a [Feature].
func Properties(table arrow.Record, row int) (map[string]any, error) {
	properties := make(map[string]any, table.NumCols())
	for i, column := range table.Columns() {
		v, err := value(column, row)
		if err != nil {
			return nil, cellError(table, row, i, err)
		}
		properties[table.ColumnName(i)] = v
	}
	return properties, nil
}

// Features writes a FeatureCollection of n features, one to a line, and holds
// only one at a time.
func Features(ctx context.Context, w io.Writer, n int, feature func(i int) (Feature, error)) error {
	out := bufio.NewWriter(w) // Flush reports any error of writing
	fmt.Fprint(out, `{"type":"FeatureCollection","features":[`)
	separator := "\n"
	for i := range n {
		f, err := feature(i)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		line, err := f.marshal()
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%s%s", separator, line)
		separator = ",\n"
	}
	fmt.Fprint(out, "\n]}\n")
	return out.Flush()
}
