package fit

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
)

// blob returns n events about a centre in the unit cube, in order of time.
func blob(n int, centre [3]float64, spread [3]float64, seed int) pointproc.Pattern {
	rng, p := pointproc.Stream(4, seed), pointproc.Pattern{Window: pointproc.UnitCube()}
	for a, axis := range []*[]float64{&p.X, &p.Y, &p.T} {
		for len(*axis) < n {
			if v := centre[a] + spread[a]*rng.NormFloat64(); v >= 0 && v <= 1 {
				*axis = append(*axis, v)
			}
		}
	}
	slices.Sort(p.T)
	return p
}

// bruteForce is the log-likelihood on the unit cube with no closed form and no
// shortcut. It integrates each cluster's centre over a grid, and lists every partition.
func bruteForce(p pointproc.Pattern, m simulate.Clusters) float64 {
	// An axis lists places for a centre: the length that each stands for, and the share of its cluster in the window.
	type place struct{ at, length, share float64 }
	var grid [3][]place
	scales, n := []float64{m.Sigma, m.Sigma, m.SigmaT}, p.Len()
	for a, s := range scales {
		for c := -6 * s; c < 1+6*s; c += s / 3.5 {
			grid[a] = append(grid[a], place{c, s / 3.5, distuv.UnitNormal.CDF((1-c)/s) - distuv.UnitNormal.CDF(-c/s)})
		}
	}
	// exp(-kappa x y t) is a power series, each of whose terms is a product over the axes.
	integral := func(set int) (sum float64) {
		var weights [3][]float64
		for a, values := range [][]float64{p.X, p.Y, p.T} {
			for _, c := range grid[a] {
				w := c.length
				for i, v := range values {
					if set>>i&1 == 1 {
						w *= distuv.Normal{Mu: c.at, Sigma: scales[a]}.Prob(v)
					}
				}
				weights[a] = append(weights[a], w)
			}
		}
		for k, coefficient := 0.0, 1.0; k < 40; k, coefficient = k+1, -coefficient*m.Kappa/(k+1) {
			term := coefficient
			for a := range weights {
				along := 0.0
				for i, w := range weights[a] {
					along, weights[a][i] = along+w, w*grid[a][i].share
				}
				term *= along
			}
			if k > 0 || set != 0 { // with no events, this is the integral of exp(...) - 1
				sum += term
			}
		}
		return sum
	}
	mu, weights := m.Rate/m.Kappa, make([]float64, 1<<n)
	for set := 1; set < 1<<n; set++ {
		weights[set] = mu * integral(set)
	}
	var partitions func(i int, clusters []int) float64
	partitions = func(i int, clusters []int) float64 {
		if i == n {
			product := math.Pow(m.Kappa, float64(n))
			for _, set := range clusters {
				product *= weights[set]
			}
			return product
		}
		sum := partitions(i+1, append(slices.Clip(clusters), 1<<i))
		for c := range clusters {
			clusters[c] |= 1 << i
			sum += partitions(i+1, clusters)
			clusters[c] &^= 1 << i
		}
		return sum
	}
	return math.Log(partitions(0, nil)) + mu*integral(0)
}

// likelihood returns the log-likelihood as a fit would report it, and its Monte Carlo error.
func likelihood(t *testing.T, p pointproc.Pattern, m simulate.Clusters, o Options) (value, noise float64, err error) {
	got, err := newNeymanScott(must(newData(p, o))).evaluate(t.Context(), logs(m.Rate, m.Kappa, m.Sigma, m.SigmaT), reporting)
	return got.value, got.noise, err
}

