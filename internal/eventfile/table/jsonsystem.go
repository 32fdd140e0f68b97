package table

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"strconv"
	"strings"

	"knoxflow/internal/crs"
)

// isArcGISAxis reports whether a field is a coordinate of an ArcGIS point.
func isArcGISAxis(name string) bool { return name == "geometry.x" || name == "geometry.y" }

// pastDegrees reports whether a number, or a point as geometryText writes it,
// has a coordinate that cannot be degrees.
func pastDegrees(text string) bool {
	for part := range strings.FieldsSeq(strings.Trim(text, "POINT ()")) {
		if v, err := strconv.ParseFloat(part, 64); err == nil && math.Abs(v) > 360 {
			return true
		}
	}
	return false
}

// ownSystem takes in the reference system that a record's geometry states for itself.
func (f *flattener) ownSystem(raw string) {
	if raw == "" || raw == "null" || raw == f.crs {
		return
	}
	if f.crs == "" {
		f.crs = strings.Clone(raw)
	}
	first, _ := readCRS([]byte(f.crs), 0)
	if own, _ := readCRS([]byte(raw), 0); own != first && f.err == nil {
		f.err = errors.New("the geometry is in the reference system " + crs.Describe(own) + ", where others are in " + crs.Describe(first) + "; export all records in one system")
	}
}

// declareSystem gives the geometry fields the system that the records or their
// envelope state. GeoServer states it after the records, so those are read
// through if they are not in degrees and no system has come yet.
func (r *jsonRows) declareSystem(ctx context.Context) error {
	for r.envelope != nil && r.envelope.crs == nil && r.crs == "" && r.projected {
		_, err := r.record()
		if errors.Is(err, io.EOF) {
			break
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
	}
	if r.crs == "" && r.envelope != nil {
		r.crs = string(r.envelope.crs)
	}
	system, unit := readCRS([]byte(r.crs), 0)
	for i := range r.fields {
		switch f := &r.fields[i]; {
		case f.Geometry && r.crs == "":
			f.CRS = LonLat
		case f.Geometry, isArcGISAxis(f.Name):
			f.CRS, f.Unit = system, unit
		}
	}
	return nil
}
