// Package table presents a file as named columns and a stream of batches of
// rows. It knows formats, and nothing of places, times or events.
//
// A format is recognised by a file's content, never by its name. Each format
// implements [Reader] and has a case in opening.open. Text, workbooks, JSON, XML,
// shapefiles and GeoPackages are sources of rows of strings, which a gridReader
// turns into batches. A reader decodes only the columns that were selected
// and holds about one batch in memory.
package table
