package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"
)

// This file has the two parts of a Neyman-Scott likelihood that depend on the edges
// of the window. Lengths are in units of sigma and sigma_t.

const normalReach, normalSteps = 8, 32 // the table's range, and its entries in a unit

var normalTable = func() (table [2*normalReach*normalSteps + 2][2]float64) {
	for i := range table {
		z := float64(i)/normalSteps - normalReach
		table[i] = [2]float64{distuv.UnitNormal.CDF(z), distuv.UnitNormal.Prob(z)}
	}
	return table
}()

// normal returns the standard normal distribution function, within 1e-8, and density.
func normal(z float64) (cdf, density float64) {
	if z <= -normalReach {
		return 0, 0
	} else if z >= normalReach {
		return 1, 0
	}
	i := int((z+normalReach)*normalSteps + 0.5)
	at, entry := float64(i)/normalSteps-normalReach, &normalTable[i]
	h, bend := z-at, (at*at-1)/2
	return entry[0] + entry[1]*h*(1+h*(h*bend/3-at/2)), entry[1] * (1 + h*(h*bend-at))
}

// inside returns the share of a cluster at c that falls in [0, size], and its
// derivative in the logarithm of the cluster's scale.
func inside(c, size float64) (share, slope float64) {
	low, lowDensity := normal(c)
	high, highDensity := normal(size - c)
	return max(0, low+high-1), -c*lowDensity - (size-c)*highDensity
}

// noOthers returns the chance that a cluster has no further event in the window: the
// mean of exp(-kappa inside(c)) over the Gaussian in c that its events give.
//
// Where one axis has an edge in reach, that is a quadrature along it. Where several
// have, the centre's coordinates are taken as independent (a mean field), which gives
// a close lower bound.
func (k *kernel) noOthers(c *cluster) weight {
	if k.border != nil {
		return k.noOthersInRegion(c)
	}
	share, axes, near := [3]float64{1, 1, 1}, [3]int{}, 0
	for a, mean := range c.mean {
		if z := min(mean, k.size[a]-mean); k.inReach(z, c.m) {
			share[a], _ = inside(mean, k.size[a])
			axes[near] = a
			near++
		}
	}
	var logs, slopes [3]float64
	for range min(near, 2) {
		for _, a := range axes[:near] {
			others := k.kappa * share[(a+1)%3] * share[(a+2)%3]
			logs[a], share[a], slopes[a] = alongAxis(c.mean[a], c.m, k.size[a], others)
			logs[a] += others * share[a]
		}
	}
	expected := k.kappa * share[0] * share[1] * share[2]
	return weight{logs[0] + logs[1] + logs[2] - expected, vector{0, -expected, slopes[0] + slopes[1], slopes[2]}}
}

// inReach reports whether an edge at the distance z from its mean matters to a cluster of m events.
func (k *kernel) inReach(z, m float64) bool { return z*z*m/(m+1) < 2*(k.kappa+9) }

// alongAxis integrates exp(-kappa inside(c)) against N(c; mean, 1/m) by the
// trapezoidal rule. It returns the logarithm, the mean of inside(c) under the
// integrand, and the logarithm's derivative in that of the scale.
func alongAxis(mean, m, size, kappa float64) (log, share, slope float64) {
	most, _ := inside(size/2, size)
	most *= kappa
	// The nodes are h standard deviations apart, closer if the exponential is steep.
	h := 1 / math.Sqrt(1+(1+most/3)/m)
	nodes, spacing, shrink := int(math.Sqrt(2*(most+10))/h), h/math.Sqrt(m), math.Exp(-h*h)
	sum, gauss, ratio := 0.0, 1.0, math.Sqrt(shrink)
	for i := 0; i <= nodes; i++ {
		z := float64(i) * h
		for side := -1.0; side <= 1 && (i > 0 || side < 0); side += 2 {
			p, dp := inside(mean+side*float64(i)*spacing, size)
			w := gauss * math.Exp(-kappa*p)
			sum, share, slope = sum+w, share+w*p, slope+w*(z*z-1-kappa*dp)
		}
		gauss, ratio = gauss*ratio, ratio*shrink
	}
	return math.Log(sum * h / math.Sqrt(2*math.Pi)), share / sum, slope / sum
}

const edgeNodes = 24

var legendre = func() (rule struct{ x, w [edgeNodes]float64 }) {
	quad.Legendre{}.FixedLocations(rule.x[:], rule.w[:], 0, 1)
	return rule
}()

// A profile lists the shares inside(c) along an axis, and the length with each.
type profile struct{ share, length [edgeNodes + 1]float64 }

func newProfile(size float64) (p profile) {
	const reach = 6
	span := reach + min(reach, size/2)
	for i, x := range legendre.x {
		c := span*x - reach
		p.share[i], p.length[i] = distuv.UnitNormal.CDF(c)-distuv.UnitNormal.CDF(c-size), 2*span*legendre.w[i]
	}
	p.share[edgeNodes], p.length[edgeNodes] = 1, max(0, size-2*reach)
	if size < 2*reach {
		p.share[edgeNodes] = 0
	}
	return p
}

// visible integrates 1 - exp(-kappa inside(c)) over all c, and returns that over kappa.
func visible(kappa float64, axes [3]profile) (sum float64) {
	most := kappa
	for _, p := range axes {
		most *= slices.Max(p.share[:])
	}
	if most > 12 { // the series below would cancel badly
		for i, x := range axes[0].share {
			for j, y := range axes[1].share {
				for l, t := range axes[2].share {
					sum -= axes[0].length[i] * axes[1].length[j] * axes[2].length[l] * math.Expm1(-kappa*x*y*t)
				}
			}
		}
		return sum / kappa
	}
	// Each power of inside(c) is a product over the axes.
	for m, coefficient := 1.0, 1.0; ; m++ {
		term := coefficient
		for a := range axes {
			floats.Mul(axes[a].length[:], axes[a].share[:])
			term *= floats.Sum(axes[a].length[:])
		}
		sum += term
		if m > most && !(math.Abs(term) > 1e-13*sum) {
			return sum
		}
		coefficient *= -kappa / (m + 1)
	}
}

// inSpace returns the profiles along x and y, for a sigma that has grown by a factor. That
// of a region takes the place of both.
func (k *kernel) inSpace(grow float64) (x, y profile) {
	if k.border == nil {
		return newProfile(k.size[0] / grow), newProfile(k.size[1] / grow)
	}
	y.share[0], y.length[0] = 1, 1
	return k.border.area.profile(k.sigma * grow), y
}

// emptiness returns the chance that no cluster has an event in the window.
func (k *kernel) emptiness() weight {
	const h = 1e-5 // for the derivatives
	axes, unit := [3]profile{2: newProfile(k.size[2])}, k.rate*k.sigma*k.sigma*k.sigmaT
	axes[0], axes[1] = k.inSpace(1)
	k.clusters = unit * visible(k.kappa, axes)
	wider, longer, grow := axes, axes, math.Exp(h)
	wider[0], wider[1] = k.inSpace(grow)
	longer[2] = newProfile(k.size[2] / grow)
	slope := func(moved float64) float64 { return (k.clusters - unit*moved) / h }
	return weight{-k.clusters, vector{-k.clusters, slope(visible(k.kappa*grow, axes)), slope(grow * grow * visible(k.kappa, wider)), slope(grow * visible(k.kappa, longer))}}
}
