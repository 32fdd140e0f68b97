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

type feature struct {
	Type       string         `json:"type"`
	Geometry   *point         `json:"geometry"`
	Properties map[string]any `json:"properties"`
}

type point struct {
	Type        string `json:"type"`
	Coordinates [2]any `json:"coordinates"`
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
	out := bufio.NewWriter(w) // Flush reports any error of writing
	fmt.Fprint(out, `{"type":"FeatureCollection","features":[`)
	separator := "\n"
	for row := range int(table.NumRows()) {
		f, err := featureOf(table, row)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		line, err := json.Marshal(f)
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%s%s", separator, line)
		separator = ",\n"
	}
	fmt.Fprint(out, "\n]}\n")
	return out.Flush()
}

func featureOf(table arrow.Record, row int) (feature, error) {
	f, at := feature{Type: "Feature", Properties: map[string]any{}}, [2]any{}
	for i, column := range table.Columns() {
		v, err := value(column, row)
		switch name := table.ColumnName(i); {
		case err != nil:
		case name == "x":
			at[0], err = v, checkCoordinate(v)
		case name == "y":
			at[1], err = v, checkCoordinate(v)
		default:
			f.Properties[name] = v
		}
		if err != nil {
			return f, cellError(table, row, i, err)
		}
	}
	if at[0] != nil && at[1] != nil {
		f.Geometry = &point{"Point", at}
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
