package region

import "math"

const (
	normalReach = 9   // beyond which Φ is within 1e-18 of 0 or 1
	normalKnots = 128 // to a standard deviation
)

// normalTable holds Φ and φ at each knot.
var normalTable = func() (table [2*normalReach*normalKnots + 1][2]float64) {
	for i := range table {
		u := float64(i)/normalKnots - normalReach
		table[i] = [2]float64{math.Erfc(-u/math.Sqrt2) / 2, math.Exp(-u*u/2) / (math.Sqrt2 * math.SqrtPi)}
	}
	return table
}()

// normal returns Φ(u) and φ(u), within 1e-13, by Taylor's series about the nearest knot.
// With [math.Erfc] and [math.Exp] they would take most of the time of a fit in a region.
func normal(u float64) (cdf, pdf float64) {
	switch {
	case u >= normalReach:
		return 1, 0
	case !(u > -normalReach):
		return 0, 0
	}
	i := int((u+normalReach)*normalKnots + 0.5)
	knot, at := float64(i)/normalKnots-normalReach, &normalTable[i]
	d, square := knot-u, knot*knot
	// Each term is a Hermite polynomial times a power of d.
	first, second, third := knot*d, (square-1)*d*d, (square-3)*knot*d*d*d
	fourth := (square*(square-6) + 3) * (d * d) * (d * d)
	cdf = at[0] - at[1]*d*(1+first/2+second*(1.0/6)+third*(1.0/24))
	pdf = at[1] * (1 + first + second/2 + third*(1.0/6) + fourth*(1.0/24))
	return cdf, pdf
}
