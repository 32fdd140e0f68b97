// Package crs knows coordinate reference systems, and converts between them.
//
// Its table is derived from the EPSG Geodetic Parameter Dataset, which IOGP owns, and
// from Esri's codes, both as PROJ ships them; gen/table.py writes it. The formulas
// are those of IOGP's Guidance Note 7-2. They are written here because PROJ needs cgo,
// and the work lies less in them than in telling which system a .prj file means.
//
// A datum is shifted by one Helmert transformation for each system: the one that
// PROJ, without grids, takes in the middle of the system's area. Heights and the
// motion of plates are ignored. Whatever order a system gives its axes, x is east
// and y is north, as in GIS files.
package crs
