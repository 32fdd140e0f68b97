package crs

import "math"

func newAlbers(el ellipsoid, p parameters) projection {
	phi1, phi2 := p[lat1]*degree, p[lat2]*degree
	m1, m2 := el.parallel(phi1)/el.a, el.parallel(phi2)/el.a
	n := math.Sin(phi1)
	if math.Abs(phi1-phi2) > 1e-9 {
		n = (m1*m1 - m2*m2) / (el.zone(phi2) - el.zone(phi1))
	}
	c := m1*m1 + n*el.zone(phi1)
	return cone(n, p[lat0]*degree,
		func(phi float64) float64 { return el.a * math.Sqrt(c-n*el.zone(phi)) / n },
		func(r float64) float64 { return el.fromZone((c - r*r*n*n/(el.a*el.a)) / n) })
}

// newAzimuthal is Lambert's azimuthal projection of the sphere of equal area.
func newAzimuthal(el ellipsoid, p parameters) projection {
	phi0, pole := p[lat0]*degree, el.zone(math.Pi/2)
	radius, sin0 := el.a*math.Sqrt(pole/2), el.zone(phi0)/pole
	cos0, d := math.Sqrt(1-sin0*sin0), 1.0
	if cos0 > 1e-7 {
		d = el.parallel(phi0) / (radius * cos0)
	}
	return projection{
		func(lam, phi float64) (x, y float64) {
			sin := el.zone(phi) / pole
			east, north, up := tilt(lam, sin, math.Sqrt(1-sin*sin), sin0, cos0)
			k := radius * math.Sqrt(2/(1+up))
			return k * east * d, k * north / d
		},
		func(x, y float64) (lam, phi float64) {
			x, y = x/(radius*d), y*d/radius
			squared := x*x + y*y
			k := math.Sqrt(1 - squared/4)
			lam, sin := untilt(k*x, k*y, 1-squared/2, sin0, cos0)
			return lam, el.fromZone(sin * pole)
		},
	}
}