func TestNeymanScottLikelihoodEqualsEnumeration(t *testing.T) {
	for _, c := range []struct {
		name          string
		centre        [3]float64
		sigma, sigmaT float64
		shortfall     float64 // the most for each event, where the mean field gives a lower bound
	}{
		{"away from the edges", [3]float64{0.5, 0.5, 0.5}, 0.03, 0.04, 0},
		{"at one edge", [3]float64{0.5, 0, 0.5}, 0.04, 0.04, 0},
		{"longer than the period", [3]float64{0.5, 0.5, 0.5}, 0.04, 1.5, 0},
		{"in a corner", [3]float64{1, 0, 0}, 0.05, 0.05, 0.04},
		{"as wide as the window", [3]float64{0.5, 0.5, 0.5}, 0.3, 0.3, 0.06},
	} {
		for seed, n := range []int{1, 2, 4, 7, 10} {
			m := simulate.Clusters{Rate: 60, Kappa: []float64{0.5, 5, 2}[seed%3], Sigma: c.sigma, SigmaT: c.sigmaT}
			p := blob(n, c.centre, [3]float64{2 * c.sigma, 2 * c.sigma, 2 * c.sigmaT}, seed)
			want, name := bruteForce(p, m), fmt.Sprint(n, " events ", c.name)
			exact, noise, err := likelihood(t, p, m, Options{})
			if err != nil || noise != 0 || !(exact <= want+1e-4 && exact >= want-1e-4-c.shortfall*float64(n)) {
				t.Errorf("%s: %v ± %v, want %v; %v", name, exact, noise, want, err)
			}
			sampled, noise, _ := likelihood(t, p, m, Options{Particles: 128})
			near(t, name+", by Monte Carlo", sampled, exact, min(0.01+5*noise, 0.2))
			t.Logf("%s: %.5f, Monte Carlo %.5f", name, exact-want, sampled-exact)
		}
	}
}

func TestNeymanScottGradient(t *testing.T) {
	for tolerance, centre := range map[float64][3]float64{0.005: {0.5, 0.02, 0.5}, 0.03: {0.02, 0.02, 0.9}} {
		ns := newNeymanScott(must(newData(blob(8, centre, [3]float64{0.06, 0.06, 0.06}, 1), Options{})))
		for _, kappa := range []float64{0.3, 4, 20} {
			checkSlopes(t, func(v vector) location { return must(ns.evaluate(t.Context(), v, searching)) }, logs(50, kappa, 0.03, 0.04), false, tolerance*max(1, kappa/4))
		}
	}
}

// With few particles, each estimate is rough but their mean is the exact sum.
func TestFilterIsUnbiased(t *testing.T) {
	d := must(newData(blob(13, [3]float64{0.1, 0.5, 0.5}, [3]float64{0.08, 0.08, 0.08}, 2), Options{Particles: 8}))
	ns, at := newNeymanScott(d), logs(100, 3, 0.04, 0.04)
	ns.maxExact = d.n
	exact := must(ns.evaluate(t.Context(), at, searching))
	ns.maxExact = 1
	ratios, gradient := make([]float64, 3000), vector{}
	for k := range ratios {
		got := must(ns.evaluate(t.Context(), at, []int{k}))
		ratios[k] = math.Exp(got.value - exact.value)
		gradient = gradient.plus(ratios[k]/float64(len(ratios)), got.gradient)
	}
	mean, sd := stat.MeanStdDev(ratios, nil)
	if near(t, "the mean ratio", mean, 1, 4*sd/math.Sqrt(float64(len(ratios)))); sd < 0.05 {
		t.Errorf("the estimates scatter by only %v, so nothing was sampled", sd)
	}
	for i := range gradient {
		near(t, "a mean slope", gradient[i]/mean, exact.gradient[i], 0.15)
	}
}

func TestNeymanScottRecoversItsParameters(t *testing.T) {
	const trials = 12
	for _, truth := range []simulate.NeymanScott{
		{Mu: 100, Offspring: 5, Sigma: 0.0002, SigmaT: 0.0002}, {Mu: 60, Offspring: 3, Sigma: 0.02, SigmaT: 0.03}, {Mu: 80, Offspring: 4, Sigma: 0.002, SigmaT: 0.3},
	} {
		var misses [4][]float64
		for k := range trials {
			f := must(NeymanScott(t.Context(), draw(truth, k), Options{Particles: 32, Seed: uint64(k)}))
			if m := f.Model; f.Converged {
				for i, miss := range logs(m.Rate/m.Kappa, m.Kappa, m.Sigma, m.SigmaT).plus(-1, logs(truth.Mu, truth.Offspring, truth.Sigma, truth.SigmaT)) {
					misses[i] = append(misses[i], miss)
				}
			}
		}
		for i, values := range misses {
			mean, sd := stat.MeanStdDev(values, nil)
			t.Logf("%+v: the logarithm of parameter %d is off by %.3f, sd %.3f", truth, i, mean, sd)
			if near(t, fmt.Sprint(truth, " parameter ", i), mean, 0, 4*sd/math.Sqrt(trials)); sd > 0.25 || len(values) < trials {
				t.Errorf("%d fits converged, with an sd of %v", len(values), sd)
			}
		}
	}
}
