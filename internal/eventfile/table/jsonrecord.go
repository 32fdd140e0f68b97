package table

import (
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
)

// A flattener turns JSON records into rows. All text that it is given must be
// valid JSON without space around it.
type flattener struct {
	fields    []Field
	index     map[string]int
	valued    []bool   // by field: some record has more than null
	learning  bool     // unknown keys become fields
	names     []string // of the cells of records that are arrays
	crs       string   // the reference system of the geometries, as JSON; or ""
	projected bool     // a place that was learnt from is not in degrees, or may not be
	shapes    bool     // polygons are kept whole

	cells []string
	name  []byte
	err   error
}

// flatten returns the cells of a record, in a slice that the next call reuses.
func (f *flattener) flatten(record string) ([]string, error) {
	clear(f.cells)
	f.name, f.err = f.name[:0], nil
	switch {
	case record[0] == '[' && f.names != nil:
		n := 0
		for _, value := range members(record) {
			n++
			if n <= len(f.names) {
				f.member(f.names[n-1], value, 1)
			}
		}
		if n != len(f.names) {
			return nil, rowFault{fmt.Errorf("%d values where there are %d columns", n, len(f.names))}
		}
	case record[0] != '{':
		return nil, rowFault{fmt.Errorf(`%.40q is not a record; each must be an object, such as {"x": 1, "y": 2}`, record)}
	case f.shapes && isShape(record):
		f.member("geometry", record, 1)
	case strings.Contains(record, `"Feature"`) && memberOf(record, "type") == `"Feature"`:
		if f.shapes {
			f.ownSystem(memberOf(record, "crs"))
		}
		f.feature(record)
	default:
		for key, value := range members(record) {
			f.member(key, value, 1)
		}
	}
	return f.cells, f.err
}

// feature flattens GeoJSON. A property called id hides the feature's own.
func (f *flattener) feature(record string) {
	id, hasID, shape := "", false, "null"
	for key, value := range members(record) {
		switch {
		case key == "properties" && value[0] == '{':
			for key, value := range members(value) {
				if key == "geometry" {
					key = "properties.geometry"
				}
				hasID = hasID || key == "id"
				f.member(key, value, 2)
			}
		case key == "geometry":
			shape = value
		case key == "id":
			id = value
		case key != "type" && key != "bbox" && key != "properties":
			f.member(key, value, 1)
		}
	}
	if id != "" && !hasID {
		f.member("id", id, 1)
	}
	if strings.Contains(shape, `"crs"`) {
		f.ownSystem(memberOf(shape, "crs"))
	}
	text, ok := f.shapeCell(shape)
	if !ok && (shape != "null" || f.shapes) {
		text = shape // for the message about a place that cannot be read
	}
	f.name = append(f.name[:0], "geometry"...)
	f.set(text, true)
}

func (f *flattener) member(key, value string, depth int) {
	parent := len(f.name)
	f.name = append(f.name, western(key)...)
	if string(f.name) == "geometry.spatialReference" {
		f.ownSystem(value)
	}
	if depth > maxNesting {
		f.err = fmt.Errorf("objects are nested deeper than the limit of %d", maxNesting)
	} else if text, ok := f.shapeCell(value); ok {
		f.set(text, true)
	} else if value[0] == '{' {
		f.name = append(f.name, '.')
		for key, value := range members(value) {
			f.member(key, value, depth+1)
		}
	} else {
		f.set(scalarText(value), false)
	}
	f.name = f.name[:parent]
}

