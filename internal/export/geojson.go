package export

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/apache/arrow/go/v15/arrow"
)

// A Feature is a point and its properties.
type Feature struct {
	X, Y       any // numbers; if either is nil, the geometry is null
	Properties map[string]any
}

func (f Feature) marshal() ([]byte, error) {
	type point struct {
		Type        string `json:"type"`
		Coordinates [2]any `json:"coordinates"`
	}
	var geometry *point
	if f.X != nil && f.Y != nil {
		geometry = &point{"Point", [2]any{f.X, f.Y}}
	}
	return json.Marshal(struct {
		Type       string         `json:"type"`
		Geometry   *point         `json:"geometry"`
		Properties map[string]any `json:"properties"`
	}{"Feature", geometry, f.Properties})
}

// GeoJSON writes a FeatureCollection with a Point for each row, at the columns x
// and y. If they are known to be geographic, x goes through [Longitude]. The other
// columns are its properties. A row whose x or y is null has a null geometry.
func GeoJSON(ctx context.Context, w io.Writer, table arrow.Record, geographic bool) error {
	for _, field := range table.Schema().Fields() {
		if len(table.Schema().FieldIndices(field.Name)) > 1 {
			return fmt.Errorf("two columns are named %q, which GeoJSON cannot hold; use format: csv", field.Name)
		}
	}
	if !table.Schema().HasField("x") || !table.Schema().HasField("y") {
		return errors.New("GeoJSON needs the columns x and y, and the table lacks one or both; use format: csv or xlsx")
	}
	return Features(ctx, w, int(table.NumRows()), func(row int) (Feature, error) {
		f, err := featureOf(table, row)
		if geographic {
			f.X = Longitude(f.X)
		}
		return f, err
	})
}

// Longitude brings a number of degrees from above 180, as on a map of the Pacific,
// into GeoJSON's range of -180 to 180.
func Longitude(x any) any {
	degrees, _ := x.(float64)
	if n, isExact := x.(json.Number); isExact {
		degrees, _ = n.Float64() // 0 if it is no number
	}
	if degrees > 180 {
		return degrees - 360
	}
	return x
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

func featureOf(table arrow.Record, row int) (Feature, error) {
	properties, err := Properties(table, row)
	if err != nil {
		return Feature{}, err
	}
	f := Feature{properties["x"], properties["y"], properties}
	for _, name := range []string{"x", "y"} {
		if err := checkCoordinate(properties[name]); err != nil {
			return f, cellError(table, row, table.Schema().FieldIndices(name)[0], err)
		}
		delete(properties, name)
	}
	return f, nil
}

func checkCoordinate(v any) error {
	switch v.(type) {
	case nil, float64, json.Number:
		return nil
	}
	return errors.New("a GeoJSON coordinate must be a finite number; pass the table through an ingest stage, or use format: csv")
}
