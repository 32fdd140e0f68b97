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
// and y as they are. The other columns are its properties. A row whose x or y is
// null has a null geometry.
func GeoJSON(ctx context.Context, w io.Writer, table arrow.Record) error {
	for _, field := range table.Schema().Fields() {
		if len(table.Schema().FieldIndices(field.Name)) > 1 {
			return fmt.Errorf("two columns are named %q, which GeoJSON cannot hold; use format: csv", field.Name)
		}
	}
	if !table.Schema().HasField("x") || !table.Schema().HasField("y") {
		return errors.New("GeoJSON needs the columns x and y, and the table lacks one or both; use format: csv or xlsx")
	}
	return Features(ctx, w, int(table.NumRows()), func(row int) (Feature, error) { return featureOf(table, row) })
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
	f := Feature{Properties: map[string]any{}}
	for i, column := range table.Columns() {
		v, err := value(column, row)
		switch name := table.ColumnName(i); {
		case err != nil:
		case name == "x":
			f.X, err = v, checkCoordinate(v)
		case name == "y":
			f.Y, err = v, checkCoordinate(v)
		default:
			f.Properties[name] = v
		}
		if err != nil {
			return f, cellError(table, row, i, err)
		}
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
