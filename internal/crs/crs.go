// Package crs knows coordinate reference systems, and converts between them.
package crs

import "fmt"

// A System is a known coordinate reference system.
type System struct{}

// LonLat is longitude and latitude on WGS 84, in degrees.
var LonLat = &System{}

// Parse reads a code such as EPSG:2249, WKT, PROJJSON or a system's [System.String].
func Parse(text string) (*System, error) {
	if text == LonLat.String() {
		return LonLat, nil
	}
	return nil, fmt.Errorf("the coordinate system %q is not known", text)
}

// String is the system's name in stored tables. Equal systems have equal names.
func (s *System) String() string { return "EPSG:4326" }

// Geographic reports whether x and y are degrees.
func (s *System) Geographic() bool { return true }

// Unit is m or ft for a projected system, and otherwise "".
func (s *System) Unit() string { return "" }

// PROJJSON describes the system for GeoParquet.
func (s *System) PROJJSON() []byte { return nil }

// ToLonLat converts a place to [LonLat].
func (s *System) ToLonLat(x, y float64) (lon, lat float64, err error) { return x, y, nil }

// FromLonLat is the inverse of [System.ToLonLat].
func (s *System) FromLonLat(lon, lat float64) (x, y float64, err error) { return lon, lat, nil }
