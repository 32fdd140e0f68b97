package crs

import (
	"fmt"
	"math"
)

// A System is a known coordinate reference system. It is safe for concurrent use.
type System struct {
	code, name string // the code is "" for a system that is not in the table
	datum      *datum
	shift      helmert // to WGS 84
	area       box

	// The rest is zero for a geographic system.
	method     *method
	parameters parameters
	unit       unit
	northFirst bool // the order of axes in the system's definition
	projection projection
}

// A unit is one of length.
type unit struct {
	name, symbol string
	metres       float64
}

// A survey foot is two parts in a million longer than a foot, which matters for
// places and not for distances.
var units = map[string]unit{
	"m": {"metre", "m", 1}, "km": {"kilometre", "km", 1000},
	"ft": {"foot", "ft", 0.3048}, "ftUS": {"US survey foot", "ft", 1200.0 / 3937},
}

// LonLat is longitude and latitude on WGS 84, in degrees.
var LonLat = &System{code: "EPSG:4326", name: "WGS 84", datum: wgs84, area: box{-180, -90, 180, 90}}

// WebMercator is the [System.String] of the system of web maps.
const WebMercator = "EPSG:3857"

// String is the system's name in stored tables. Equal systems have equal names:
// a code, or for a system without one, its PROJJSON.
func (s *System) String() string {
	if s.code == "" {
		return string(s.PROJJSON())
	}
	return s.code
}

// Name words the system for a reader.
func (s *System) Name() string {
	if s.code == "" {
		return s.name
	}
	return s.name + " (" + s.code + ")"
}

// Describe returns the [System.Name] of a system, or the text itself if none is known by it.
func Describe(text string) string {
	if s, err := Parse(text); err == nil {
		return s.Name()
	}
	return text
}

// Geographic reports whether x and y are degrees.
func (s *System) Geographic() bool { return s.method == nil }

// Unit is m, km or ft for a projected system, and otherwise "".
func (s *System) Unit() string { return s.unit.symbol }

// ToLonLat converts a place to [LonLat].
func (s *System) ToLonLat(x, y float64) (lon, lat float64, err error) { return s.To(LonLat, x, y) }

// FromLonLat is the inverse of [System.ToLonLat].
func (s *System) FromLonLat(lon, lat float64) (x, y float64, err error) {
	return LonLat.To(s, lon, lat)
}

// To converts a place to another system. Longitudes come out from -180 to 180,
// unless they pass through unchanged.
func (s *System) To(other *System, x, y float64) (float64, float64, error) {
	lon, lat, ok := s.unproject(x, y)
	if !ok {
		return 0, 0, fmt.Errorf("the place %.10g, %.10g is off the map of %s", x, y, s.Name())
	}
	if s.shifts(other) {
		lon, lat = other.datum.geodetic(other.shift.undo(s.shift.apply(s.datum.geocentric(lon, lat))))
	}
	x, y, ok = other.project(lon, lat)
	if !ok {
		return 0, 0, fmt.Errorf("longitude %.6g, latitude %.6g is off the map of %s", lon, lat, other.Name())
	}
	return x, y, nil
}

const degree = math.Pi / 180

// unproject returns degrees on the system's own datum. Off the map, a formula
// gives a place that does not lead back.
func (s *System) unproject(x, y float64) (lon, lat float64, ok bool) {
	if s.Geographic() {
		return x, y, math.Abs(x) <= 540 && math.Abs(y) <= 90
	}
	p := &s.parameters
	x, y = x*s.unit.metres-p[falseEasting], y*s.unit.metres-p[falseNorthing]
	lam, phi := s.projection.inverse(x, y)
	backX, backY := s.projection.forward(lam, phi)
	ok = math.Hypot(backX-x, backY-y) < 0.1 && math.Abs(lam) < math.Pi+1e-9
	return wrap(lam/degree + p[lon0]), phi / degree, ok
}

// project is the inverse of unproject.
func (s *System) project(lon, lat float64) (x, y float64, ok bool) {
	if s.Geographic() {
		return lon, lat, true
	}
	p := &s.parameters
	lam, phi := wrap(lon-p[lon0])*degree, lat*degree
	x, y = s.projection.forward(lam, phi)
	backLam, backPhi := s.projection.inverse(x, y)
	ok = math.Hypot(math.Remainder(backLam-lam, 2*math.Pi)*math.Cos(phi), backPhi-phi) < 2e-8 && math.Hypot(x, y) < 1e8
	return (x + p[falseEasting]) / s.unit.metres, (y + p[falseNorthing]) / s.unit.metres, ok
}

// wrap brings an angle to within 180 degrees of 0.
func wrap(degrees float64) float64 {
	if math.Abs(degrees) <= 180 {
		return degrees
	}
	return math.Remainder(degrees, 360)
}
