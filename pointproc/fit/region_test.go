package fit

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
	"knoxflow/pointproc/simulate"
)

func polygon(ring ...region.Point) *region.Region {
	return must(region.New([]region.Polygon{{Parts: []region.Part{{ring}}}}))
}

// ell has arms 0.3 wide along two sides of the unit square, and the area 0.51.
var ell = polygon([]region.Point{{0, 0}, {1, 0}, {1, 0.3}, {0.3, 0.3}, {0.3, 1}, {0, 1}}...)

// inEll is the share of a Gaussian that is in ell, from its two rectangles.
func inEll(x, y, sigma float64) float64 {
	between := func(c, lo, hi float64) float64 {
		return distuv.UnitNormal.CDF((hi-c)/sigma) - distuv.UnitNormal.CDF((lo-c)/sigma)
	}
	return between(x, 0, 1)*between(y, 0, 0.3) + between(x, 0, 0.3)*between(y, 0.3, 1)
}

func drawInEll(m simulate.Model, k int) pointproc.Pattern {
	return must(simulate.InRegion(context.Background(), m, pointproc.UnitCube(), ell, pointproc.Stream(9, k)))
}

// The oracle sums the intensity over the middles of a grid of the region.
func TestHawkesLikelihoodInARegionEqualsQuadrature(t *testing.T) {
	for k, sigma := range []float64{0.05, 0.3} {
		m := simulate.Branching{Mu: 40, Kappa: 0.6, Sigma: sigma, SigmaT: 0.2, Exponential: k == 1}
		p := drawInEll(m, k)
		density := func(delay float64) float64 { return 2 * distuv.Normal{Sigma: m.SigmaT}.Prob(delay) }
		if m.Exponential {
			density = distuv.Exponential{Rate: 1 / m.SigmaT}.Prob
		}
		spread := func(j int, x, y float64) float64 {
			dx, dy := (x-p.X[j])/sigma, (y-p.Y[j])/sigma
			return math.Exp(-(dx*dx+dy*dy)/2) / (2 * math.Pi * sigma * sigma)
		}
		const steps = 300
		want := -m.Mu * 0.51
		for i, at := range p.T {
			intensity, space, time := m.Mu, 0.0, 0.0
			for j := range i {
				intensity += m.Kappa * density(at-p.T[j]) * spread(j, p.X[i], p.Y[i])
			}
			for a := 0.5; a < steps; a++ {
				time += density(a/steps*(1-at)) * (1 - at) / steps
				for b := 0.5; b < steps && min(a, b) < 0.3*steps; b++ {
					space += spread(i, a/steps, b/steps) / (steps * steps)
				}
			}
			want += math.Log(intensity) - m.Kappa*space*time
		}
		h, at := newHawkes(must(newData(p, Options{Exponential: m.Exponential}))), logs(m.Mu, m.Kappa, m.Sigma, m.SigmaT)
		evaluate := func(v vector) location { return must(h.evaluate(t.Context(), v)) }
		near(t, "the log-likelihood", evaluate(at).value, want, 1e-4*float64(p.Len())) // the midpoint rule's (step / sigma)² / 24
		t.Logf("sigma %g, %d events: off by %.2g", sigma, p.Len(), evaluate(at).value-want)
		checkSlopes(t, evaluate, at, true, 2e-3)
	}
}

// The mean of the logarithms must be within four of its standard errors, as the fits state them.
func TestHawkesRecoversItsParametersInARegionAndNotInItsBox(t *testing.T) {
	const trials = 6
	for _, exponential := range []bool{false, true} {
		truth := simulate.Branching{Mu: 600, Kappa: 0.6, Sigma: 0.03, SigmaT: 0.02, Exponential: exponential}
		want := logs(truth.Mu, truth.Kappa, truth.Sigma, truth.SigmaT)
		for _, area := range []*region.Region{ell, nil} {
			var mean, variance, covered vector
			for k := range trials {
				p := drawInEll(truth, k)
				p.Region = area
				f := must(Hawkes(t.Context(), p, Options{Exponential: exponential}))
				m, se := f.Model, f.StandardErrors
				got := logs(m.Mu, m.Kappa, m.Sigma, m.SigmaT)
				mean = mean.plus(1.0/trials, got)
				for i, relative := range []float64{se.Mu / m.Mu, se.Kappa / m.Kappa, se.Sigma / m.Sigma, se.SigmaT / m.SigmaT} {
					variance[i] += relative * relative / (trials * trials)
					if math.Abs(got[i]-want[i]) <= 1.96*relative {
						covered[i]++
					}
				}
			}
			for i, name := range []string{"mu", "kappa", "sigma", "sigma_t"} {
				z := (mean[i] - want[i]) / math.Sqrt(variance[i])
				t.Logf("exponential %v, region %v: %s %.4g, z %.1f, covered %g of %d", exponential, area != nil, name, math.Exp(mean[i]), z, covered[i], trials)
				if recovered := math.Abs(z) < 4; area != nil && !recovered || area == nil && i == iRate && recovered {
					t.Errorf("exponential %v, region %v: %s is %.1f standard errors off", exponential, area != nil, name, z)
				}
			}
		}
	}
}

