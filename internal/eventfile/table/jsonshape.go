package table

import "slices"

// isShape reports whether a value is a GeoJSON geometry or an ArcGIS polygon.
func isShape(value string) bool {
	_, ok := geometryText(value)
	return ok || value[0] == '{' && memberOf(value, "rings") != ""
}

// shapeCell is geometryText, unless shapes are kept whole.
func (f *flattener) shapeCell(value string) (string, bool) {
	if !f.shapes {
		return geometryText(value)
	}
	if !isShape(value) {
		return "", false
	}
	f.ownSystem(memberOf(value, "crs"))
	f.ownSystem(memberOf(value, "spatialReference"))
	return value, true
}

// isOneShape reports whether a top-level object of some type is itself the one
// record, whatever arrays it holds.
func (w *wrapper) isOneShape(kind string) bool {
	return kind == "Feature" || slices.Contains(shapeTypes, kind) || slices.Contains(w.arrays, "rings") || slices.Contains(w.arrays, "geometry.rings")
}
