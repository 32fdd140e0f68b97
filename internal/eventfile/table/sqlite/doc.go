// Package sqlite reads the rows of ordinary tables in an SQLite 3 file, in order
// of rowid. It follows https://www.sqlite.org/fileformat2.html, runs no SQL, and
// knows nothing of journals.
//
// A GeoPackage needs no more than that. A whole SQLite without cgo
// (modernc.org/sqlite) would add 7 MB to the program and 40 CPU seconds to a
// first build.
package sqlite
