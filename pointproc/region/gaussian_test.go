package region

import (
	"math"
	"math/rand/v2"
	"testing"
)

func cdf(u float64) float64 { return math.Erfc(-u/math.Sqrt2) / 2 }

func TestNormalEqualsTheLibrarys(t *testing.T) {
	for u := -10.0; u < 10; u += 0.00137 {
		below, density := normal(u)
		near(t, "Φ", below, cdf(u), 1e-13)
		near(t, "φ", density, math.Exp(-u*u/2)/math.Sqrt(2*math.Pi), 1e-13)
	}
}

func TestGaussianGridEqualsSeparateMasses(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	for _, vertices := range []int{5, 40, 600} {
		r := must(t, simple(star(random, vertices, 0, 0, 1, 0.8)))
		for range 40 {
			sigma := math.Exp(random.Float64()*7 - 5)
			step := sigma * random.Float64()
			x, y := random.Float64()*2-1-4*step, random.Float64()*2-1-4*step
			for i, got := range r.GaussianGrid(x, y, step, sigma) {
				mass, slope := r.GaussianMass(x+float64(i%GridSide)*step, y+float64(i/GridSide)*step, sigma)
				near(t, "mass", got[0], mass, 1e-8)
				near(t, "slope", got[1], slope*sigma, 1e-8)
			}
		}
	}
}