// set stores the cell of the field that name holds.
func (f *flattener) set(text string, geometry bool) {
	i, ok := f.index[string(f.name)]
	switch {
	case ok:
	case !f.learning:
		return
	case len(f.fields) == maxColumns || len(f.name) > 4096:
		f.err = fmt.Errorf("more than the limit of %d columns, or a key of over 4096 bytes; the file must hold a list of records with the same keys", maxColumns)
		return
	default:
		i = len(f.fields)
		f.fields, f.cells, f.valued = append(f.fields, Field{Name: string(f.name)}), append(f.cells, ""), append(f.valued, false)
		f.index[f.fields[i].Name] = i
	}
	if f.learning {
		f.valued[i] = f.valued[i] || text != ""
		if geometry {
			f.fields[i] = Field{Name: f.fields[i].Name, Kind: Text, Geometry: true}
		}
		if !f.projected && (geometry || isArcGISAxis(f.fields[i].Name)) {
			f.projected = pastDegrees(text)
		}
	}
	if f.cells[i] != "" && f.cells[i] != text && f.err == nil {
		f.err = rowFault{errors.New("the key " + quoteAll([]string{f.fields[i].Name}) + " occurs twice, with different values")}
	}
	f.cells[i] = text
}

// finish ends the learning. It drops a key that is only ever an object or null,
// since its children stand for it.
func (f *flattener) finish() {
	parents := map[string]bool{}
	for _, field := range f.fields {
		for i, c := range field.Name {
			if c == '.' {
				parents[field.Name[:i]] = true
			}
		}
	}
	f.fields = slices.DeleteFunc(f.fields, func(field Field) bool {
		return parents[field.Name] && !field.Geometry && !f.valued[f.index[field.Name]]
	})
	clear(f.index)
	for i, field := range f.fields {
		f.index[field.Name] = i
	}
	f.cells, f.learning = f.cells[:len(f.fields)], false
}

var shapeTypes = []string{"Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon", "GeometryCollection"}

// geometryText returns a GeoJSON point as WKT with the digits as written, or
// the tag of another shape, and whether value is a geometry.
func geometryText(value string) (string, bool) {
	if value[0] != '{' {
		return "", false
	}
	kind, coordinates := scalarText(memberOf(value, "type")), memberOf(value, "coordinates")
	if !slices.Contains(shapeTypes, kind) || coordinates == "" && kind != "GeometryCollection" {
		return "", false
	}
	if kind != "Point" {
		return strings.ToUpper(kind), true
	}
	var xy [2]string
	n := 0
	for _, v := range members(coordinates) {
		if n < len(xy) {
			xy[n], n = scalarText(v), n+1
		}
	}
	if xy == [2]string{} && (coordinates[0] == '[' || coordinates == "null") {
		return "", true
	}
	return "POINT (" + xy[0] + " " + xy[1] + ")", true
}

// scalarText returns a string's value, "" for null, and anything else as written.
func scalarText(value string) string {
	switch {
	case value == "" || value == "null":
		return ""
	case value[0] != '"':
		return value
	case strings.IndexByte(value, '\\') < 0:
		return value[1 : len(value)-1]
	}
	var text string
	_ = json.Unmarshal([]byte(western(value)), &text) // it is valid
	return text
}

func memberOf(object, key string) string {
	for k, value := range members(object) {
		if k == key {
			return value
		}
	}
	return ""
}

// members yields the keys and raw values of an object, the values of an array,
// and nothing for a scalar.
func members(text string) iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		if text[0] != '{' && text[0] != '[' {
			return
		}
		for i := skipPunctuation(text, 1); i < len(text)-1; {
			key := ""
			if text[0] == '{' {
				end := valueEnd(text, i)
				key, i = scalarText(text[i:end]), skipPunctuation(text, end)
			}
			end := valueEnd(text, i)
			if !yield(key, text[i:end]) {
				return
			}
			i = skipPunctuation(text, end)
		}
	}
}

func skipPunctuation(text string, i int) int {
	for text[i] <= ' ' || text[i] == ',' || text[i] == ':' {
		i++
	}
	return i
}

// valueEnd returns the end of the value that starts at i, within an object or array.
func valueEnd(text string, i int) int {
	for depth := 0; ; i++ {
		switch c := text[i]; {
		case c == '"':
			for i++; text[i] != '"'; i++ {
				if text[i] == '\\' {
					i++
				}
			}
			if depth == 0 {
				return i + 1
			}
		case c == '{' || c == '[':
			depth++
		case depth == 0 && (c <= ' ' || c == ',' || c == '}' || c == ']'):
			return i
		case c == '}' || c == ']':
			depth--
			if depth == 0 {
				return i + 1
			}
		}
	}
}
