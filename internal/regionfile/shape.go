package regionfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"knoxflow/internal/eventfile/table"
	"knoxflow/pointproc/region"
)

// A shape is what one cell holds. Its rings are as written, and may repeat their first point.
type shape struct {
	parts  []region.Part
	loose  []region.Ring // rings of which the file does not say which are holes
	others string        // "points" or "lines", if it holds any
	srid   int           // 0 unless the cell states one
}

var (
	errNoShape = errors.New("it is not a geometry in WKT, WKB or GeoJSON, or is cut short; export the file again")
	errCurves  = errors.New("it has curves or surfaces; export it as plain polygons, as with ogr2ogr -nlt CONVERT_TO_LINEAR")
)

const maxNesting = 16 // of collections

// parseShape reads GeoJSON, ArcGIS rings, WKT or hexadecimal WKB. The readers in
// orb take no heights, which most exports from a GIS have.
func parseShape(text string) (s shape, err error) {
	text = strings.TrimPrefix(strings.TrimSpace(text), `\x`)
	switch {
	case table.IsMissing(text):
	case text[0] == '{':
		var g geoJSON
		if json.Unmarshal([]byte(text), &g) != nil {
			return s, errCoordinates
		}
		err = s.addJSON(g)
	case text[0] == '0':
		err = s.addWKB(text)
	default:
		err = s.addWKT(text)
	}
	return s, err
}

// rings returns every ring, sharing its points.
func (s *shape) rings() []region.Ring {
	all := append([]region.Ring(nil), s.loose...)
	for _, part := range s.parts {
		all = append(all, part...)
	}
	return all
}

func (s *shape) addPart(part region.Part) {
	if len(part) > 1 || len(part) == 1 && len(part[0]) > 0 {
		s.parts = append(s.parts, part)
	}
}

// addOther notes a geometry that is no polygon, by the name of its type.
func (s *shape) addOther(kind string) error {
	switch strings.TrimPrefix(strings.ToLower(kind), "multi") {
	case "point", "model":
		s.others = "points"
	case "linestring", "linearring", "track":
		s.others = "lines"
	default:
		return fmt.Errorf("it has the type %.40q; export it as plain polygons, as with ogr2ogr -nlt CONVERT_TO_LINEAR", kind)
	}
	return nil
}

type geoJSON struct {
	Type        string
	Coordinates json.RawMessage
	Geometries  []geoJSON
	Rings       [][]position
}

var errCoordinates = errors.New("its coordinates are not lists of rings whose points are pairs of numbers; export the file again")

// A position refuses the nulls and missing numbers that encoding/json would take as 0.
type position region.Point

func (p *position) UnmarshalJSON(text []byte) error {
	x, rest, _ := strings.Cut(strings.TrimSuffix(strings.TrimPrefix(string(text), "["), "]"), ",")
	y, _, _ := strings.Cut(rest, ",")
	var errX, errY error
	p[0], errX = table.ParseNumber(strings.TrimSpace(x))
	p[1], errY = table.ParseNumber(strings.TrimSpace(y))
	if text[0] != '[' || errX != nil || errY != nil {
		return errCoordinates
	}
	return nil
}

func ringsOf(lists [][]position) []region.Ring {
	rings := make([]region.Ring, len(lists))
	for i, list := range lists {
		for _, p := range list {
			rings[i] = append(rings[i], region.Point(p))
		}
	}
	return rings
}

func (s *shape) addJSON(g geoJSON) (err error) {
	polygons := make([][][]position, 1)
	switch {
	case g.Rings != nil:
		s.loose = append(s.loose, ringsOf(g.Rings)...)
	case g.Type == "Polygon":
		err = json.Unmarshal(g.Coordinates, &polygons[0])
	case g.Type == "MultiPolygon":
		err = json.Unmarshal(g.Coordinates, &polygons)
	case g.Type != "GeometryCollection":
		return s.addOther(g.Type)
	}
	if err != nil {
		return errCoordinates
	}
	for _, rings := range polygons {
		s.addPart(ringsOf(rings))
	}
	for _, member := range g.Geometries {
		if err := s.addJSON(member); err != nil {
			return err
		}
	}
	return nil
}