// bruteForceInEll integrates each cluster's centre over a grid, and sums over every partition.
func bruteForceInEll(p pointproc.Pattern, m simulate.Clusters) float64 {
	const step = 0.4
	// densities returns the product of each set's Gaussians, times the cell's size.
	densities := func(size float64, of func(i int) float64) []float64 {
		products := []float64{size}
		for i := range p.T {
			for _, v := range products {
				products = append(products, v*of(i))
			}
		}
		return products
	}
	var shares []float64
	var inTime [][]float64
	for c := -5 * m.SigmaT; c < 1+5*m.SigmaT; c += step * m.SigmaT {
		delay := distuv.Normal{Mu: c, Sigma: m.SigmaT}
		shares, inTime = append(shares, delay.CDF(1)-delay.CDF(0)), append(inTime, densities(step*m.SigmaT, func(i int) float64 { return delay.Prob(p.T[i]) }))
	}
	integrals := make([]float64, 1<<p.Len())
	for x := -5 * m.Sigma; x < 1+5*m.Sigma; x += step * m.Sigma {
		for y := -5 * m.Sigma; y < 1+5*m.Sigma; y += step * m.Sigma {
			share, inSpace := inEll(x, y, m.Sigma), densities(step*step*m.Sigma*m.Sigma, func(i int) float64 {
				return distuv.Normal{Mu: x, Sigma: m.Sigma}.Prob(p.X[i]) * distuv.Normal{Mu: y, Sigma: m.Sigma}.Prob(p.Y[i])
			})
			for c, during := range shares {
				none := math.Exp(-m.Kappa * share * during)
				integrals[0] += inSpace[0] * inTime[c][0] * (none - 1)
				for set := 1; set < len(integrals); set++ {
					integrals[set] += inSpace[set] * inTime[c][set] * none
				}
			}
		}
	}
	sums := make([]float64, len(integrals))
	sums[0] = 1
	for set := 1; set < len(sums); set++ {
		for part := set; part > 0; part = (part - 1) & set {
			if part&(set&-set) != 0 {
				sums[set] += m.CentreRate() * integrals[part] * sums[set^part]
			}
		}
	}
	return math.Log(sums[len(sums)-1]) + float64(p.Len())*math.Log(m.Kappa) + m.CentreRate()*integrals[0]
}

func TestNeymanScottLikelihoodInARegionEqualsQuadrature(t *testing.T) {
	for _, c := range []struct {
		name          string
		centre        [3]float64
		sigma, sigmaT float64
		shortfall     float64 // the most for each event, where the mean field gives a lower bound
	}{
		{"in the inner corner", [3]float64{0.3, 0.3, 0.5}, 0.05, 0.06, 0},
		{"at the end of an arm", [3]float64{1, 0.2, 0.5}, 0.09, 0.06, 0},
		{"as wide as the region", [3]float64{0.3, 0.3, 0.5}, 0.4, 0.06, 0},
		{"at the border and the start", [3]float64{0.6, 0.3, 0}, 0.07, 0.2, 0.04},
	} {
		for seed, n := range []int{1, 3, 5} {
			m := simulate.Clusters{Rate: 60, Kappa: []float64{0.5, 5, 2}[seed], Sigma: c.sigma, SigmaT: c.sigmaT}
			p := blob(n, c.centre, [3]float64{c.sigma, c.sigma, c.sigmaT / 2}, seed)
			p.Region = ell
			for i := range p.Y {
				if !ell.Contains(p.X[i], p.Y[i]) {
					p.Y[i] = math.Abs(0.6-p.Y[i]) * 0.7
				}
			}
			want, name := bruteForceInEll(p, m), fmt.Sprint(n, " events ", c.name)
			got, _, err := likelihood(t, p, m, Options{})
			tolerance := 1e-3 * (m.Kappa*float64(n) + m.Rate/10) // interpolated shares are within 1e-3
			if err != nil || !(got <= want+tolerance && got >= want-tolerance-c.shortfall*float64(n)) {
				t.Errorf("%s: %v, want %v; %v", name, got, want, err)
			}
			ns := newNeymanScott(must(newData(p, Options{})))
			evaluate := func(v vector) location { return must(ns.evaluate(t.Context(), v, reporting)) }
			at := logs(m.Rate, m.Kappa, m.Sigma, m.SigmaT)
			checkSlopes(t, evaluate, at, false, 0.05)
			ns.maxExact = 0
			near(t, name+", by Monte Carlo", evaluate(at).value, got, 0.01+5*evaluate(at).noise)
			t.Logf("%s: off by %.5f", name, got-want)
		}
	}
}

