// Package regionfile reads study areas from users' files.
//
// Every format is a table with a column of shapes, which eventfile opens and
// filters as it does a table of events. This package turns the cells into
// polygons, settles their coordinate system, and names them.
package regionfile
