// Package export writes Arrow tables as CSV, xlsx, GeoJSON and GeoParquet, for
// spreadsheets and GIS programs. The same table always gives the same bytes,
// numbers keep their full precision, and no text becomes a spreadsheet formula.
//
// Polygons are cut at the antimeridian here, since orb/clip joins the pieces of a
// concave one along the cut, which a GIS takes as invalid.
package export
