// Package export writes Arrow tables as CSV, xlsx and GeoJSON, for people and
// programs that do not read Parquet. The same table always gives the same bytes,
// numbers keep their full precision, and no text becomes a spreadsheet formula.
package export
