package crs

import (
	"fmt"
	"math"
)

// A datum is an ellipsoid, fixed to the Earth in its own way.
type datum struct {
	code, short string // of its geographic system
	name        string
	ellipsoid
}

type ellipsoid struct {
	name        string
	a, invF     float64 // the semi-major axis, and the inverse flattening
	e, eSquared float64 // the eccentricity
}

func newEllipsoid(name string, a, invF float64) ellipsoid {
	squared := (2 - 1/invF) / invF
	return ellipsoid{name, a, invF, math.Sqrt(squared), squared}
}

var wgs84 = &datum{"EPSG:4326", "WGS 84", "World Geodetic System 1984", newEllipsoid("WGS 84", 6378137, 298.257223563)}

// normal is the radius of curvature across the meridian.
func (el ellipsoid) normal(phi float64) float64 {
	sin := math.Sin(phi)
	return el.a / math.Sqrt(1-el.eSquared*sin*sin)
}

// parallel is the radius of a circle of latitude.
func (el ellipsoid) parallel(phi float64) float64 { return el.normal(phi) * math.Cos(phi) }

// isometric is the isometric latitude, which conformal projections are built on.
func (el ellipsoid) isometric(phi float64) float64 {
	return math.Asinh(math.Tan(phi)) - el.e*math.Atanh(el.e*math.Sin(phi))
}

// fromIsometric is the inverse of isometric. Each round gains over two digits.
func (el ellipsoid) fromIsometric(psi float64) float64 {
	shifted := psi
	for range 6 {
		shifted = psi + el.e*math.Atanh(el.e*math.Tanh(shifted))
	}
	return math.Atan(math.Sinh(shifted))
}

// zone is the area between the equator and a latitude, over πa².
func (el ellipsoid) zone(phi float64) float64 {
	sin := math.Sin(phi)
	return (1 - el.eSquared) * (sin/(1-el.eSquared*sin*sin) + math.Atanh(el.e*sin)/el.e)
}

// fromZone is the inverse of zone, by Newton's method on the sine.
func (el ellipsoid) fromZone(q float64) float64 {
	sin := q / 2
	for range 4 {
		w := 1 - el.eSquared*sin*sin
		sin += w * w / 2 * (q/(1-el.eSquared) - sin/w - math.Atanh(el.e*sin)/el.e)
	}
	return math.Asin(max(-1, min(sin, 1)))
}

type vector [3]float64

// geocentric returns a place on the ellipsoid, in metres from its centre.
func (el ellipsoid) geocentric(lon, lat float64) vector {
	lam, phi := lon*degree, lat*degree
	n := el.normal(phi)
	return vector{n * math.Cos(phi) * math.Cos(lam), n * math.Cos(phi) * math.Sin(lam), n * (1 - el.eSquared) * math.Sin(phi)}
}

// geodetic is the inverse of geocentric, for a place near the ellipsoid.
func (el ellipsoid) geodetic(v vector) (lon, lat float64) {
	r := math.Hypot(v[0], v[1])
	phi := math.Atan2(v[2], r*(1-el.eSquared))
	for range 2 {
		phi = math.Atan2(v[2]+el.eSquared*el.normal(phi)*math.Sin(phi), r)
	}
	return math.Atan2(v[1], v[0]) / degree, phi / degree
}

// A helmert is a position vector transformation.
type helmert struct {
	accuracy float64 // in metres, as EPSG states it, or more where other shifts in the area disagree
	move     vector  // metres
	turn     vector  // radians
	stretch  float64
}

func (h helmert) apply(v vector) vector {
	k, r := 1+h.stretch, h.turn
	return vector{
		h.move[0] + k*(v[0]-r[2]*v[1]+r[1]*v[2]),
		h.move[1] + k*(r[2]*v[0]+v[1]-r[0]*v[2]),
		h.move[2] + k*(r[0]*v[1]-r[1]*v[0]+v[2]),
	}
}

// undo is the inverse of apply.
func (h helmert) undo(v vector) vector {
	back := helmert{turn: vector{-h.turn[0], -h.turn[1], -h.turn[2]}, stretch: 1/(1+h.stretch) - 1}
	return back.apply(vector{v[0] - h.move[0], v[1] - h.move[1], v[2] - h.move[2]})
}

// shifts reports whether longitude and latitude differ between two systems.
func (s *System) shifts(other *System) bool {
	none := func(h helmert) bool { return h == helmert{accuracy: h.accuracy} }
	return s.datum != other.datum && (!none(s.shift) || !none(other.shift))
}

// Classical reports whether the datum comes from a ground survey, and so lies tens
// or hundreds of metres from WGS 84. The others agree with it to a few metres.
func (s *System) Classical() bool {
	return math.Hypot(math.Hypot(s.shift.move[0], s.shift.move[1]), s.shift.move[2]) > 10 || math.Abs(s.datum.a-wgs84.a) > 1
}

// ShiftWarning says how far off a conversion to another system can be, or is ""
// where neither datum is classical, or both are the same.
func (s *System) ShiftWarning(other *System) string {
	metres := 0.0
	for _, side := range []*System{s, other} {
		switch {
		case !side.Classical() || !s.shifts(other):
		case side.datum.code == "EPSG:4277":
			metres += 3.5 // against OSTN15, at 95% of places, by Ordnance Survey's guide
		default:
			metres += max(side.shift.accuracy, 1)
		}
	}
	if metres == 0 {
		return ""
	}
	return fmt.Sprintf("the datum was shifted from %s to %s without a grid, so places can be off by about %g m; near places move alike, so distances hold, but an event that close to a border may change sides",
		s.datum.short, other.datum.short, metres)
}
