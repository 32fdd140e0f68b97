package region

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"
)

// Lengths are in standard deviations.
const (
	reach = 7 // A Gaussian has 5e-12 of its mass outside a square of this half-width.
	// A node whose box is within seriesRadius of its centre is summed by a Taylor series
	// with this many orders. Cramér's bound on Hermite functions puts the next below 1e-10.
	seriesRadius = 0.6
	orders       = 16
)

// GaussianMass returns the share of an isotropic Gaussian, centred on (x, y), that is in the
// region, and its derivative in sigma. The share, and sigma times the derivative, are within 1e-8.
func (r *Region) GaussianMass(x, y, sigma float64) (mass, dSigma float64) {
	low, high := Point{x - reach*sigma, y - reach*sigma}, Point{x + reach*sigma, y + reach*sigma}
	if !(sigma > 0) || !r.borderEnters(low, high) {
		return r.indicator(x, y), 0
	}
	var sum integrals
	r.integrate(&sum, Point{x, y}, low, high, sigma)
	return max(0, min(1, sum.mass)), sum.slope / sigma
}

// An integrator sums along a border, in standard units. By Green's theorem the mass is ∮ Φ(u) φ(v) dv,
// and by the heat equation sigma times its derivative is ∮ (Φ″(u) φ(v) + Φ(u) φ″(v)) dv.
type integrator interface {
	addNode(u, v, weight float64)
	addFar(from, to float64)
	addSeries(sums *moments, centre Point, radius float64)
}

// integrate gives sum the border, measured from an origin, for Gaussians that have no mass outside a box.
func (r *Region) integrate(sum integrator, origin, low, high Point, sigma float64) {
	standard := func(p Point) Point { return Point{(p[0] - origin[0]) / sigma, (p[1] - origin[1]) / sigma} }
	r.leftward(low, high, func(t *tree) bool {
		centre, radius := circumcircle(t)
		if radius > seriesRadius*sigma {
			return false
		}
		if radius/sigma >= 1e-30 { // A smaller node adds nothing, and the powers of its radius underflow.
			sum.addSeries(r.moments(t), standard(centre), radius/sigma)
		}
		return true
	}, func(a, b Point) {
		if min(a[0], b[0]) >= high[0] {
			sum.addFar(standard(a)[1], standard(b)[1])
		} else {
			addNear(sum, standard(a), standard(b))
		}
	})
}

type integrals struct{ mass, slope float64 }

// addFar adds an edge on which Φ(u) is 1.
func (s *integrals) addFar(from, to float64) {
	belowFrom, atFrom := normal(from)
	belowTo, atTo := normal(to)
	s.mass += belowTo - belowFrom
	s.slope += from*atFrom - to*atTo
}

// A rule is the nodes and weights of Gauss-Legendre quadrature from 0 to 1.
type rule struct{ nodes, weights []float64 }

func legendre(n int) rule {
	r := rule{make([]float64, n), make([]float64, n)}
	quad.Legendre{}.FixedLocations(r.nodes, r.weights, 0, 1)
	return r
}

// Each is within 1e-10 on a panel of this integrand: the short one up to a length of 0.3, the long one up to 2.
var shortRule, longRule = legendre(4), legendre(orders / 2)

func addNear(sum integrator, a, b Point) {
	along := minus(b, a)
	length := math.Sqrt(dot(along, along))
	rule, panels := longRule, math.Ceil(length/2)
	if length < 0.3 {
		rule = shortRule
	}
	for panel := 0.0; panel < panels; panel++ {
		for i, node := range rule.nodes {
			t := (panel + node) / panels
			sum.addNode(lerp(a[0], b[0], t), lerp(a[1], b[1], t), rule.weights[i]*along[1]/panels)
		}
	}
}

func (s *integrals) addNode(u, v, weight float64) {
	below, atU := normal(u)
	_, atV := normal(v)
	plain := weight * atV
	s.mass += plain * below
	s.slope += plain * (below*(v*v-1) - u*atU)
}

// moments holds ∫ uᵐ vⁿ dv / (m! n!) along a node's edges for m + n < orders, by m and then n,
// about the centre of its circumcircle and in units of the radius.
type moments [orders * (orders + 1) / 2]float64

func circumcircle(t *tree) (centre Point, radius float64) {
	size := minus(t.High, t.Low)
	return Point{t.Low[0] + size[0]/2, t.Low[1] + size[1]/2}, math.Sqrt(dot(size, size)) / 2
}

// cachedMoments returns a [momentsOf] that keeps its results.
func cachedMoments() func(*tree) *moments {
	var cache sync.Map
	return func(t *tree) *moments {
		known, ok := cache.Load(t)
		if !ok {
			known, _ = cache.LoadOrStore(t, momentsOf(t))
		}
		return known.(*moments)
	}
}

func momentsOf(t *tree) *moments {
	centre, radius := circumcircle(t)
	sums := new(moments)
	for _, e := range t.Edges {
		a, b := minus(e[0], centre), minus(e[1], centre)
		for i, node := range longRule.nodes {
			u, v := lerp(a[0], b[0], node)/radius, lerp(a[1], b[1], node)/radius
			var powers [orders]float64
			powers[0] = longRule.weights[i] * (b[1] - a[1]) / radius
			for n := 1; n < orders; n++ {
				powers[n] = powers[n-1] * v / float64(n)
			}
			row, factor := sums[:], 1.0
			for m := range orders {
				for n, power := range powers[:orders-m] {
					row[n] += factor * power
				}
				row, factor = row[orders-m:], factor*u/float64(m+1)
			}
		}
	}
	return sums
}

// derivatives returns Φ and its derivatives at u, each times radius to the power of its order.
func derivatives(u, radius float64) (d [orders + 3]float64) {
	below, density := normal(u)
	d[0], d[1] = below, radius*density
	for n := 2; n < len(d); n++ {
		d[n] = -radius * (u*d[n-1] + float64(n-2)*radius*d[n-2])
	}
	return d
}

func (s *integrals) addSeries(sums *moments, centre Point, radius float64) {
	du, dv := derivatives(centre[0], radius), derivatives(centre[1], radius)
	row := sums[:]
	for m := range orders {
		plain, curved := alongRow(row[:orders-m], &dv)
		s.mass += du[m] * plain
		s.slope += (du[m+2]*plain + du[m]*curved) / (radius * radius)
		row = row[orders-m:]
	}
}

// alongRow sums a row of moments against the derivatives of φ, and against those of φ″.
func alongRow(row []float64, dv *[orders + 3]float64) (plain, curved float64) {
	for n, moment := range row {
		plain += moment * dv[n+1]
		curved += moment * dv[n+3]
	}
	return plain, curved
}
