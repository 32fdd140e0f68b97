package crs

import (
	"errors"
	"fmt"
	"math"
)

// A box is west, south, east and north, in degrees. It may cross the antimeridian.
type box [4]float64

// near reports whether a place is in the box, give or take some degrees.
func (b box) near(lon, lat, lonMargin, latMargin float64) bool {
	width := b[2] - b[0]
	if width < 0 {
		width += 360
	}
	return math.Abs(wrap(lon-b[0]-width/2)) <= width/2+lonMargin && b[1]-latMargin <= lat && lat <= b[3]+latMargin
}

// serves reports whether a place, in the system's coordinates, is near its area of use.
func (s *System) serves(x, y, lonMargin, latMargin float64) bool {
	lon, lat, ok := s.unproject(x, y)
	return ok && s.area.near(lon, lat, lonMargin, latMargin)
}

// Check judges whether a typical place of some data can be in this system. It warns
// of one outside the area of use, since a zone often serves its neighbours too, and
// fails for one so far outside that the data must be in another system.
func (s *System) Check(x, y float64) (warning string, err error) {
	degrees := !s.Geographic() && s.Unit() != "km" && math.Abs(x) <= 180 && math.Abs(y) <= 90
	if s.serves(x, y, 2, 1) && !degrees {
		return "", nil
	}
	text := fmt.Sprintf("the place %.10g, %.10g is off the map of %s", x, y, s.Name())
	if lon, lat, ok := s.unproject(x, y); ok {
		text = fmt.Sprintf("in %s, the place %.10g, %.10g is at longitude %.2f, latitude %.2f", s.Name(), x, y, lon, lat)
	}
	if !s.serves(x, y, 2, 1) {
		text += ", but " + s.purpose()
	}
	const foot = 0.3048
	switch {
	case degrees:
		text += "; the numbers look like degrees, whose crs is lonlat"
	case s.serves(y, x, 0, 0):
		text += "; x and y look swapped"
	case s.Unit() == "ft" && s.serves(x/foot, y/foot, 0, 0):
		text += "; the numbers look like metres, and the system is in feet"
	case s.Unit() == "m" && !s.serves(x, y, 15, 3) && s.serves(x*foot, y*foot, 0, 0):
		text += "; the numbers could be feet, and the system is in metres"
	default:
		text += "; check the zone and the unit"
	}
	if s.serves(x, y, 15, 3) && !degrees {
		return text, nil
	}
	return "", errors.New(text)
}

// Suits is [System.Check] for a longitude and latitude that are to be converted to this system.
func (s *System) Suits(lon, lat float64) (warning string, err error) {
	if s.area.near(lon, lat, 2, 1) {
		return "", nil
	}
	zone := 32601 + int(wrap(lon)+180)/6%60
	if lat < 0 {
		zone += 100
	}
	text := fmt.Sprintf("the places are around longitude %.2f, latitude %.2f, outside %s: %s; their UTM zone is EPSG:%d", lon, lat, s.Name(), s.purpose(), zone)
	if s.area.near(lon, lat, 15, 3) {
		return text, nil
	}
	return "", errors.New(text)
}

func (s *System) purpose() string {
	return fmt.Sprintf("the system is for longitudes %g to %g and latitudes %g to %g", s.area[0], s.area[2], s.area[1], s.area[3])
}

// Distortion returns the largest share by which a projected system stretches or
// shrinks a short distance at a place, in any direction. It is NaN off the map.
func (s *System) Distortion(x, y float64) float64 {
	// The ground under a step along each axis gives Tissot's ellipse.
	const step = 10
	var ground [3]vector
	for i, d := range [3][2]float64{{0, 0}, {step, 0}, {0, step}} {
		lon, lat, ok := s.unproject(x+d[0]/s.unit.metres, y+d[1]/s.unit.metres)
		if !ok {
			return math.NaN()
		}
		ground[i] = s.datum.geocentric(lon, lat)
	}
	var e, f, g float64
	for k := range 3 {
		u, v := (ground[1][k]-ground[0][k])/step, (ground[2][k]-ground[0][k])/step
		e, f, g = e+u*u, f+u*v, g+v*v
	}
	mean, spread := (e+g)/2, math.Hypot((e-g)/2, f)
	return max(1/math.Sqrt(mean-spread)-1, 1-1/math.Sqrt(mean+spread))
}
