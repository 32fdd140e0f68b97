package export

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/paulmach/orb"
	"github.com/paulmach/orb/encoding/wkb"

	"knoxflow/dataset"
	"knoxflow/internal/crs"
)

// A Layer is a table with a geometry for each row.
type Layer struct {
	table arrow.Record
	shape dataset.Shape

	// After a join, shape has no columns, and row i has polygon polygonOf[i], or -1 for none.
	polygons  *array.Binary
	polygonOf []int
}

// LayerOf returns a table with the shapes that it declares.
func LayerOf(table arrow.Record) (*Layer, error) {
	shape, err := dataset.ShapeOf(table)
	if err != nil {
		return nil, err
	}
	if shape == nil {
		return nil, errors.New("its rows have no shapes: a map needs the columns x and y, or the input region and the key by; or use format: csv or xlsx")
	}
	return &Layer{table: table, shape: *shape}, nil
}

// Shape returns the kind of the layer's geometries, and their coordinates.
func (l *Layer) Shape() dataset.Shape { return l.shape }

// SystemOf returns the coordinate system of a shape, or nil if none is known.
func SystemOf(s dataset.Shape) (*crs.System, error) {
	switch {
	case s.Coordinates == dataset.LonLat:
		return crs.LonLat, nil
	case s.CRS == "":
		return nil, nil
	}
	return crs.Parse(s.CRS)
}

// check refuses what no layer of a GIS can hold, and returns the coordinate system.
func (l *Layer) check() (*crs.System, error) {
	for _, field := range l.table.Schema().Fields() {
		if len(l.table.Schema().FieldIndices(field.Name)) > 1 {
			return nil, fmt.Errorf("two columns are named %q, which a GIS cannot hold; use format: csv", field.Name)
		}
	}
	return SystemOf(l.shape)
}

// feature returns the geometry of a row, with outer rings anticlockwise and holes
// clockwise. It has none if a coordinate is null.
func (l *Layer) feature(row int) (f Feature, err error) {
	if l.polygons != nil {
		if i := l.polygonOf[row]; i >= 0 {
			f.Polygons, err = polygonsAt(l.polygons, i)
		}
		return f, err
	}
	var v [4]any
	for i, name := range l.shape.Columns {
		column := l.table.Schema().FieldIndices(name)[0]
		if l.shape.Kind == dataset.Polygons {
			f.Polygons, err = polygonsAt(l.table.Column(column), row)
		} else {
			v[i], err = coordinate(l.table.Column(column), row)
		}
		if err != nil {
			return f, cellError(l.table, row, column, err)
		}
	}
	switch {
	case l.shape.Kind == dataset.Points:
		f.X, f.Y = v[0], v[1]
	case l.shape.Kind == dataset.Boxes && !slices.Contains(v[:], nil):
		corner := orb.Point{number(v[0]), number(v[2])}
		f.Polygons = orb.MultiPolygon{corner.Bound().Extend(orb.Point{number(v[1]), number(v[3])}).ToPolygon()}
	}
	return f, nil
}

func coordinate(column arrow.Array, row int) (any, error) {
	v, err := value(column, row)
	switch v.(type) {
	case nil, float64, json.Number:
		return v, err
	}
	return nil, errors.New("a coordinate must be a finite number; pass the table through an ingest stage, or use format: csv")
}

// number converts a coordinate that is not nil.
func number(v any) float64 {
	x, _ := v.(float64)
	if n, isExact := v.(json.Number); isExact {
		x, _ = n.Float64() // an integer or a decimal is always in range
	}
	return x
}

func polygonsAt(column arrow.Array, row int) (orb.MultiPolygon, error) {
	shapes, isBinary := column.(*array.Binary)
	switch {
	case !isBinary:
		return nil, fmt.Errorf("it holds %s, not well-known binary", column.DataType())
	case shapes.IsNull(row):
		return nil, nil
	}
	geometry, err := wkb.Unmarshal(shapes.Value(row))
	if err != nil {
		return nil, err
	}
	if polygon, single := geometry.(orb.Polygon); single {
		geometry = orb.MultiPolygon{polygon}
	}
	polygons, ok := geometry.(orb.MultiPolygon)
	if !ok {
		return nil, fmt.Errorf("it is a %s, not a polygon", geometry.GeoJSONType())
	}
	for _, polygon := range polygons {
		if len(polygon) == 0 || slices.ContainsFunc(polygon, func(r orb.Ring) bool { return len(r) < 4 || !r.Closed() }) {
			return nil, errors.New("it has a ring that is empty or not closed; pass the polygons through a region stage")
		}
		wind(polygon)
	}
	return polygons, nil
}

// wind applies the right-hand rule.
func wind(polygon orb.Polygon) {
	for i, ring := range polygon {
		if (ring.Orientation() == orb.CCW) != (i == 0) {
			ring.Reverse()
		}
	}
}

// simplest returns a lone polygon as such.
func simplest(polygons orb.MultiPolygon) orb.Geometry {
	if len(polygons) == 1 {
		return polygons[0]
	}
	return polygons
}

// without returns a table with neither its metadata nor some of its columns.
func without(table arrow.Record, names []string) arrow.Record {
	var fields []arrow.Field
	var columns []arrow.Array
	for i, field := range table.Schema().Fields() {
		if !slices.Contains(names, field.Name) {
			fields, columns = append(fields, field), append(columns, table.Column(i))
		}
	}
	return array.NewRecord(arrow.NewSchema(fields, nil), columns, table.NumRows())
}
