package dataset

import (
	"encoding/json"
	"fmt"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
)

const (
	shapeKey     = "knoxflow.shape"
	shapeVersion = 1
)

// The kinds of shape, with the columns that hold each.
const (
	Points   = "point"   // x and y
	Boxes    = "box"     // the low and high x, and the low and high y
	Polygons = "polygon" // a polygon or multipolygon, as well-known binary
)

var shapeWidths = map[string]int{Points: 2, Boxes: 4, Polygons: 1}

// A Shape says where on a map the rows of a table lie. The first fields of [Units]
// give its coordinates, across the antimeridian as in a window.
type Shape struct {
	Kind        string   `json:"kind"`
	Columns     []string `json:"columns"`
	Coordinates string   `json:"coordinates"` // "" if the table does not say
	Unit        string   `json:"unit,omitempty"`
	CRS         string   `json:"crs,omitempty"`
}

type shapeDescription struct {
	Version int `json:"version"`
	Shape
}

// Shape returns one of some kind, in these units and the given columns.
func (u Units) Shape(kind string, columns ...string) Shape {
	return Shape{kind, columns, u.Coordinates, u.Unit, u.CRS}
}

// Declare returns the table with the shape in its metadata.
func (s Shape) Declare(table arrow.Record) arrow.Record {
	text, _ := json.Marshal(shapeDescription{shapeVersion, s}) // it is only text
	pairs := table.Schema().Metadata().ToMap()
	pairs[shapeKey] = string(text)
	metadata := arrow.MetadataFrom(pairs)
	return array.NewRecord(arrow.NewSchema(table.Schema().Fields(), &metadata), table.Columns(), table.NumRows())
}

// ShapeOf returns the shape that a table declares. A region's is its polygons, and
// that of any other table with x and y is points. The result is nil if there is none.
func ShapeOf(table arrow.Record) (*Shape, error) {
	var about shapeDescription
	declared, err := readDescription(table, shapeKey, &about)
	switch {
	case err != nil:
		return nil, err
	case declared && (about.Version != shapeVersion || shapeWidths[about.Kind] == 0):
		return nil, fmt.Errorf("its shapes are of the kind %q in format %d, which this release does not read; upgrade Knoxflow", about.Kind, about.Version)
	case declared && len(about.Columns) != shapeWidths[about.Kind]:
		return nil, fmt.Errorf("its %s metadata names %d columns, and a %s needs %d", shapeKey, len(about.Columns), about.Kind, shapeWidths[about.Kind])
	case declared:
	case table.Schema().Metadata().FindKey(regionKey) >= 0:
		var area regionDescription
		_, err = readDescription(table, regionKey, &area)
		about.Shape = area.Shape(Polygons, "geometry")
	case find(table, "x") == nil || find(table, "y") == nil:
		return nil, nil
	default:
		units, stated := DeclaredUnits(table)
		if !stated {
			units = Units{}
		}
		about.Shape = units.Shape(Points, "x", "y")
	}
	for _, name := range about.Columns {
		if find(table, name) == nil {
			return nil, fmt.Errorf("its shapes are said to be in the column %q, which it lacks; keep that column", name)
		}
	}
	return &about.Shape, err
}
