package crs

import (
	"math"
	"math/cmplx"
)

// A projection maps radians from the central meridian and the equator to metres
// from the false origin, and back.
type projection struct {
	forward func(lam, phi float64) (x, y float64)
	inverse func(x, y float64) (lam, phi float64)
}

func newMercator(el ellipsoid, p parameters) projection {
	r := el.a * p[scale]
	return projection{
		func(lam, phi float64) (x, y float64) { return r * lam, r * el.isometric(phi) },
		func(x, y float64) (lam, phi float64) { return x / r, el.fromIsometric(y / r) },
	}
}

// newTransverseMercator uses Krüger's series to the fourth power of the third flattening.
func newTransverseMercator(el ellipsoid, p parameters) projection {
	n := 1 / (2*el.invF - 1)
	n2, n3, n4 := n*n, n*n*n, n*n*n*n
	r := p[scale] * el.a / (1 + n) * (1 + n2/4 + n4/64)
	out := [4]float64{n/2 - 2*n2/3 + 5*n3/16 + 41*n4/180, 13*n2/48 - 3*n3/5 + 557*n4/1440, 61*n3/240 - 103*n4/140, 49561 * n4 / 161280}
	back := [4]float64{n/2 - 2*n2/3 + 37*n3/96 - n4/360, n2/48 + n3/15 - 437*n4/1440, 17*n3/480 - 37*n4/840, 4397 * n4 / 161280}
	plane := func(lam, phi float64) complex128 {
		psi := el.isometric(phi)
		z := complex(math.Atan2(math.Sinh(psi), math.Cos(lam)), math.Atanh(math.Sin(lam)/math.Cosh(psi)))
		return z + sineSeries(out, z)
	}
	origin := real(plane(0, p[lat0]*degree))
	return projection{
		func(lam, phi float64) (x, y float64) {
			z := plane(lam, phi)
			return r * imag(z), r * (real(z) - origin)
		},
		func(x, y float64) (lam, phi float64) {
			z := complex(y/r+origin, x/r)
			z -= sineSeries(back, z)
			sin, cos := math.Sincos(real(z))
			sinh := math.Sinh(imag(z))
			return math.Atan2(sinh, cos), el.fromIsometric(math.Asinh(sin / math.Hypot(sinh, cos)))
		},
	}
}

// sineSeries is the sum of c[j-1] sin 2jz, by Clenshaw's recurrence.
func sineSeries(c [4]float64, z complex128) complex128 {
	var b, before complex128
	twiceCos := 2 * cmplx.Cos(2*z)
	for j := len(c) - 1; j >= 0; j-- {
		b, before = complex(c[j], 0)+twiceCos*b-before, b
	}
	return b * cmplx.Sin(2*z)
}

// cone unrolls a cone of constant n, on which a parallel has a radius with the sign of n.
func cone(n, phi0 float64, radius, latitude func(float64) float64) projection {
	apex, sign := radius(phi0), math.Copysign(1, n)
	return projection{
		func(lam, phi float64) (x, y float64) {
			r := radius(phi)
			return r * math.Sin(n*lam), apex - r*math.Cos(n*lam)
		},
		func(x, y float64) (lam, phi float64) {
			return math.Atan2(sign*x, sign*(apex-y)) / n, latitude(sign * math.Hypot(x, apex-y))
		},
	}
}

func newLambert(el ellipsoid, p parameters) projection {
	phi1, phi2 := p[lat1]*degree, p[lat2]*degree
	n, psi1 := math.Sin(phi1), el.isometric(phi1)
	if math.Abs(phi1-phi2) > 1e-9 {
		n = math.Log(el.parallel(phi1)/el.parallel(phi2)) / (el.isometric(phi2) - psi1)
	}
	r1 := p[scale] * el.parallel(phi1) / n
	return cone(n, p[lat0]*degree,
		func(phi float64) float64 {
			if phi == math.Copysign(math.Pi/2, n) {
				return 0
			}
			return r1 * math.Exp(n*(psi1-el.isometric(phi)))
		},
		func(r float64) float64 { return el.fromIsometric(psi1 - math.Log(r/r1)/n) })
}