// A square is a region too, so the closed forms of a box are an oracle. Turning it changes nothing.
func TestATurnedSquareFitsAsTheBoxDoes(t *testing.T) {
	turn := func(p region.Point) region.Point { return region.Point{5e5 + 0.8*p[0] - 0.6*p[1], 0.6*p[0] + 0.8*p[1]} }
	square := must(polygon([]region.Point{{0, 0}, {1, 0}, {1, 1}, {0, 1}}...).Map(turn))
	for k, sigma := range []float64{0.0005, 0.02} {
		p := draw(simulate.Clusters{Rate: 120, Kappa: 3, Sigma: sigma, SigmaT: 0.01}, k)
		turned := pointproc.Pattern{X: slices.Clone(p.X), Y: slices.Clone(p.Y), T: p.T, Window: p.Window, Region: square}
		turned.Window.X = pointproc.Interval{Lo: 5e5, Hi: 5e5 + 0.1} // the region sticks out
		for i := range p.T {
			at := turn(region.Point{p.X[i], p.Y[i]})
			turned.X[i], turned.Y[i] = at[0], at[1]
		}
		near(t, "Poisson", must(Poisson(turned, Options{})).LogLikelihood, must(Poisson(p, Options{})).LogLikelihood, 1e-6)
		near(t, "Hawkes", must(Hawkes(t.Context(), turned, Options{})).LogLikelihood, must(Hawkes(t.Context(), p, Options{})).LogLikelihood, 1e-3)
		got, want := must(NeymanScott(t.Context(), turned, Options{}.Sharing(turned))), must(NeymanScott(t.Context(), p, Options{}))
		near(t, "Neyman-Scott", got.LogLikelihood, want.LogLikelihood, 0.1)
		near(t, "its kappa", got.Model.Kappa, want.Model.Kappa, 0.03)
	}
}

// Uniform events must give an estimate of 1 at the border as elsewhere, with all its mass inside.
func TestSmoothedBackgroundInARegion(t *testing.T) {
	p := drawInEll(simulate.Poisson{Mu: 40_000}, 0)
	s := &smoother{data: must(newData(p, Options{}))}
	var atBorder []float64
	for i, density := range s.heldOut(0.05, nil) {
		if max(p.X[i], p.Y[i]) > 0.4 && min(p.X[i], p.Y[i]) > 0.29 {
			atBorder = append(atBorder, density)
		}
	}
	// The strip's estimate rests on the 2,000 or so events within a bandwidth of it.
	near(t, "the density at the border", stat.Mean(atBorder, nil), 1, 4/math.Sqrt(2000))
	mass := 0.0
	for cell, share := range s.area.cover() {
		mass += share * s.sum(cell%gridSize, cell/gridSize) / (gridSize * gridSize * 0.51)
	}
	near(t, "the mass", mass/float64(p.Len()), 1, 1e-9)

	m := must(Poisson(p, Options{Smoothed: true, Bandwidth: 0.05})).Model
	near(t, "the events drawn from the fit", float64(drawInEll(m, 1).Len()), float64(p.Len()), 4*math.Sqrt(float64(p.Len())))
}

func TestAnEventOutsideTheRegionIsRefused(t *testing.T) {
	p := draw(simulate.Poisson{Mu: 50}, 0)
	p.Region = ell
	if _, err := Poisson(p, Options{}); err == nil || !strings.Contains(err.Error(), "outside the region") {
		t.Error(err)
	}
}
