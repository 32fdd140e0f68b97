package dataset

import (
	"errors"
	"fmt"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/paulmach/orb"
	"github.com/paulmach/orb/encoding/wkb"

	"knoxflow/pointproc/region"
)

const (
	regionKey     = "knoxflow.region"
	regionVersion = 1
)

// A Region is a study area, with the kind of its coordinates. Its Units say nothing
// of times. Across the antimeridian, longitudes run on past 180.
type Region struct {
	*region.Region
	Units
}

type regionDescription struct {
	Version int `json:"version"`
	Units
}

// A storedRegion is a region in the description of another table.
type storedRegion struct {
	Version int      `json:"version"`
	Names   []string `json:"names"`
	Shapes  [][]byte `json:"wkb"`
}

// storeRegion returns nil for nil.
func storeRegion(r *region.Region) *storedRegion {
	if r == nil {
		return nil
	}
	stored := &storedRegion{Version: regionVersion}
	for _, polygon := range r.Polygons() {
		stored.Names, stored.Shapes = append(stored.Names, polygon.Name), append(stored.Shapes, shapeOf(polygon.Parts))
	}
	return stored
}

// restore is the inverse of storeRegion.
func (s *storedRegion) restore() (*region.Region, error) {
	switch {
	case s == nil:
		return nil, nil
	case s.Version != regionVersion:
		return nil, fmt.Errorf("its region has the format %d, and this release reads %d; upgrade Knoxflow", s.Version, regionVersion)
	case len(s.Names) != len(s.Shapes):
		return nil, fmt.Errorf("its region has %d names for %d polygons; run the stage that wrote it again", len(s.Names), len(s.Shapes))
	}
	polygons := make([]region.Polygon, len(s.Names))
	for i, name := range s.Names {
		parts, err := partsOf(s.Shapes[i])
		if err != nil {
			return nil, fmt.Errorf("polygon %q of its region: %w", name, err)
		}
		polygons[i] = region.Polygon{Name: name, Parts: parts}
	}
	return region.New(polygons)
}

// shapeOf writes a multipolygon as well-known binary.
func shapeOf(parts []region.Part) []byte {
	shape := make(orb.MultiPolygon, len(parts))
	for i, part := range parts {
		for _, ring := range part {
			closed := make(orb.Ring, len(ring)+1)
			for k := range closed {
				closed[k] = orb.Point(ring[k%len(ring)])
			}
			shape[i] = append(shape[i], closed)
		}
	}
	return wkb.MustMarshal(shape)
}

// partsOf is the inverse of shapeOf. It also reads a plain polygon.
func partsOf(data []byte) ([]region.Part, error) {
	geometry, err := wkb.Unmarshal(data)
	if err != nil {
		return nil, err
	}
	if polygon, single := geometry.(orb.Polygon); single {
		geometry = orb.MultiPolygon{polygon}
	}
	shape, ok := geometry.(orb.MultiPolygon)
	if !ok {
		return nil, fmt.Errorf("it is a %s, not a polygon", geometry.GeoJSONType())
	}
	parts := make([]region.Part, len(shape))
	for i, polygon := range shape {
		for _, closed := range polygon {
			ring := make(region.Ring, max(len(closed)-1, 0))
			for k := range ring {
				ring[k] = region.Point(closed[k])
			}
			parts[i] = append(parts[i], ring)
		}
	}
	return parts, nil
}

// Table has a row for each polygon: its name, and its geometry as well-known binary.
func (r *Region) Table() (arrow.Record, error) {
	stored := storeRegion(r.Region)
	shapes := array.NewBinaryBuilder(memory.DefaultAllocator, arrow.BinaryTypes.Binary)
	shapes.AppendValues(stored.Shapes, nil)
	return describedTable(regionKey, regionDescription{regionVersion, r.Units}, []Column{Strings("name", stored.Names), {"geometry", shapes.NewArray()}})
}

// ReadRegion is the inverse of [Region.Table].
func ReadRegion(table arrow.Record) (*Region, error) {
	var about regionDescription
	found, err := readDescription(table, regionKey, &about)
	if err != nil {
		return nil, err
	}
	names, hasNames := find(table, "name").(*array.String)
	shapes, hasShapes := find(table, "geometry").(*array.Binary)
	if !found || !hasNames || !hasShapes {
		return nil, errors.New("the table holds no region; connect a region stage")
	}
	stored := storedRegion{Version: about.Version}
	for i := range names.Len() {
		stored.Names, stored.Shapes = append(stored.Names, names.Value(i)), append(stored.Shapes, shapes.Value(i))
	}
	polygons, err := stored.restore()
	return &Region{polygons, about.Units}, err
}