// A sphere is Gauss's conformal sphere, which fits an ellipsoid best at one latitude.
type sphere struct {
	el         ellipsoid
	radius     float64
	n, offset  float64 // its isometric latitude is n times the ellipsoid's, plus the offset
	sin0, cos0 float64 // of that latitude, on the sphere
}

func newSphere(el ellipsoid, p parameters) sphere {
	phi0 := p[lat0] * degree
	n := math.Sqrt(1 + el.eSquared*math.Pow(math.Cos(phi0), 4)/(1-el.eSquared))
	sin0, normal := math.Sin(phi0)/n, el.normal(phi0)
	radius := p[scale] * normal * normal / el.a * math.Sqrt(1-el.eSquared)
	return sphere{el, radius, n, math.Atanh(sin0) - n*el.isometric(phi0), sin0, math.Sqrt(1 - sin0*sin0)}
}

// local returns a place as a unit vector: east, north and up at the origin.
func (s sphere) local(lam, phi float64) (east, north, up float64) {
	psi := s.n*s.el.isometric(phi) + s.offset
	return tilt(s.n*lam, math.Tanh(psi), 1/math.Cosh(psi), s.sin0, s.cos0)
}

// place is the inverse of local.
func (s sphere) place(east, north, up float64) (lam, phi float64) {
	lam, sin := untilt(east, north, up, s.sin0, s.cos0)
	return lam / s.n, s.el.fromIsometric((math.Atanh(sin) - s.offset) / s.n)
}

// tilt turns a place on a sphere into east, north and up at the origin. It takes
// the sines and cosines of their latitudes.
func tilt(lam, sin, cos, sin0, cos0 float64) (east, north, up float64) {
	return cos * math.Sin(lam), cos0*sin - sin0*cos*math.Cos(lam), sin0*sin + cos0*cos*math.Cos(lam)
}

// untilt is the inverse of tilt.
func untilt(east, north, up, sin0, cos0 float64) (lam, sin float64) {
	return math.Atan2(east, cos0*up-sin0*north), sin0*up + cos0*north
}

func newStereographic(el ellipsoid, p parameters) projection {
	s := newSphere(el, p)
	return projection{
		func(lam, phi float64) (x, y float64) {
			east, north, up := s.local(lam, phi)
			return 2 * s.radius * east / (1 + up), 2 * s.radius * north / (1 + up)
		},
		func(x, y float64) (lam, phi float64) {
			x, y = x/(2*s.radius), y/(2*s.radius)
			k := 2 / (1 + x*x + y*y)
			return s.place(k*x, k*y, k-1)
		},
	}
}

// newObliqueMercator is Hotine's: a Mercator of the conformal sphere about a great circle.
// It measures from the centre, or else from where that circle crosses the equator.
func newObliqueMercator(el ellipsoid, p parameters, fromCentre bool) projection {
	s := newSphere(el, p)
	sinA, cosA := math.Sincos(p[azimuth] * degree)
	sinG, cosG := math.Sincos(p[skew] * degree)
	start := 0.0
	if !fromCentre {
		start = math.Atan2(s.sin0, s.cos0*cosA)
	}
	return projection{
		func(lam, phi float64) (x, y float64) {
			east, north, up := s.local(lam, phi)
			u, v := math.Atan2(east*sinA+north*cosA, up)+start, math.Atanh(east*cosA-north*sinA)
			return s.radius * (v*cosG + u*sinG), s.radius * (u*cosG - v*sinG)
		},
		func(x, y float64) (lam, phi float64) {
			u, v := (y*cosG+x*sinG)/s.radius-start, (x*cosG-y*sinG)/s.radius
			along, across := math.Sin(u)/math.Cosh(v), math.Tanh(v)
			return s.place(along*sinA+across*cosA, along*cosA-across*sinA, math.Cos(u)/math.Cosh(v))
		},
	}
}
